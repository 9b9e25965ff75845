"""`rulelang grammar`."""

from typing import Annotated

import typer

import rulelang
from rulelang.cli.options import VocabularyFile, vocabulary_from
from rulelang.search.derived import DERIVED


def grammar(
    name: Annotated[
        str, typer.Argument(metavar="NAME", help="A shipped grammar, to copy and change.")
    ] = DERIVED,
    vocabulary: VocabularyFile = None,
) -> None:
    """Print a grammar: by default, that of the well-typed rules over a vocabulary."""
    print(rulelang.load_grammar(name, vocabulary_from(vocabulary)).text, end="")
