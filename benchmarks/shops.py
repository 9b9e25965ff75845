"""The shop examples: their rules on public sets, and the dynamic shop's search beside DEAP's."""

import csv
import json
import operator
import random
import runpy
import subprocess
import sys
import time
from collections import defaultdict
from collections.abc import Callable
from functools import partial
from itertools import pairwise
from pathlib import Path
from statistics import fmean

from deap import algorithms, base, creator, gp, tools

import rulelang
from benchmarks.shared.loading import parser_with_data

EXAMPLES = Path(__file__).parent.parent / "examples/shops"
PROGRAMS = {"taillard": "job_shop", "brandimarte": "flexible_shop", "edata": "flexible_shop"}
DYNAMIC = runpy.run_path(str(EXAMPLES / "dynamic_shop.py"))
SEED_RULE = DYNAMIC["TEXTBOOK"]["2PT+WINQ+NPT"]
SEED_TREE = "neg(add(add(add(pt, pt), winq), npt))"

# The settings of DEAP's own example of genetic programming, symbreg.py.
POPULATION = 300
TOURNAMENT = 3
CROSSOVER = 0.5
MUTATION = 0.1
HEIGHT = 17


def operations(path: Path, *, is_flexible: bool) -> list[list[dict[int, int]]]:
    """Each operation's time on each of its machines. This shares no code with the examples."""
    jobs = []
    for line in path.read_text().strip().splitlines()[1:]:
        numbers = map(int, line.split())
        count = next(numbers) if is_flexible else len(line.split()) // 2
        job = []
        for _ in range(count):
            options = next(numbers) if is_flexible else 1
            job.append({next(numbers): next(numbers) for _ in range(options)})
        jobs.append(job)
    return jobs


def checked_makespan(jobs: list[list[dict[int, int]]], answer: dict) -> int:
    runs = defaultdict(list)
    for job, places in zip(jobs, answer["jobs"], strict=True):
        end = 0
        for times, (machine, start) in zip(job, places, strict=True):
            assert start >= end, "an operation starts before its job is ready"
            end = start + times[machine]
            runs[machine].append((start, end))
    for each in runs.values():
        assert all(a[1] <= b[0] for a, b in pairwise(sorted(each))), "two operations overlap"
    assert answer["makespan"] == max(end for each in runs.values() for _, end in each)
    return answer["makespan"]


def public_sets(data: Path) -> None:
    rows = list(csv.DictReader((data / "shops.csv").read_text().splitlines()))
    for name, program in PROGRAMS.items():
        best = {row["instance"]: int(row["best_known"]) for row in rows if row["set"] == name}
        paths = [data / "shops" / name / f"{instance}.txt" for instance in best]
        began = time.perf_counter()
        output = subprocess.check_output([sys.executable, EXAMPLES / f"{program}.py", *paths])
        seconds = time.perf_counter() - began
        makespans = []
        gaps = []
        for path, line in zip(paths, output.splitlines(), strict=True):
            jobs = operations(path, is_flexible=program == "flexible_shop")
            makespans.append(checked_makespan(jobs, json.loads(line)))
            gaps.append(makespans[-1] / best[path.stem] - 1)
        print(
            f"{name:12} {len(paths)} feasible schedules in {seconds:.1f} s, "
            f"mean makespan {fmean(makespans):.1f}, {fmean(gaps):.2%} above best known"
        )


def divided(top: float, bottom: float) -> float:
    return top / bottom if bottom else 1.0


def deap_primitives() -> gp.PrimitiveSet:
    names = [each.name for each in DYNAMIC["WORDS"].terminals]
    primitives = gp.PrimitiveSet("rule", len(names))
    primitives.renameArguments(**{f"ARG{i}": name for i, name in enumerate(names)})
    for function in (operator.add, operator.sub, operator.mul, divided, max, min):
        primitives.addPrimitive(function, 2)
    primitives.addPrimitive(operator.neg, 1)
    primitives.addEphemeralConstant("constant", partial(random.uniform, -1, 1))
    return primitives


def deap_choice(priority: Callable[..., float], candidates: list[dict[str, float]]) -> int:
    values = [priority(*each.values()) for each in candidates]
    return values.index(max(values))


def deap_search(primitives: gp.PrimitiveSet, seconds: float, seed: int) -> Callable:
    """The loop of `eaSimple`, from the same seed rule, on one run of the shop, until time is up."""
    deadline = time.perf_counter() + seconds
    random.seed(seed)
    case = random.choice(DYNAMIC["TRAINING_SEEDS"])
    box = base.Toolbox()
    box.register("mate", gp.cxOnePoint)
    box.register("mutate", gp.mutUniform, expr=partial(gp.genFull, min_=0, max_=2), pset=primitives)
    for name in ("mate", "mutate"):
        box.decorate(name, gp.staticLimit(operator.attrgetter("height"), HEIGHT))
    population = [creator.Tree(gp.PrimitiveTree.from_string(SEED_TREE, primitives))]
    while len(population) < POPULATION:
        population.append(creator.Tree(gp.genHalfAndHalf(primitives, 1, 2)))
    best = tools.HallOfFame(1)
    while True:
        for tree in (each for each in population if not each.fitness.valid):
            choose = partial(deap_choice, gp.compile(tree, primitives))
            tree.fitness.values = (DYNAMIC["mean_flow_time"](choose, case),)
            best.update([tree])
            if time.perf_counter() > deadline:
                return partial(deap_choice, gp.compile(best[0], primitives))
        parents = tools.selTournament(population, POPULATION, TOURNAMENT)
        population = algorithms.varAnd(parents, box, CROSSOVER, MUTATION)


def on_fresh_runs(choose: Callable) -> float:
    return fmean(DYNAMIC["mean_flow_time"](choose, seed) for seed in DYNAMIC["FRESH_SEEDS"])


def dynamic_shop(seeds: int, seconds: float) -> None:
    creator.create("Cost", base.Fitness, weights=(-1.0,))
    creator.create("Tree", gp.PrimitiveTree, fitness=creator.Cost)
    primitives = deap_primitives()
    seed_rule = rulelang.parse(SEED_RULE, DYNAMIC["WORDS"])
    print(f"Mean flow time on fresh runs. The seed rule has {on_fresh_runs(seed_rule.choose):.1f}")
    for seed in range(1, seeds + 1):
        result = DYNAMIC["train"](seconds, seed)
        ours = on_fresh_runs(result.best.choose)
        theirs = on_fresh_runs(deap_search(primitives, seconds, seed))
        settings = result.settings
        print(
            f"seed {seed}: rulelang {ours:.1f}, DEAP {theirs:.1f}; rulelang took "
            f"{result.seconds:.1f} s, with population {settings.population}, "
            f"batch {settings.batch} and {settings.generations} generations",
            flush=True,
        )


def main() -> None:
    parser = parser_with_data(__doc__)
    parser.add_argument("--seeds", type=int, default=5, help="for the dynamic shop; 0 skips it")
    parser.add_argument("--seconds", type=float, default=60, help="for each search")
    arguments = parser.parse_args()
    public_sets(arguments.data)
    if arguments.seeds:
        dynamic_shop(arguments.seeds, arguments.seconds)


if __name__ == "__main__":
    main()
