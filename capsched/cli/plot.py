"""`capsched plot`."""

from pathlib import Path
from typing import Annotated

import typer

import capsched
from capsched import plots
from capsched.cli.options import Mode
from capsched.cli.reading import Files
from capsched.dispatch.apply import rule_for
from capsched.model.feasibility import as_schedule
from capsched.plots.figures import offscreen_axes, require_picture, save_picture
from rulelang.io.console import RULE_HELP, tell
from rulelang.io.errors import InputError, warn
from rulelang.runs.contents import HISTORY, tables_of_runs


def plot(
    files: Files,
    source: Annotated[
        Path,
        typer.Argument(
            metavar="INSTANCE", help="An instance, a folder of them, or a run directory."
        ),
    ],
    out: Annotated[Path, typer.Option(metavar="FILE", help="A .png, .svg or .pdf file.")],
    rule: Annotated[
        list[str] | None,
        typer.Option("--rule", metavar="RULE", help=f"{RULE_HELP} Repeat it to compare."),
    ] = None,
    schedule: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Draw this schedule.")
    ] = None,
    mode: Mode = "best",
    front: Annotated[
        bool,
        typer.Option("--front", help="Of a run, draw size against tardiness, not convergence."),
    ] = False,
) -> None:
    """Draw a schedule, a comparison of rules, or an evolution run."""
    require_picture(out)
    if rule and schedule:
        raise InputError("give either --rule or --schedule, not both")
    ax = offscreen_axes()
    if front or tables_of_runs(source, HISTORY):
        (plots.plot_front if front else plots.plot_convergence)(source, ax)
    elif schedule:
        instance = files.read(source)
        claim = files.read_schedule(schedule, instance)
        for violation in capsched.check(instance, claim).violations[:5]:
            warn(f"{schedule}: {violation.message}")
        plots.plot_schedule(as_schedule(instance, claim, schedule.name), ax)
    elif source.is_dir() or len(rule or []) > 1:
        instances = files.read_all([source])
        plots.plot_comparison(
            capsched.compare(rule or [rule_for(instances[0], None)], instances, mode=mode), ax
        )
    else:
        made = capsched.schedule(files.read(source), rule[0] if rule else None, mode=mode)
        plots.plot_schedule(made, ax)
    save_picture(ax, out)
    tell(f"wrote {out}")
