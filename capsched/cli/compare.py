"""`capsched compare`."""

from pathlib import Path
from typing import Annotated

import typer

import capsched
from capsched.cli.options import Instances, Mode, Workers
from capsched.formats.best_known import read_best_known
from rulelang.cli.console import RULE_HELP, Json, print_json, print_table


def compare(
    instances: Instances,
    rule: Annotated[
        list[str],
        typer.Option(
            "--rule", metavar="RULE", help=f"{RULE_HELP} Repeat it; the first is the baseline."
        ),
    ],
    best_known: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="A table with columns instance and best_known."),
    ] = None,
    mode: Mode = "best",
    workers: Workers = None,
    as_json: Json = False,
) -> None:
    """Compare rules on the same instances."""
    known = read_best_known(best_known) if best_known else None
    comparison = capsched.compare(
        rule, capsched.read_all(instances), best_known=known, mode=mode, workers=workers
    )
    if as_json:
        print_json(comparison.to_dict())
    else:
        print_table(comparison.table())
        print(f"\n{comparison.caption()}")
