"""`capsched charge` and `capsched visits`."""

import sys
from pathlib import Path
from typing import Annotated, Any

import typer

from capsched import charging, plots
from capsched.charging.files import (
    read_max_active,
    replay_document,
    write_profiles,
    write_replay,
    write_request_log,
    write_visits,
)
from capsched.charging.ocpp import Supply
from capsched.charging.policy import FIRST_COME
from capsched.charging.replay import simple_rivals
from capsched.cli.options import ScheduleFile, Seed
from capsched.cli.reading import Files, tell_guesses
from capsched.io.schedules import require_table_or_json
from capsched.io.tables.sheet import Reading
from capsched.io.visits import USUAL_POWER
from capsched.model.time_axis import TimeAxis
from capsched.plots.figures import offscreen_axes, require_picture, save_picture
from capsched.plots.moments import show_moments
from capsched.plots.station import minutes_in_a_unit
from rulelang.io.console import Json, print_json, print_table, tell
from rulelang.io.errors import InputError, warn
from rulelang.io.files import require_distinct, require_writable
from rulelang.io.progress import progress
from rulelang.io.shell import command_line
from rulelang.syntax.library import load_rule

_MOST_LISTED = 40
_MOMENTS = ("arrival", "due", "start", "end", "departure")


def charge(
    files: Files,
    visits: Annotated[Path, typer.Argument(metavar="VISITS", help="A table of vehicles' visits.")],
    max_active: Annotated[
        str,
        typer.Option(
            metavar="N|FILE", help="The most vehicles charging on a line, or a table over the day."
        ),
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
            help="Look hard for better plans.  [default: a quick look, unless --rule is given]",
            show_default=False,
        ),
    ] = None,
    train: Annotated[
        Path | None,
        typer.Option(metavar="FILE.rule", help="First evolve a rule on these visits, and use it."),
    ] = None,
    leave: Annotated[
        bool, typer.Option("--leave", help="Vehicles go at their departure, charged or not.")
    ] = False,
    seed: Seed = 0,
    out: ScheduleFile = None,
    ocpp: Annotated[
        Path | None, typer.Option(metavar="FILE.json", help="Write the plan as OCPP 1.6 requests.")
    ] = None,
    ocpp_log: Annotated[
        Path | None,
        typer.Option(metavar="FILE.json", help="Write every OCPP 1.6 request of the replay."),
    ] = None,
    ocpp_unit: Annotated[
        str, typer.Option(metavar="W|A", help="Of the limits in --ocpp-log.")
    ] = "W",
    phases: Annotated[int, typer.Option(metavar="1|3", help="Of a charge, in --ocpp-log.")] = 1,
    plot: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Draw the lines' loads.")
    ] = None,
    as_json: Json = False,
) -> None:
    """Replay visits through a three-phase charging station."""
    if train and rule:
        raise InputError("give either --train or --rule, not both")
    supply = Supply(power=power or USUAL_POWER, phases=phases, unit=ocpp_unit.upper())
    if not ocpp_log and (supply.phases, supply.unit) != (1, "W"):
        raise InputError("--ocpp-unit and --phases are for --ocpp-log")
    table = charging.read_visits(visits, power, **files.options, **files.times)
    tell_guesses(table.notes)
    reading = Reading(**files.options, dates=files.times["dates"], ignore=files.times["ignore"])
    limit = read_max_active(max_active, reading, table.axis)
    if leave and all(each.departure is None for each in table.visits):
        warn(f"{visits}: it has no departure column, so vehicles leave when they are due")
    planner = rule if rule in (None, FIRST_COME) else load_rule(rule)
    if out:
        require_table_or_json(out)
    if plot:
        require_picture(plot)
    for path in filter(None, (train, ocpp, ocpp_log)):
        require_writable(path)
    require_distinct(out, plot, train, ocpp, ocpp_log)
    with progress() as report:
        if train:
            scenario = charging.Scenario(table.visits, limit, imbalance, period, leave)
            planner = charging.train([scenario], seed=seed, progress=report)
            planner.with_heading([command_line(["capsched", *sys.argv[1:]])]).save(train)
            tell(f"wrote {train}")
        result = charging.replay(
            table.visits,
            limit,
            imbalance,
            period=period,
            rule=planner,
            search=search,
            leave=leave,
            progress=report,
        )
    if out:
        write_replay(result, table, out)
        tell(f"wrote {out}")
    if ocpp:
        write_profiles(result, table, supply.power, ocpp)
        tell(f"wrote {ocpp}")
    if ocpp_log:
        write_request_log(result, table, supply, ocpp_log)
        tell(f"wrote {ocpp_log}")
    if plot:
        ax = plots.plot_loads(result, offscreen_axes())
        if table.axis.origin:
            show_moments(ax, table.axis, minutes_in_a_unit(result))
        save_picture(ax, plot)
        tell(f"wrote {plot}")
    document = replay_document(result, table)
    if leave:
        document["rivals"] = simple_rivals(result, period)
    if as_json:
        print_json(document)
        return
    if not out:
        _print_vehicles(document["vehicles"], table.axis)
    _print_summary(document)
    if leave:
        ours = {"rule": str(train or rule or "default"), **document}
        rows = [
            (e["rule"], f"{e['delivered']:.1%}", e["left_short"])
            for e in (ours, *document["rivals"])
        ]
        print()
        print_table([("rule", "energy delivered", "left short"), *rows])


def _print_vehicles(vehicles: list[dict[str, Any]], axis: TimeAxis) -> None:
    if len(vehicles) > _MOST_LISTED:
        tell("--out or --json gives each vehicle's start")
        return

    def shown(key: str, value: Any) -> Any:
        if value is None:
            return "-"
        if key in _MOMENTS:
            return axis.shown(value)
        return f"{value:.0%}" if key == "delivered" else value

    keys = [key for key in vehicles[0] if not key.endswith(("_at", "_time"))]
    print_table([keys, *([shown(key, each[key]) for key in keys] for each in vehicles)])
    print()


def _print_summary(document: dict[str, Any]) -> None:
    vehicles = document["vehicles"]
    slowest = 1000 * document["slowest_planning_seconds"]
    on_time = f"{document['on_time_share']:.1%}"
    if document["left_short"]:  # They need have no tardiness, so it alone would not explain this.
        on_time += f", without the {document['left_short']} that left short of charge"
    rows = [
        ("vehicles", f"{len(vehicles)}, and {len(document['skipped'])} rows skipped"),
        ("total tardiness", f"{document['total_tardiness']} min"),
        ("on time", on_time),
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
