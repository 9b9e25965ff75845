"""`capsched charge` and `capsched visits`."""

import sys
from pathlib import Path
from typing import Annotated, Any

import typer

from capsched import charging, plots
from capsched.charging.files import replay_document, write_replay, write_visits
from capsched.charging.station import FIRST_COME
from capsched.cli.options import ScheduleFile, Seed
from capsched.cli.reading import Files, tell_guesses
from capsched.io.schedules import require_table_or_json
from capsched.plots.figures import offscreen_axes, require_picture, save_picture
from rulelang.io.console import Json, print_json, print_table, tell
from rulelang.io.errors import InputError
from rulelang.io.files import require_distinct, require_writable
from rulelang.io.progress import progress
from rulelang.io.shell import command_line
from rulelang.syntax.library import load_rule

_MOST_LISTED = 40


def charge(
    files: Files,
    visits: Annotated[Path, typer.Argument(metavar="VISITS", help="A table of vehicles' visits.")],
    max_active: Annotated[
        int, typer.Option(metavar="N", help="The most vehicles charging on a line.")
    ],
    imbalance: Annotated[
        float, typer.Option(metavar="FRACTION", help="Lines differ by at most this times N.")
    ],
    period: Annotated[int, typer.Option(metavar="MINUTES", help="The time between plannings.")] = 2,
    power: Annotated[
        float | None, typer.Option(metavar="KW", help="Turns energy into time.  [default: 6.6]")
    ] = None,
    rule: Annotated[
        str | None,
        typer.Option("--rule", metavar="RULE", help="fcfs, or any rule.  [default: gp-station]"),
    ] = None,
    search: Annotated[
        bool | None,
        typer.Option(
            "--search/--no-search",
            help="Look for better plans.  [default: unless --rule is given]",
            show_default=False,
        ),
    ] = None,
    train: Annotated[
        Path | None,
        typer.Option(metavar="FILE.rule", help="First evolve a rule on these visits, and use it."),
    ] = None,
    seed: Seed = 0,
    out: ScheduleFile = None,
    plot: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Draw the lines' loads.")
    ] = None,
    as_json: Json = False,
) -> None:
    """Replay visits through a three-phase charging station."""
    if train and rule:
        raise InputError("give either --train or --rule, not both")
    table = charging.read_visits(visits, power, **files.options, **files.times)
    tell_guesses(table.notes)
    planner = rule if rule in (None, FIRST_COME) else load_rule(rule)
    if out:
        require_table_or_json(out)
    if plot:
        require_picture(plot)
    if train:
        require_writable(train)
    require_distinct(out, plot, train)
    with progress() as report:
        if train:
            scenario = charging.Scenario(table.visits, max_active, imbalance, period)
            planner = charging.train([scenario], seed=seed, progress=report)
            planner.with_heading([command_line(["capsched", *sys.argv[1:]])]).save(train)
            tell(f"wrote {train}")
        result = charging.replay(
            table.visits,
            max_active,
            imbalance,
            period=period,
            rule=planner,
            search=search,
            progress=report,
        )
    if out:
        write_replay(result, table, out)
        tell(f"wrote {out}")
    if plot:
        save_picture(plots.plot_loads(result, offscreen_axes()), plot)
        tell(f"wrote {plot}")
    document = replay_document(result, table)
    if as_json:
        print_json(document)
    else:
        _print_summary(document, listed=not out)


def _print_summary(document: dict[str, Any], listed: bool) -> None:
    vehicles = document["vehicles"]
    if listed and len(vehicles) <= _MOST_LISTED:
        print_table([list(vehicles[0]), *(list(each.values()) for each in vehicles)])
        print()
    elif listed:
        tell("--out or --json gives each vehicle's start")
    slowest = 1000 * document["slowest_planning_seconds"]
    rows = [
        ("vehicles", f"{len(vehicles)}, and {len(document['skipped'])} rows skipped"),
        ("total tardiness", f"{document['total_tardiness']} min"),
        ("on time", f"{document['on_time_share']:.1%}"),
        ("worst delay", f"{document['worst_delay']} min"),
        ("peak load", ", ".join(map(str, document["peak_load"]))),
        (
            "planning time",
            f"{document['planning_seconds']:.2f} s, at most {slowest:.0f} ms at once",
        ),
    ]
    print_table(rows, (0, 1))


def visits(
    out: Annotated[Path, typer.Option(metavar="FILE", help="A .csv, .tsv, .xlsx or .json file.")],
    split: Annotated[
        str, typer.Option(metavar="even|uneven", help="Uneven is 60, 30 and 10%.")
    ] = "even",
    seed: Seed = 0,
) -> None:
    """Write a random day of visits to a charging station."""
    write_visits(charging.generate_visits(split, seed=seed), out)
    tell(f"wrote {out}")
