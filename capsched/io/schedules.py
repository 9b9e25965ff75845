"""Schedule files: written by capsched, or by any other tool."""

import json
import re
from collections.abc import Iterable, Mapping, Sequence
from datetime import datetime, time
from pathlib import Path
from typing import Any

from attrs import evolve

from capsched.io.layouts import ID
from capsched.io.plain import lines_of
from capsched.io.tables.documents import as_sheet
from capsched.io.tables.fields import Field
from capsched.io.tables.finding import SUFFIXES, TableFile, table_of
from capsched.io.tables.sheet import Reading
from capsched.io.tables.table import Table
from capsched.io.tables.time_columns import TimeColumn, day_comes_first
from capsched.io.tables.timeline import in_seconds, start_of
from capsched.io.tables.writing import WRITABLE, write_table
from capsched.model.feasibility import Claim, Entry
from capsched.model.instance import Instance
from capsched.model.objectives import OBJECTIVES
from capsched.model.schedule import Schedule, ScheduledJob
from capsched.model.times import Exact, exact, ratio
from capsched.model.units import SECONDS, TIME
from rulelang.io.errors import InputError, listed, quoted
from rulelang.io.files import StrPath, require_writable, write_file

_COLUMNS = (
    evolve(ID, required=True),
    Field("start", "start; start time; starts; begin; st; s; start at", (TIME,), required=True),
    Field(
        "end", "end; end time; finish; finish time; completion; completion time; end at", (TIME,)
    ),
    Field("tardiness", "tardiness", (TIME,), is_length=True),
    Field("instance", "instance"),
)


def schedules_document(schedules: Sequence[Schedule]) -> dict[str, Any]:
    return {"schedules": [each.to_dict() for each in schedules]}


def require_table_or_json(path: StrPath) -> None:
    """Fail before the work if its result could not be written."""
    if Path(path).suffix.lower() not in (*WRITABLE, ".json"):
        raise InputError(f"{path}: the name must end in {', '.join(WRITABLE)} or .json")
    require_writable(path)


def write_schedules(schedules: Schedule | Iterable[Schedule], path: StrPath) -> None:
    """Write schedules to one .csv, .tsv, .xlsx or .json file."""
    require_table_or_json(path)
    found = [schedules] if isinstance(schedules, Schedule) else list(schedules)
    if Path(path).suffix.lower() == ".json":
        write_file(path, json.dumps(schedules_document(found), indent=1) + "\n")
        return
    has_moments = any(each.instance.axis.origin for each in found)
    header = [*ScheduledJob._fields, "instance", *("start_at", "end_at") * has_moments]
    rows = [
        (*job, each.instance.name, *(_moments(each, job) if has_moments else ()))
        for each in found
        for job in each.jobs
    ]
    write_table(path, "schedule", [header, *rows])


def _moments(schedule: Schedule, job: ScheduledJob) -> list[datetime | time | None]:
    axis = schedule.instance.axis
    if axis.origin is None:
        return [None, None]
    moments = axis.moment(job.start), axis.moment(job.end)
    return [each if axis.has_dates else each.time() for each in moments]


def read_schedule(
    path: StrPath,
    instance: Instance,
    *,
    columns: Mapping[str, str] | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    dates: str | None = None,
) -> Claim:
    """What a file says about an instance's jobs, ready for `check`.

    Parameters
    ----------
    path
        A table with columns `id` and `start`, anything that `write_schedules` writes, or lines of
        `id start` or `id lane start`.
    instance
        Of a file with several schedules, the one with this instance's name is read.
    columns, sheet, encoding, decimal, dates
        As for `read`.
    """
    # `sheet` names that of the jobs, so the schedule is sought on all.
    file = TableFile(
        path, Reading(columns=columns, encoding=encoding, decimal=decimal, dates=dates)
    )
    if isinstance(file.document, dict) and isinstance(file.document.get("schedules"), list):
        return _from_document(file, instance)
    if Path(path).suffix.lower() in SUFFIXES or file.has(_COLUMNS):
        return Claim(_entries(file.table(_COLUMNS), instance))
    return _from_lines(file.text, file.path)


def _from_document(file: TableFile, instance: Instance) -> Claim:
    found = [each for each in file.document["schedules"] if isinstance(each, dict)]
    ours = found if len(found) == 1 else [s for s in found if s.get("instance") == instance.name]
    sheet = as_sheet(ours[0].get("jobs"), file.path, "jobs") if len(ours) == 1 else None
    if sheet is None:
        raise InputError(f"{file.path}: expected one schedule of {instance.name}, with its jobs")
    total = ours[0].get("total_tardiness")
    stated = None if total is None else _time(total, f"{file.path}: bad total_tardiness")
    entries = _entries(table_of([sheet], _COLUMNS, file.reading, file.path), instance)
    objective = ours[0].get("objective")
    if objective not in OBJECTIVES or "cost" not in ours[0]:
        return Claim(entries, stated)
    return Claim(entries, stated, objective, _time(ours[0]["cost"], f"{file.path}: bad cost"))


def _entries(table: Table, instance: Instance) -> list[Entry]:
    times = [name for name in ("start", "end", "tardiness") if name in table.cells]
    columns = (_times(table, name, instance) for name in times)
    rows = zip(_ids(table.texts("id", set(instance.ids)), instance), *columns, strict=True)
    entries = [Entry(name, **dict(zip(times, values, strict=True))) for name, *values in rows]
    names = table.texts("instance", [instance.name]) if "instance" in table.cells else []
    if len(set(names)) < 2:
        return entries
    if instance.name not in names:
        others = listed(dict.fromkeys(names), 5)
        raise InputError(
            f"{table.sheet.origin}: it has schedules of {others}, but not of {instance.name}"
        )
    return [entry for entry, name in zip(entries, names, strict=True) if name == instance.name]


def _ids(names: list[str], instance: Instance) -> list[str]:
    """Release 0.1.0 counted jobs from 1 where the header of their names was not a known one."""
    counted = {str(row): name for row, name in enumerate(instance.ids, 1)}
    is_counted = set(names) == set(counted) and counted.keys().isdisjoint(instance.ids)
    return [counted[name] for name in names] if is_counted else names


def _times(table: Table, name: str, instance: Instance) -> list[Exact]:
    """In the instance's unit. They may be spans or moments if the instance knows what those are."""
    axis = instance.axis
    if axis.unit is None:
        return table.read(name, table.number_reader("start", "end", "tardiness"))
    start = start_of(axis)
    is_length = name == "tardiness" or start is None
    table.fields[name] = evolve(table.fields[name], required=True, is_length=is_length)
    points = [TimeColumn(table, each) for each in ("start", "end") if each in table.cells]
    column = TimeColumn(table, name).read(day_comes_first(points, table.reading))
    column.require_all()
    size = SECONDS[axis.unit]
    unit = column.unit or axis.unit
    return column.converted(lambda value: ratio(in_seconds(value, unit, start), size))


def _from_lines(text: str, path: str) -> Claim:
    """Lines of `id start` or `id lane start`. Lanes are not needed to check the capacity."""
    entries = []
    width = 0
    for number, words in lines_of(text):
        width = width or len(words)
        if len(words) != width or width not in (2, 3):
            found = quoted(" ".join(words))
            raise InputError(
                f"{path}:{number}: expected 'id start' or 'id lane start', not {found}"
            )
        entries.append(Entry(words[0], _time(words[-1], f"{path}:{number}: bad start")))
    if not entries:
        raise InputError(f"{path}:1: the file has no schedule")
    stated = re.search(r"^[^\S\n]*#\s*total\s+tardiness:?\s*([0-9.]+)\s*$", text, re.I | re.M)
    return Claim(entries, _time(stated[1], f"{path}: bad total") if stated else None)


def _time(value: Any, place: str) -> Exact:
    try:
        return exact(value)
    except ValueError as error:
        raise InputError(f"{place}: {error}") from None
