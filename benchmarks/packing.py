"""The bin packing example: its rules on public sets, and its speed beside DEAP.

Usage: python -m benchmarks packing DATA
"""

import json
import operator
import random
import runpy
import sys
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from deap import algorithms, base, creator, gp, tools

import rulelang

EXAMPLE = Path(__file__).parent.parent / "examples/packing"
SECONDS = 30


def plain_bins(priority: Callable[..., Any], items: list[int], capacity: int) -> int:
    """The usual NumPy simulator, which shares no code with the example's."""
    rooms = np.full(len(items) + 1, float(capacity))
    used = 0
    for item in items:
        fitting = np.flatnonzero(rooms[: used + 1] >= item)
        chosen = fitting[np.argmax(priority(float(item), rooms[fitting], float(capacity)))]
        rooms[chosen] -= item
        used = max(used, chosen + 1)
    return used


def by_rule(rule: rulelang.Rule, item: float, room: np.ndarray, capacity: float) -> np.ndarray:
    return rule.evaluate({"item": item, "room": room, "capacity": capacity})


def quality(data: Path) -> None:
    words = rulelang.Vocabulary.read(EXAMPLE / "vocabulary.toml")
    for name, evolved in (("or3", "or.rule"), ("weibull5k", "weibull.rule")):
        lists = json.loads((data / "packing" / f"{name}.json").read_text())
        bound = sum(-(-sum(each["items"]) // each["capacity"]) for each in lists)
        for label, text in (("best fit", "-room"), (evolved, EXAMPLE / evolved)):
            rule = rulelang.load_rule(text, words)
            priority = partial(by_rule, rule)
            used = sum(plain_bins(priority, each["items"], each["capacity"]) for each in lists)
            print(
                f"{name:10} {label:13} size {rule.size:2}, {used / bound - 1:.2%} above the bound"
            )


def deap_rules_a_second(lists: np.ndarray, capacity: int) -> float:
    primitives = gp.PrimitiveSet("rule", 3)
    for function in (np.add, np.subtract, np.multiply, np.maximum, np.minimum):
        primitives.addPrimitive(function, 2)
    primitives.addEphemeralConstant("whole", partial(random.randint, 0, 40))
    creator.create("Cost", base.Fitness, weights=(-1.0,))
    creator.create("Tree", gp.PrimitiveTree, fitness=creator.Cost)
    box = base.Toolbox()
    box.register("mate", gp.cxOnePoint)
    box.register("mutate", gp.mutUniform, expr=partial(gp.genFull, min_=0, max_=2), pset=primitives)
    for name in ("mate", "mutate"):
        box.decorate(name, gp.staticLimit(operator.methodcaller("__len__"), 40))
    population = [creator.Tree(gp.genHalfAndHalf(primitives, 2, 4)) for _ in range(30)]
    began = time.perf_counter()
    tried = 0
    while time.perf_counter() - began < SECONDS:
        for tree in (each for each in population if not each.fitness.valid):
            priority = gp.compile(tree, primitives)
            tree.fitness.values = (sum(plain_bins(priority, e.tolist(), capacity) for e in lists),)
            tried += 1
        population = algorithms.varAnd(tools.selTournament(population, 30, 6), box, 0.5, 0.6)
    return tried / (time.perf_counter() - began)


def speed() -> None:
    """Both on one core, and every rule on the same 5,000 items, with no batches or racing."""
    example = runpy.run_path(str(EXAMPLE / "packing.py"))
    (case,) = example["cases"]("or", 1, np.random.default_rng(1))
    example["excess"](rulelang.parse("-room", example["WORDS"]), case)  # Compiles the simulator.
    tried = set()

    def cost(rule: rulelang.Rule) -> float:
        tried.add(rule)
        return example["excess"](rule, case)

    result = rulelang.evolve(
        EXAMPLE / "packing.bnf", cost, vocabulary=example["WORDS"], time_limit=SECONDS
    )
    ours = len(tried) / result.seconds
    random.seed(1)
    theirs = deap_rules_a_second(case[1], case[0])
    print(f"rules a second: {ours:.0f}, and with DEAP {theirs:.1f}: {ours / theirs:.0f} times")


if __name__ == "__main__":
    quality(Path(sys.argv[1]))
    speed()
