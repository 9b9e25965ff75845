"""Write variants of evolved waiting rules. The arguments are COUNT FOLDER RULE_OR_SET...

The rules of one run are much alike, and a set needs rules that differ. Each variant is one of the
given rules, with every constant multiplied by a random factor.
"""

import sys
from random import Random

import rulelang
from rulelang.search.constants import with_constant
from rulelang.search.recognition import derivation_of
from rulelang.search.variation import constants_of
from rulelang.syntax.library import load_members

SPREAD = 0.7  # The standard deviation of a factor's logarithm.
SHORTEST = 14  # Nodes. Shorter rules have too few constants to vary.


def main(count: int, folder: str, sources: list[str]) -> None:
    rng = Random(1)
    grammar = rulelang.load_grammar("depot")
    parents = [rule for rule in load_members(sources) if rule.size >= SHORTEST]
    variants = []
    for parent in rng.choices(parents, k=count):
        derivation = derivation_of(parent, grammar)
        for position, node, constants in constants_of(derivation):
            value = constants.value(node.choice) * rng.lognormvariate(0, SPREAD)
            derivation = with_constant(derivation, position, float(f"{value:.2g}"), grammar)
        heading = ["An evolved rule with its constants varied by benchmarks/vary_constants.py."]
        variants.append(grammar.rule(derivation.expression).with_heading(heading))
    rulelang.RuleSet(tuple(variants)).save(folder)


if __name__ == "__main__":
    main(int(sys.argv[1]), sys.argv[2], sys.argv[3:])
