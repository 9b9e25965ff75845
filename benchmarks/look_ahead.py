"""How far ahead should a waiting rule look? The first rules of `portfolio-depot` at each distance.

The builder is compiled, in a folder of its own, for the longest distance. A condition in each rule
then shuts out the jobs that a shorter distance would not offer.
"""

import os
import tempfile

import capsched
from benchmarks.shared.tables import Table
from capsched.dispatch import waiting
from rulelang.syntax.printer import format_expression

DISTANCES = (0, 0.5, 1, 2, 3, 6)  # In units of pbar.
RULES = 8


def within(distance: float, rule: capsched.Rule) -> str:
    formula = format_expression(rule.expression)
    return f"waiting: (if hold > {distance} * pbar then 0 else 1) tiebreak {formula}"


def main() -> None:
    fresh = capsched.generate("fleet", count=500, seed=202)
    rules = capsched.load_rule("portfolio-depot").rules[:RULES]
    (watc,) = capsched.evaluate(["waiting: -earliest tiebreak watc()"], fresh)
    late = watc > 0
    table = Table("look-ahead", "mean ratio to watc")
    for distance in DISTANCES:
        costs = capsched.evaluate([within(distance, rule) for rule in rules], fresh).min(axis=0)
        table.row(distance, f"{(costs[late] / watc[late]).mean():.3f}")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as cache:
        os.environ["NUMBA_CACHE_DIR"] = cache
        waiting.LOOK_AHEAD = max(DISTANCES)
        main()
