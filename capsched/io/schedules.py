"""Schedule files: written by capsched, or by any other tool."""

import json
import re
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from capsched.io.plain import lines_of
from capsched.io.tables.documents import as_sheet
from capsched.io.tables.headers import ID, Column
from capsched.io.tables.sheet import Reading
from capsched.io.tables.table import SUFFIXES, Table, TableFile, table_of
from capsched.io.tables.writing import WRITABLE, write_table
from capsched.model.feasibility import Claim, Entry
from capsched.model.instance import Instance
from capsched.model.schedule import Schedule, ScheduledJob
from capsched.model.times import Exact, exact
from rulelang.io.errors import InputError, listed, quoted
from rulelang.io.files import StrPath, require_writable, write_file

_COLUMNS = (
    Column(ID.name, ID.aliases, ranked=True),
    Column.of("start, start time, starts, begin, st, s", ranked=True),
    Column.of("end, end time, finish, finish time, completion, completion time", False, True),
    Column.of("tardiness", required=False),
    Column.of("instance", required=False),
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
    rows = [(*job, each.instance.name) for each in found for job in each.jobs]
    write_table(path, "schedule", [(*ScheduledJob._fields, "instance"), *rows])


def read_schedule(
    path: StrPath,
    instance: Instance,
    *,
    columns: Mapping[str, str] | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
) -> Claim:
    """What a file says about an instance's jobs, ready for `check`.

    Parameters
    ----------
    path
        A table with columns `id` and `start`, anything that `write_schedules` writes, or lines of
        `id start` or `id lane start`.
    instance
        Of a file with several schedules, the one with this instance's name is read.
    columns, sheet, encoding, decimal
        As for `read`.
    """
    file = TableFile(
        path, Reading(columns=columns, sheet=sheet, encoding=encoding, decimal=decimal)
    )
    if isinstance(file.document, dict) and isinstance(file.document.get("schedules"), list):
        return _from_document(file, instance)
    table = file.table(_COLUMNS) if Path(path).suffix.lower() in SUFFIXES else file.find(_COLUMNS)
    return Claim(_entries(table, instance)) if table else _from_lines(file.text, file.path)


def _from_document(file: TableFile, instance: Instance) -> Claim:
    found = [each for each in file.document["schedules"] if isinstance(each, dict)]
    ours = found if len(found) == 1 else [s for s in found if s.get("instance") == instance.name]
    sheet = as_sheet(ours[0].get("jobs"), file.path, "jobs") if len(ours) == 1 else None
    if sheet is None:
        raise InputError(f"{file.path}: expected one schedule of {instance.name}, with its jobs")
    total = ours[0].get("total_tardiness")
    stated = None if total is None else _time(total, f"{file.path}: bad total_tardiness")
    return Claim(_entries(table_of(sheet, _COLUMNS, file.reading), instance), stated)


def _entries(table: Table, instance: Instance) -> list[Entry]:
    times = [name for name in ("start", "end", "tardiness") if name in table.cells]
    rows = zip(table.texts("id", set(instance.ids)), *table.numbers(*times), strict=True)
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
