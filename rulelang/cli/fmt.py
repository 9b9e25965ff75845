"""`rulelang fmt`."""

from pathlib import Path
from typing import Annotated

import typer

from rulelang.cli.options import VocabularyFile, vocabulary_from
from rulelang.io.console import FAULT_FOUND, Json, print_json
from rulelang.io.files import write_file
from rulelang.syntax.library import read_rule, rule_files


def fmt(
    files: Annotated[list[Path], typer.Argument(metavar="FILE", help="Rule files or folders.")],
    check: Annotated[
        bool, typer.Option("--check", help="Change nothing; exit 1 if a file would change.")
    ] = False,
    vocabulary: VocabularyFile = None,
    as_json: Json = False,
) -> None:
    """Rewrite rule files in the standard layout."""
    terminals = vocabulary_from(vocabulary)
    rules = {file: read_rule(file, terminals) for path in files for file in rule_files(path)}
    changed = [
        file for file, rule in rules.items() if rule.source and rule.source.text != rule.to_text()
    ]
    for file in changed:
        if not check:
            write_file(file, rules[file].to_text(), in_place=True)
        if not as_json:
            print(f"{'would reformat' if check else 'reformatted'} {file}")
    if as_json:
        print_json({"changed": [str(file) for file in changed]})
    if check and changed:
        raise typer.Exit(FAULT_FOUND)
