"""Instances from a table of jobs and a capacity."""

import fnmatch
import os
from collections.abc import Mapping, Sequence
from contextlib import suppress
from itertools import pairwise
from typing import Any

from attrs import frozen

from capsched.io.tables import headers
from capsched.io.tables.documents import as_sheet
from capsched.io.tables.headers import ID, Column
from capsched.io.tables.sheet import Reading
from capsched.io.tables.table import Table, TableFile, table_of
from capsched.model.instance import Instance, InstanceError
from capsched.model.times import exact
from rulelang.io.errors import InputError, listed, quoted, warn

DURATION = Column.of(
    "duration, durations, p, p_j, p_i, processing time, processing, process time, proc time, "
    "ptime, run time, charging time, dur"
)
DUE = Column.of("due, d, d_j, d_i, due date, due dates, due time, due by, deadline, ddate")
JOBS = (ID, DURATION, DUE)
_STEPS = (
    Column.of("start, from, start time, time, t, begin", ranked=True),
    Column.of("capacity, cap, machines, slots"),
    Column.of("end, to, end time, until", required=False, ranked=True),
)
_NOT_MODELLED = {
    "every job has the same weight": "w wj wi weight* priorit* prio penalt* importance",
    "every job is available at time 0": "r rj ri release* arriv* ready* earliest* availab*",
    "there are no setup times": "setup* changeover*",
    "jobs may run in any order": "predecessor* successor* preced* depend* after",
    "a job takes any one slot": "machine* demand* size capacity resource* power*",
}


@frozen
class Steps:
    """A capacity as `Instance` takes it, and the table that it came from, if any."""

    capacity: Any
    table: Table | None = None
    order: Sequence[int] = ()


def given_steps(capacity: Any, reading: Reading) -> Steps:
    """From a number, pairs, a data frame, or the path of a table."""
    if hasattr(capacity, "columns"):
        return _steps(_frame_table(capacity, _STEPS, reading, "capacity"))
    if not isinstance(capacity, str | os.PathLike):
        return Steps(capacity)
    try:
        return Steps(exact(capacity))
    except ValueError:
        file = TableFile(capacity, reading)
        return own_steps(file) or _steps(file.table(_STEPS))


def own_steps(file: TableFile) -> Steps | None:
    """The capacity that a workbook or a JSON document holds beside its jobs."""
    if isinstance(file.document, dict):
        for key, value in file.document.items():
            is_pairs = isinstance(value, list) and all(isinstance(each, list) for each in value)
            is_pairs = is_pairs and not any(
                isinstance(cell, str) for row in value[:1] for cell in row
            )
            if headers.key(key) in _STEPS[1].aliases and (
                is_pairs or isinstance(value, int | float | str)
            ):
                return Steps(value)
    table = file.find(_STEPS)
    return _steps(table) if table else None


def _steps(table: Table) -> Steps:
    if not table.rows:
        raise InputError(f"{table.sheet.origin}: the capacity table has no rows")
    starts, levels = table.numbers("start", "capacity")
    order = sorted(range(len(starts)), key=starts.__getitem__)
    read = table.number_reader("start", "end")
    for row, following in pairwise(order) if "end" in table.cells else ():
        with suppress(ValueError):
            if read(table.cells["end"][row]) == starts[following]:
                continue
        raise InputError(
            f"{table.place(row, 'end')}: a gap or an overlap: it is not the next start"
        )
    if starts[order[0]] > 0:
        warn(f"{table.place(order[0], 'start')}: the capacity is taken to be 0 before this start")
    return Steps([(starts[i], levels[i]) for i in order], table, order)


def instance_from(jobs: Table, steps: Steps, name: str) -> Instance:
    _require_one_unit(jobs, steps.table)
    _warn_of_ignored_columns(jobs, steps.table)
    durations, due_dates = jobs.numbers("duration", "due")
    ids = jobs.texts("id") if "id" in jobs.cells else None
    if (
        ids
        and ids[-1].casefold() in ("total", "totals", "sum")
        and 2 * durations[-1] == sum(durations)
    ):
        raise InputError(f"{jobs.place(-1)}: this looks like a row of totals, not a job: remove it")
    try:
        return Instance(durations, due_dates, steps.capacity, ids, name)
    except InstanceError as error:
        if error.part == "job":
            place = jobs.place(error.index, error.column)
        elif steps.table:
            place = steps.table.place(steps.order[error.index], error.column)
        else:
            place = f"{jobs.sheet.path}: capacity step {error.index + 1}"
        raise InputError(f"{place}: {error.reason}") from None
    except InputError as error:
        raise InputError(f"{jobs.sheet.origin}: {error}") from None


def _require_one_unit(jobs: Table, steps: Table | None) -> None:
    columns = [(jobs, "duration"), (jobs, "due"), *([(steps, "start")] if steps else [])]
    units = {table.unit(name): table.header[table.places[name]] for table, name in columns}
    units.pop(None, None)
    if len(units) > 1:
        raise InputError(
            f"{jobs.sheet.origin}: row {jobs.header_row}: the columns "
            f"{listed(map(quoted, units.values()))} have different units: convert them to one"
        )


def _warn_of_ignored_columns(jobs: Table, steps: Table | None) -> None:
    used = {*jobs.places.values()}
    if steps and steps.sheet == jobs.sheet:
        used |= {*steps.places.values()}
    for place, header in enumerate(jobs.header):
        words = {headers.key(header), *(word for word in headers.words(header) if len(word) > 5)}
        for assumption, patterns in _NOT_MODELLED.items():
            if place not in used and any(fnmatch.filter(words, each) for each in patterns.split()):
                warn(f"{jobs.sheet.origin}: column {quoted(header)} is ignored: here {assumption}")
                break


def from_frame(
    frame: Any, capacity: Any, *, columns: Mapping[str, str] | None = None, name: str = "instance"
) -> Instance:
    """Make an instance from a data frame of jobs, or from a mapping of names to columns.

    Parameters
    ----------
    frame
        Its columns are recognised as those of a file are. A named index counts as a column.
    capacity
        A number, (start, capacity) pairs, or a frame or file with columns `start` and `capacity`.
    columns
        The headers of columns with unusual names, such as `{"due": "Promised"}`.
    name
        What to call the instance in results.
    """
    reading = Reading(columns=columns)
    return instance_from(
        _frame_table(frame, JOBS, reading, name), given_steps(capacity, reading), name
    )


def _frame_table(frame: Any, columns: Sequence[Column], reading: Reading, name: str) -> Table:
    if getattr(getattr(frame, "index", None), "name", None):
        frame = frame.reset_index()
    cells = {str(key): _values(frame[key]) for key in getattr(frame, "columns", frame)}
    sheet = as_sheet(cells, name)
    if sheet is None:
        raise InputError(f"{name}: the frame has no columns")
    return table_of(sheet, columns, reading)


def _values(column: Any) -> list[Any]:
    """With pandas' missing value, which cannot be compared, as None."""
    return [None if type(cell).__name__ == "NAType" else cell for cell in column]
