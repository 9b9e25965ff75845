"""`rulelang show`."""

from pathlib import Path
from typing import Annotated

import typer

import rulelang
from rulelang.cli.options import OneRule, VocabularyFile, one_rule_from, vocabulary_from
from rulelang.io.console import tell
from rulelang.io.files import write_file


def show(
    rule: OneRule,
    out: Annotated[Path | None, typer.Option(metavar="FILE.svg", help="Draw it as SVG.")] = None,
    vocabulary: VocabularyFile = None,
) -> None:
    """Show a rule's tree, with types, and its odd parts marked."""
    loaded = one_rule_from(rule, vocabulary_from(vocabulary))
    if out is None:
        print(rulelang.show(loaded))
        return
    if out.suffix.lower() != ".svg":
        raise rulelang.InputError(f"{out}: the drawing is SVG, so its name must end in .svg")
    write_file(out, rulelang.show(loaded, svg=True))
    tell(f"wrote {out}")
