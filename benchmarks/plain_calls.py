"""A rule's calls from plain Python, beside DEAP's compiled lambda for the same tree."""

import timeit
from functools import partial
from random import Random
from statistics import median

from deap import gp

import rulelang
from benchmarks.shared import baseline
from benchmarks.shared.tables import Table
from rulelang.search.derivation import ramped

NAMES = ("p", "d", "gamma", "pbar")
CANDIDATES = 5
CALLS = 2000


def microseconds(call: partial) -> float:
    return min(timeit.repeat(call, number=CALLS, repeat=3)) / CALLS * 1e6


def deap_choice(function: partial, rows: list[tuple[float, ...]]) -> tuple[float, ...]:
    return max(rows, key=lambda row: function(*row))


def main() -> None:
    rng = Random(1)
    drawn = ramped(rulelang.load_grammar("typed"), rng, 1000, depth=7, size=30)
    rules = [rulelang.Rule(each.expression) for each in drawn if each.expression.size >= 20][:30]
    rows = [tuple(rng.uniform(1, 99) for _ in NAMES) for _ in range(CANDIDATES)]
    candidates = [dict(zip(NAMES, row, strict=True)) for row in rows]
    columns = {name: [each[name] for each in candidates] for name in NAMES}
    times: dict[str, list[float]] = {}
    for rule in rules:
        function = gp.compile(baseline.prefix_form(rule.expression), baseline.primitives())
        calls = {
            "DEAP's lambda, one candidate": partial(function, *rows[0]),
            "rule.priority": partial(rule.priority, candidates[0]),
            "max with DEAP's lambda": partial(deap_choice, function, rows),
            "rule.choose, mappings": partial(rule.choose, candidates),
            "rule.choose, columns": partial(rule.choose, columns),
        }
        for name, call in calls.items():
            times.setdefault(name, []).append(microseconds(call))
    print(f"Median microseconds over {len(rules)} rules of 20 to 30 nodes")
    table = Table("call", "µs", first_width=30)
    for name, figures in times.items():
        table.row(name, f"{median(figures):.2f}")


if __name__ == "__main__":
    main()
