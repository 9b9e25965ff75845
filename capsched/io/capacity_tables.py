"""Capacity as the user gives it: a number, pairs, or a table of changes or of shifts."""

import os
from collections.abc import Sequence
from typing import Any, NamedTuple

from attrs import frozen

from capsched.io.tables import headers
from capsched.io.tables.cells import DAY, Moment, TimeValue
from capsched.io.tables.documents import frame_sheet
from capsched.io.tables.finding import TableFile, table_of
from capsched.io.tables.footers import drop_footers
from capsched.io.tables.headers import Column
from capsched.io.tables.numbers import number
from capsched.io.tables.quantities import split_unit
from capsched.io.tables.sheet import Reading, Sheet
from capsched.io.tables.table import Table
from capsched.io.tables.timeline import seconds_since
from capsched.model.times import Exact
from rulelang.io.errors import InputError

_START = Column.of(
    "start, from, start time, time, t, begin",
    ranked=True,
    fallbacks="start at, starts, valid from, shift start, timestamp, date time, start date, date, "
    "von, ab, beginn, minute, hour",
)
_LEVEL = Column.of(
    "capacity, cap, machines, slots",
    fallbacks="limit, site limit, power limit, max active, chargers, max power, kapazität",
)
_END = Column.of(
    "end, to, end time, until",
    required=False,
    ranked=True,
    fallbacks="end at, ends, till, valid to, valid until, shift end, end date, bis, ende",
)
_COLUMNS = (_START, _LEVEL, _END)


@frozen
class GivenCapacity:
    """Either a table, or what `Instance` takes with the unit that it was written in, if any."""

    table: Table | None = None
    value: Any = None
    unit: str | None = None


class Shift(NamedTuple):
    """A row of a capacity table."""

    start: Exact
    end: Exact | None
    row: int


def given_capacity(capacity: Any, reading: Reading) -> GivenCapacity:
    """From a number, pairs, a data frame, or the path of a table."""
    if hasattr(capacity, "columns"):
        return _of_table(table_of(frame_sheet(capacity, "capacity"), _COLUMNS, reading))
    if not isinstance(capacity, str | os.PathLike):
        return _of_pairs(capacity, "capacity", reading)
    amount, unit = split_unit(capacity)
    try:
        return GivenCapacity(value=number(amount, reading.decimal, ""), unit=unit)
    except ValueError:
        file = TableFile(capacity, reading)
    if _are_pairs(file.document):
        return _of_pairs(file.document, file.path, reading)
    return own_capacity(file) or _of_table(_with_one_other_column(file) or file.table(_COLUMNS))


def own_capacity(file: TableFile) -> GivenCapacity | None:
    """The capacity that a workbook or a JSON document holds beside its jobs."""
    if isinstance(file.document, dict):
        values = {headers.key(key): value for key, value in file.document.items()}
        for value in (values.get(each) for each in (*_LEVEL.aliases, *_LEVEL.fallbacks)):
            if isinstance(value, int | float | str):
                amount, unit = split_unit(value)
                return GivenCapacity(value=amount, unit=unit)
            if _are_pairs(value):
                return _of_pairs(value, file.path, file.reading)
    table = file.find(_COLUMNS)
    return _of_table(table) if table else None


def _are_pairs(value: Any) -> bool:
    if not (isinstance(value, list) and all(isinstance(each, list) for each in value)):
        return False
    first = value[0] if value else []
    return not any(isinstance(cell, str) and not cell[:1].isdigit() for cell in first)


def _of_pairs(value: Any, origin: str, reading: Reading) -> GivenCapacity:
    """Pairs whose starts are clock times or dates are read as a table would be."""
    pairs = list(value.items()) if isinstance(value, dict) else value
    if isinstance(pairs, list | tuple) and all(isinstance(e, list | tuple) and e for e in pairs):
        starts = [each[0] for each in pairs]
        if any(":" in str(start) or hasattr(start, "year") for start in starts):
            rows = [("start", "capacity"), *pairs]
            sheet = Sheet(origin, lambda: enumerate(rows), counts="step")
            return _of_table(table_of(sheet, _COLUMNS, Reading(decimal=reading.decimal)))
    return GivenCapacity(value=value)


def _with_one_other_column(file: TableFile) -> Table | None:
    """Whatever it is called: `Ovens`, `Staff`, `kW`."""
    table = file.find((_START, _END))
    if not table or len(others := table.unused()) != 1 or "capacity" in file.reading.columns:
        return None
    table.take("capacity", others[0])
    return table


def _of_table(table: Table) -> GivenCapacity:
    drop_footers(table, "capacity", "start")
    if not table.rows:
        raise InputError(f"{table.sheet.origin}: the capacity table has no rows")
    return GivenCapacity(table)


def are_clock_times(values: Sequence[TimeValue | None]) -> bool:
    return all(isinstance(each, Moment) and each.day is None for each in values if each is not None)


def shifts_of_a_day(start: Moment, starts: Sequence[Any], ends: Sequence[Any]) -> list[Shift]:
    """Rows of clock times, in seconds since the start. What is under way then counts from 0."""
    since = [seconds_since(start, each) for each in starts]
    if len(set(since)) < len(since):  # The table goes round the clock, so its order counts.
        for row in range(1, len(since)):
            since[row] = since[row - 1] + ((since[row] - since[row - 1]) % DAY or DAY)
    shifts = []
    for row, (begin, end) in enumerate(zip(since, ends, strict=True)):
        length = None if end is None else seconds_since(starts[row], end) or DAY
        shifts.append(Shift(begin, None if length is None else begin + length, row))
    if min(since) == 0:
        return shifts
    last = max(shifts)
    if last.end is not None and last.end > DAY > last.start:
        return [Shift(0, last.end - DAY, last.row), *(each for each in shifts if each != last)]
    is_before_the_table = min(shifts).row == 0 and since[0] < DAY - last.start
    if last.end is None and not is_before_the_table:
        return [Shift(0, None, last.row), *shifts]
    return shifts


def steps_of(
    table: Table, shifts: list[Shift], levels: Sequence[Exact]
) -> list[tuple[Exact, Exact, int]]:
    """Each change's time, capacity and row. Between two shifts there is no capacity."""
    steps: list[tuple[Exact, Exact, int]] = []
    reached: Exact | None = None
    for start, end, row in sorted(shifts, key=lambda each: each.start):
        if end is not None and end <= start:
            raise InputError(f"{table.place(row, 'end')}: it must end after it starts")
        if steps and (start == steps[-1][0] or (reached is not None and start < reached)):
            other = f"{table.sheet.counts} {table.rows[steps[-1][2]]}"
            raise InputError(f"{table.place(row, 'start')}: an overlap with {other}")
        if reached is not None and reached < start:
            steps.append((reached, 0, row))
        steps.append((start, levels[row], row))
        reached = end
    # Of the changes up to time 0, only the last matters.
    past = [step for step in steps if step[0] <= 0]
    return [(0, level, row) for _, level, row in past[-1:]] + steps[len(past) :]
