"""`capsched inspect`."""

from pathlib import Path
from typing import Annotated, Any

import typer

import capsched
from capsched.cli.reading import Files, tell_guesses
from rulelang.io.console import Json, print_json, print_table


def inspect(
    files: Files,
    file: Annotated[
        Path, typer.Argument(metavar="FILE", help="A table of jobs, of capacity or of visits.")
    ],
    as_json: Json = False,
) -> None:
    """Show how a table is read, without scheduling it."""
    found = capsched.inspect(
        file, files.capacity, objective=files.objective, **files.options, **files.times
    )
    if as_json:
        print_json(found)
    else:
        tell_guesses(found["notes"])
        _print_reading(found)
    if found["error"]:
        raise capsched.InputError(found["error"])


def _print_reading(found: dict[str, Any]) -> None:
    print(f"A table of {found['kind']}\n")
    columns = [
        (each["header"], each["role"] or f"left out: {each['left_out']}", each["unit"] or "")
        for each in found["columns"]
    ]
    print_table([("column", "read as", "unit"), *columns], (0, 1, 2))
    if rows := found["rows"]:
        names = list(dict.fromkeys(name for row in rows for name in row))
        cells = [["-" if row.get(name) is None else row[name] for name in names] for row in rows]
        print()
        print_table([names, *cells])
