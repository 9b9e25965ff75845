"""Write variants of evolved rules. The arguments are COUNT SPREAD FOLDER RULE_OR_SET...

The rules of one run are much alike, and a set needs rules that differ. Each variant is one of the
given rules, with every constant multiplied by a random factor. SPREAD is the standard deviation of
the factor's logarithm.
"""

import sys
from random import Random

from rulelang import Rule, RuleSet
from rulelang.syntax.library import load_members
from rulelang.syntax.tree import Expression, Number, map_leaves, with_values

SHORTEST = 14  # Nodes. Shorter rules have too few constants to vary.
HEADING = "An evolved rule with its constants varied by benchmarks/vary_constants.py."


def main(count: int, spread: float, folder: str, sources: list[str]) -> None:
    rng = Random(1)

    def varied(leaf: Expression) -> Expression:
        if not isinstance(leaf, Number):
            return leaf
        return Number(float(f"{leaf.value * rng.lognormvariate(0, spread):.2g}"))

    parents = [rule for rule in load_members(sources) if rule.size >= SHORTEST]
    variants = []
    for parent in rng.choices(parents, k=count):
        formula = map_leaves(with_values(parent.expression), varied)
        variant = Rule(formula, scheme=parent.scheme)
        variants.append(variant.with_heading([HEADING]))
    RuleSet(tuple(variants)).save(folder)


if __name__ == "__main__":
    main(int(sys.argv[1]), float(sys.argv[2]), sys.argv[3], sys.argv[4:])
