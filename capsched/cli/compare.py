"""`capsched compare`."""

from pathlib import Path
from typing import Annotated

import typer

import capsched
from capsched.cli.options import Instances, Mode, SolverSeconds, Workers
from capsched.cli.reading import Files
from capsched.model.instance import vocabulary_for
from rulelang.io.console import RULE_HELP, Json, print_json, print_table, tell
from rulelang.io.files import require_writable
from rulelang.io.progress import progress


def compare(
    files: Files,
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
    report: Annotated[
        Path | None, typer.Option(metavar="FILE.html", help="Write a page with plots.")
    ] = None,
    mode: Mode = "best",
    solver: Annotated[
        list[str] | None,
        typer.Option(metavar="anneal|ga|cpsat", help="Put a solver beside the rules."),
    ] = None,
    time_limit: SolverSeconds = None,
    workers: Workers = None,
    as_json: Json = False,
) -> None:
    """Compare rules on the same instances."""
    problems = files.read_all(instances)
    rules = [capsched.load_rule(each, vocabulary_for(problems)) for each in rule]
    known = capsched.read_best_known(best_known, **files.options) if best_known else None
    if report:
        require_writable(report)
    with progress() as bar:
        comparison = capsched.compare(
            rules,
            problems,
            best_known=known,
            mode=mode,
            solvers=solver or (),
            time_limit=time_limit,
            progress=bar,
            workers=workers,
        )
    if report:
        capsched.write_report(comparison, report)
        tell(f"wrote {report}")
    if as_json:
        print_json(comparison.to_dict())
    else:
        print_table(comparison.table())
        print(f"\n{comparison.caption()}")
