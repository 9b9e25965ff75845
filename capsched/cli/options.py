"""Arguments that several `capsched` commands take."""

from pathlib import Path
from typing import Annotated

import typer

Instances = Annotated[
    list[Path], typer.Argument(metavar="INSTANCES", help="Instance files, or folders of them.")
]
OptionalInstances = Annotated[
    list[Path] | None,
    typer.Argument(metavar="INSTANCES", help="Files or folders.  [default: generated]"),
]
Mode = Annotated[
    str, typer.Option(metavar="best|vote|staged|rollout", help="How a set of rules works together.")
]
Relative = Annotated[
    bool,
    typer.Option("--relative", help="Let each instance count by its percentage, not its total."),
]
Seed = Annotated[int, typer.Option(metavar="N", help="The same seed gives the same result.")]
Workers = Annotated[
    int | None, typer.Option(metavar="N", help="Threads.  [default: one for each core]")
]
ScheduleFile = Annotated[
    Path | None,
    typer.Option("--out", metavar="FILE", help="Write a .csv, .tsv, .xlsx or .json file."),
]
SolverSeconds = Annotated[
    float | None,
    typer.Option(metavar="S", help="A solver's seconds for each instance.  [default: 10]"),
]
ClusterAddress = Annotated[
    str | None, typer.Option("--cluster", metavar="ADDRESS", help="Work on this Dask scheduler.")
]
