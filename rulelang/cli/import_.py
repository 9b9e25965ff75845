"""`rulelang import`."""

import os
from typing import Annotated

import typer

import rulelang
from rulelang.cli.options import VocabularyFile, vocabulary_from
from rulelang.io.errors import InputError, quoted
from rulelang.io.files import read_text


def import_(
    text: Annotated[
        str, typer.Argument(metavar="TEXT", help="The printed tree, or a file with it.")
    ],
    toolkit: Annotated[str, typer.Option("--from", metavar="deap|gplearn", help="Who printed it.")],
    name: Annotated[
        list[str] | None,
        typer.Option(metavar="OLD=NEW", help="What a variable stands for; may be repeated."),
    ] = None,
    vocabulary: VocabularyFile = None,
) -> None:
    """Print another toolkit's tree as a rule."""
    names = {}
    for each in name or []:
        old, _, new = each.partition("=")
        if not new:
            raise InputError(f"--name takes OLD=NEW, as in ARG0=p, not {quoted(each)}")
        names[old.strip()] = new
    tree = read_text(text) if os.path.isfile(text) else text
    print(rulelang.import_tree(tree, toolkit, names, vocabulary_from(vocabulary)))
