"""`capsched solve`."""

from typing import Annotated

import typer

import capsched
from capsched.cli.options import (
    ClusterAddress,
    Instances,
    ScheduleFile,
    Seed,
    SolverSeconds,
    Workers,
)
from capsched.cli.output import report_schedules
from capsched.cli.reading import Files
from capsched.io.schedules import require_table_or_json
from rulelang.io.console import INTERRUPTED, Json, tell
from rulelang.io.progress import progress


def solve(
    files: Files,
    instances: Instances,
    method: Annotated[str, typer.Option(metavar="anneal|ga|cpsat", help="The solver.")] = "anneal",
    time_limit: SolverSeconds = None,
    iterations: Annotated[
        int | None, typer.Option(metavar="N", help="Stop after this many moves, repeatably.")
    ] = None,
    seed: Seed = 0,
    workers: Workers = None,
    cluster: ClusterAddress = None,
    out: ScheduleFile = None,
    as_json: Json = False,
) -> None:
    """Search for near-optimal schedules."""
    problems = files.read_all(instances)
    if out:
        require_table_or_json(out)
    with progress() as report:
        solutions = capsched.solve_all(
            problems,
            method,
            time_limit=time_limit,
            iterations=iterations,
            seed=seed,
            workers=workers,
            cluster=cluster,
            progress=report,
        )
    report_schedules(solutions, out, as_json)
    if len(solutions) < len(problems):
        tell(f"interrupted: {len(problems) - len(solutions)} instances were not solved")
        raise typer.Exit(INTERRUPTED)
