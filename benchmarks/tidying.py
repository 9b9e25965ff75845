"""`simplify` and `prune` beside `sympy.simplify`, on rules from runs of the paper's algorithm."""

import argparse
import signal
import time
from collections.abc import Callable
from itertools import islice
from pathlib import Path

import numpy as np
import sympy

import capsched
import rulelang
from benchmarks.shared.paper_search import paper_generations
from rulelang import Rule

RULES = 200
SYMPY_SECONDS = 5
SAMPLED_GENERATIONS = (15, 30, 45, 60)


def harvest(workers: int) -> list[Rule]:
    """The best rule so far, as it was evolved, at a few generations of each of many runs."""
    rules: dict[Rule, None] = {}
    for seed in range(10 * RULES):
        islands = paper_generations(capsched.generate(count=50, seed=seed), seed, workers)
        for number, island in enumerate(islice(islands, SAMPLED_GENERATIONS[-1] + 1)):
            if number in SAMPLED_GENERATIONS:
                rules[Rule(island.best.derivation.expression)] = None
        if len(rules) >= RULES:
            break
    return list(rules)


def with_sympy(rule: Rule) -> Rule:
    """The rule itself where SymPy fails, runs out of time, or leaves the language."""

    def give_up(*_: object) -> None:
        raise TimeoutError

    signal.signal(signal.SIGALRM, give_up)
    signal.setitimer(signal.ITIMER_REAL, SYMPY_SECONDS, 0.1)
    try:
        text = str(sympy.simplify(sympy.sympify(rulelang.export(rule, "sympy"))))
        return rulelang.parse(text.lower())
    except Exception:
        return rule
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("rules", type=Path, help="a file of rules, made if it does not exist")
    parser.add_argument("--workers", type=int, default=2)
    args = parser.parse_args()
    if not args.rules.exists():
        args.rules.write_text("".join(f"{rule}\n" for rule in harvest(args.workers)))
    rules = [rulelang.parse(line) for line in args.rules.read_text().splitlines()]
    evidence = capsched.generate(count=200, seed=10_001)
    test = capsched.generate(count=1950, seed=10_002)
    methods: dict[str, Callable[[Rule], Rule]] = {
        "as evolved": lambda rule: rule,
        "simplify --exact": lambda rule: rulelang.simplify(rule, exact=True),
        "simplify": rulelang.simplify,
        "prune": lambda rule: capsched.prune(rule, evidence, workers=args.workers).rule,
        "sympy.simplify": with_sympy,
    }
    rulelang.simplify("p + p")
    before = capsched.evaluate(rules, test, args.workers).mean(axis=1)
    print(f"{len(rules)} rules. Medians, except where named.")
    print(
        "method            size  shrink  well-typed  tardiness  mean change  over 0.2%  slowest s"
    )
    for name, method in methods.items():
        results = []
        seconds = []
        for rule in rules:
            began = time.perf_counter()
            results.append(method(rule))
            seconds.append(time.perf_counter() - began)
        sizes = np.array([each.size for each in results])
        shrink = np.median(1 - sizes / [rule.size for rule in rules])
        typed = np.mean([not rulelang.type_faults(each) for each in results])
        change = capsched.evaluate(results, test, args.workers).mean(axis=1) / before - 1
        print(
            f"{name:16} {np.median(sizes):5.0f} {shrink:7.0%} {typed:11.0%} "
            f"{np.median(change):+10.2%} {change.mean():+12.2%} "
            f"{(change > 0.002).mean():10.0%} {max(seconds):10.2f}",
            flush=True,
        )


if __name__ == "__main__":
    main()
