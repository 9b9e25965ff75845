"""The files of a replay: its limits, its visits, its schedule and its charging profiles."""

import json
import math
from collections.abc import Iterable
from datetime import datetime
from fractions import Fraction
from pathlib import Path
from typing import Any

from attrs import evolve

from capsched.charging.limits import DAY, MaxActive
from capsched.charging.ocpp import EPOCH, Supply, profile_of_vehicle
from capsched.charging.replay import Replay
from capsched.charging.request_log import request_log
from capsched.io.capacity_tables import Shift, given_capacity, steps_of
from capsched.io.job_times import JobTimes
from capsched.io.schedules import require_table_or_json
from capsched.io.tables.cells import Moment
from capsched.io.tables.sheet import Reading
from capsched.io.tables.writing import write_table
from capsched.io.visits import VisitTable
from capsched.model.time_axis import TimeAxis
from capsched.model.units import SECONDS
from capsched.model.visit import Visit
from rulelang.io.errors import InputError, warn
from rulelang.io.files import StrPath, write_file


def read_max_active(given: str, reading: Reading, axis: TimeAxis) -> MaxActive:
    """A number, or the path of a capacity table, whose times are on the axis of the visits."""
    capacity = given_capacity(given, reading)
    table = capacity.table
    if table is None:
        return capacity.value
    start = axis.at(0) if axis.origin else "00:00"
    times = JobTimes(None, table, evolve(reading, start=start, unit=reading.unit or "min"))
    assert times.unit is not None
    size = Fraction(SECONDS[times.unit], SECONDS["min"])
    shifts = [Shift(s * size, e and e * size, row) for s, e, row in times.shifts()]
    (levels,) = table.numbers("capacity")
    for row, level in enumerate(levels):
        if level.denominator != 1 or level < 0:
            raise InputError(
                f"{table.place(row, 'capacity')}: it counts vehicles, so must be whole"
            )
    has_dates = any(isinstance(e, Moment) and e.day for e in times.columns["start"].values)
    is_daily = not has_dates and all(0 <= each.start < DAY for each in shifts)
    if is_daily:  # Yesterday's rows tell what holds at minute 0.
        shifts = [Shift(s + day, e and e + day, row) for s, e, row in shifts for day in (-DAY, 0)]
    steps = {math.ceil(at): int(level) for at, level, _ in steps_of(table, shifts, levels)}
    last = max(shifts).end
    if is_daily and last is not None and last < DAY:
        steps[math.ceil(last)] = 0
    if not is_daily:
        steps.setdefault(DAY, steps[max((at for at in steps if at <= DAY), default=min(steps))])
    return sorted(steps.items())


def replay_document(replay: Replay, table: VisitTable) -> dict[str, Any]:
    document = replay.to_dict()
    document["skipped"] = table.skipped
    axis = table.axis
    if table.origin:
        document["origin"] = table.origin.isoformat()
    for each in document["vehicles"] if axis.origin else ():
        has_started = each["start"] is not None
        if table.origin:
            each["start_time"] = axis.moment(each["start"]).isoformat(" ") if has_started else None
        each["start_at"] = axis.at(each["start"]) if has_started else None
        each["end_at"] = axis.at(each["end"])
    return document


def write_profiles(replay: Replay, table: VisitTable, power: float, path: StrPath) -> None:
    """A list with a request for each vehicle, in the order of the visits."""
    origin = _origin(table, path)
    pairs = zip(replay.visits, replay.starts, strict=True)
    requests = [profile_of_vehicle(visit, start, origin, power) for visit, start in pairs]
    write_file(path, json.dumps(requests, indent=1) + "\n")


def write_request_log(replay: Replay, table: VisitTable, supply: Supply, path: StrPath) -> None:
    """A list with every request of the replay, one to a line."""
    log = request_log(replay, table.points, _origin(table, path), supply)
    write_file(path, "[\n" + ",\n".join(map(json.dumps, log)) + "\n]\n")


def _origin(table: VisitTable, path: StrPath) -> datetime:
    if table.origin is None:
        warn(f"{path}: the visits have no dates, so minute 0 is 1970-01-01; set it with --start")
    elif table.origin.tzinfo is None:
        warn(f"{path}: the times have no UTC offset, so are taken as UTC; give one with --start")
    return table.origin or EPOCH


def write_replay(replay: Replay, table: VisitTable, path: StrPath) -> None:
    _write(replay_document(replay, table), path)


def write_visits(visits: Iterable[Visit], path: StrPath) -> None:
    _write({"vehicles": [visit.to_dict() for visit in visits]}, path)


def _write(document: dict[str, Any], path: StrPath) -> None:
    require_table_or_json(path)
    vehicles = document["vehicles"]
    if Path(path).suffix.lower() == ".json":
        write_file(path, json.dumps(document, indent=1) + "\n")
    else:
        write_table(
            path, "vehicles", [list(vehicles[0]), *(list(each.values()) for each in vehicles)]
        )
