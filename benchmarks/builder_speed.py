"""`capsched.evaluate` against DEAP with a plain-Python builder, on one core and on two."""

import time
from collections.abc import Callable
from random import Random

import numpy as np
from deap import gp

import capsched
import rulelang
from benchmarks.shared import baseline
from capsched.dispatch.apply import batch_of
from rulelang.search.derivation import ramped

RULES = 300
ROUNDS = 6


def seconds(work: Callable[[], object]) -> float:
    began = time.perf_counter()
    work()
    return time.perf_counter() - began


def random_rules(grammar: str) -> list[rulelang.Rule]:
    drawn = ramped(rulelang.load_grammar(grammar), Random(1), 3 * RULES, depth=6, size=32)
    return [rulelang.Rule(each) for each in dict.fromkeys(d.expression for d in drawn)][:RULES]


def main() -> None:
    instances = capsched.generate("paper", count=50, seed=1)
    print("rules            size  differ  DEAP s  1 core s  2 cores s  DEAP/1   1/2  DEAP/float32")
    for grammar in ("paper", "typed"):
        measure(f"random, {grammar}", random_rules(grammar), instances)
    atc = rulelang.load_rule("atc")
    measure("ATC, g to 3", [atc.with_params(g=(i + 1) / 100) for i in range(RULES)], instances)


def measure(name: str, rules: list[rulelang.Rule], instances: list[capsched.Instance]) -> None:
    pset = baseline.primitives()
    problems = [baseline.Problem(each) for each in instances]
    trees = [gp.PrimitiveTree.from_string(baseline.prefix_form(r.expression), pset) for r in rules]
    expected: list[list[float]] = []

    def with_deap(part: list[gp.PrimitiveTree]) -> None:
        for tree in part:
            priority = gp.compile(tree, pset)
            expected.append([baseline.total_tardiness(priority, each) for each in problems])

    totals = capsched.evaluate(rules, instances)
    slow = 0.0
    one = []
    two = []
    float32 = []
    batch = batch_of(instances)

    def in_float32() -> None:
        """In single precision, as the default search races rules."""
        batch.totals([batch.compile(each.expression) for each in rules], single_precision=True)

    in_float32()
    # They take turns, so that a change in the machine's speed touches all alike.
    for part in np.array_split(range(RULES), ROUNDS):
        slow += seconds(lambda part=part: with_deap([trees[i] for i in part]))
        for _ in range(3):
            one.append(seconds(lambda: capsched.evaluate(rules, instances, workers=1)))
            two.append(seconds(lambda: capsched.evaluate(rules, instances, workers=2)))
            float32.append(seconds(in_float32))

    size = np.mean([r.size for r in rules])
    single = np.median(one)
    double = np.median(two)
    print(
        f"{name:15} {size:5.1f} {(totals != expected).sum():7} {slow:7.1f} {single:9.3f} "
        f"{double:10.3f} {slow / single:7.0f} {single / double:5.2f} "
        f"{slow / np.median(float32):11.0f}"
    )


if __name__ == "__main__":
    main()
