"""`capsched check`."""

from pathlib import Path
from typing import Annotated

import typer
from attrs import asdict

import capsched
from capsched.cli.reading import Files
from rulelang.io.console import FAULT_FOUND, Json, print_json


def check(
    files: Files,
    instance: Annotated[Path, typer.Argument(metavar="INSTANCE", help="An instance file.")],
    schedule: Annotated[Path, typer.Argument(metavar="SCHEDULE", help="A schedule from any tool.")],
    as_json: Json = False,
) -> None:
    """Check a schedule against its instance; exit 1 if it is wrong."""
    problem = files.read(instance)
    claim = files.read_schedule(schedule, problem)
    verdict = capsched.check(problem, claim, objective=files.objective)
    if as_json:
        print_json({"ok": verdict.ok, **asdict(verdict)})
    elif verdict.ok:
        print(
            f"{schedule}: feasible, {problem.judged_by(verdict.objective).cost_name} {verdict.cost}"
        )
    else:
        print("\n".join(f"{schedule}: {each.message}" for each in verdict.violations))
    if not verdict.ok:
        raise typer.Exit(FAULT_FOUND)
