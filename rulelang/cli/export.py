"""`rulelang export`."""

from typing import Annotated

import typer

import rulelang
from rulelang.cli.options import OneRule, VocabularyFile, one_rule_from, vocabulary_from


def export(
    rule: OneRule,
    to: Annotated[str, typer.Option(metavar="python|c|latex|sympy", help="The language.")],
    vocabulary: VocabularyFile = None,
) -> None:
    """Print a rule as code or as a formula."""
    terminals = vocabulary_from(vocabulary)
    print(rulelang.export(one_rule_from(rule, terminals), to, terminals))
