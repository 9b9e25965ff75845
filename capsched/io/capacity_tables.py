"""Capacity as the user gives it: a number, pairs, or a table of changes or of shifts."""

import os
import re
from collections.abc import Sequence
from fractions import Fraction
from itertools import chain
from typing import Any, NamedTuple

from attrs import evolve, frozen

from capsched.io.layouts import CAPACITY, END, JOBS, LENGTH, LEVEL, START
from capsched.io.tables.cells import DAY, Moment, clean
from capsched.io.tables.documents import frame_sheet
from capsched.io.tables.fields import key
from capsched.io.tables.finding import TableFile, has_header, head, table_of
from capsched.io.tables.footers import drop_footers
from capsched.io.tables.numbers import number
from capsched.io.tables.quantities import split_unit
from capsched.io.tables.sheet import Reading, Sheet
from capsched.io.tables.table import Table
from capsched.io.tables.time_cells import CLOCK_TIMES, DAYS, NUMBERS, TIMESTAMPS, kind_of
from capsched.io.tables.timeline import seconds_since
from capsched.model.headers import parse_header
from capsched.model.times import Exact
from capsched.model.units import Unit
from rulelang.io.errors import InputError, warn

_CLOCK = r"\d\d?:\d\d(?: ?[AaPp][Mm])?"
_RANGE = re.compile(rf"({_CLOCK}) ?(?:[-–—]|to|bis) ?({_CLOCK})")
_NO_START = re.compile(r"\b(?:end|until|till|to|bis|length|duration)", re.IGNORECASE)
_MOMENTS = (CLOCK_TIMES, DAYS, TIMESTAMPS)
_WESTERN_OFFSET = re.compile(r".*\d-(?:0\d|1[0-2]):[03]0")


@frozen
class GivenCapacity:
    """Either a table, or what `Instance` takes with the unit that it was written in, if any."""

    table: Table | None = None
    value: Any = None
    unit: Unit | None = None


class Shift(NamedTuple):
    """A row of a capacity table."""

    start: Exact
    end: Exact | None
    row: int


def given_capacity(capacity: Any, reading: Reading) -> GivenCapacity:
    """From a number, pairs, a data frame, or the path of a table."""
    reading = evolve(reading, sheet=None)  # That names the sheet of the jobs.
    if hasattr(capacity, "columns"):
        return _of_sheets([frame_sheet(capacity, "capacity")], reading, "capacity")
    if not isinstance(capacity, str | os.PathLike):
        return _of_pairs(capacity, "capacity", reading)
    amount, unit = split_unit(capacity)
    try:
        return _of_number(number(amount, lambda: reading.decimal), unit)
    except ValueError:
        file = TableFile(capacity, reading)
    if _are_pairs(file.document):
        return _of_pairs(file.document, file.path, reading)
    return _stated_in(file) or _of_sheets(file.sheets, reading, file.path)


def own_capacity(file: TableFile, jobs: Table) -> GivenCapacity | None:
    """The capacity that a file holds with its jobs: on any sheet, beside them, above or below."""
    reading = evolve(file.reading, sheet=None)
    if below := jobs.next_header:
        rest = evolve(jobs.sheet, rows=lambda: (r for r in jobs.sheet.rows() if r[0] >= below))
        return _of_sheets([rest], reading, file.path)
    stated = _stated_in(file)
    if stated or not file.has(CAPACITY):
        return stated
    return _of_sheets(file.sheets, reading, file.path, jobs)


def _stated_in(file: TableFile) -> GivenCapacity | None:
    """A number or pairs under a key of a JSON document."""
    entries = file.document.items() if isinstance(file.document, dict) else ()
    found = [(name, value) for alias in LEVEL.keys for name, value in entries if key(name) == alias]
    for name, value in found:
        if isinstance(value, int | float | str):
            amount, unit = split_unit(value)
            return _of_number(amount, unit or parse_header(name).unit)
        if _are_pairs(value) and not (isinstance(value, dict) and file.has([START])):
            return _of_pairs(value, file.path, file.reading)
    return None


def _of_number(amount: Any, unit: Unit | None) -> GivenCapacity:
    """The value keeps its unit, so that nobody takes 22 kW for a count."""
    if unit is None:
        return GivenCapacity(value=amount)
    written = float(amount) if isinstance(amount, Fraction) else amount
    return GivenCapacity(value=f"{written} {unit.name}", unit=unit)


def _are_pairs(value: Any) -> bool:
    if isinstance(value, dict):
        return bool(value) and all(start[:1].isdigit() for start in value)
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
            return _of_sheets([sheet], Reading(decimal=reading.decimal), origin)
    return GivenCapacity(value=value)


def _of_sheets(
    sheets: Sequence[Sheet], reading: Reading, path: str, jobs: Table | None = None
) -> GivenCapacity:
    if not has_header(sheets, [START], reading):
        sheets = next(([each] for each in map(_with_a_header, sheets) if each), sheets)
    if not has_header(sheets, [START], reading) and "start" not in reading.columns:
        reading = _with_the_only_times_as_start(sheets, reading)
    table = None
    if not has_header(sheets, CAPACITY, reading) and "capacity" not in reading.columns:
        table = _with_one_other_column(table_of(sheets, (START, END), reading, path))
    table = table or table_of(sheets, CAPACITY, reading, path, until=JOBS)
    if jobs and (jobs.sheet, jobs.header_row) == (table.sheet, table.header_row):
        jobs.roles |= {place: f"{name} of the capacity" for name, place in table.places.items()}
        table.headers = [
            each if place in table.places.values() else parse_header("")
            for place, each in enumerate(table.headers)
        ]
    if "end" not in table.places and not _split_ranges(table):
        table.seek(LENGTH)
    drop_footers(table, "capacity", "start")
    if not table.rows:
        raise InputError(f"{table.sheet.origin}: the capacity table has no rows")
    return GivenCapacity(table)


def _with_a_header(sheet: Sheet) -> Sheet | None:
    """A sheet that begins with times and a number, under the header that they imply."""
    first = [clean(cell) for _, cells in head(sheet)[:1] for cell in cells]
    kinds = {place: _kind_of_cell(cell) for place, cell in enumerate(first) if cell != ""}
    if len(kinds) > 2 and kinds[min(kinds)] is None:  # The name of a shift.
        del kinds[min(kinds)]
    has_date_apart = list(kinds.values())[:2] == [DAYS, CLOCK_TIMES]
    times = ["date", "start", "end"] if has_date_apart else ["start", "end"]
    if not 2 <= len(kinds) <= len(times) + 1 or None in kinds.values():
        return None
    names = dict(zip(kinds, [*times[: len(kinds) - 1], "capacity"], strict=True))
    warn(
        f"{sheet.origin}: it has no header, so its columns are read as {', '.join(names.values())}"
    )
    header = [names.get(place, "") for place in range(len(first))]
    return evolve(sheet, rows=lambda: chain([(0, header)], sheet.rows()))


def _kind_of_cell(cell: Any) -> str | None:
    return CLOCK_TIMES if _RANGE.fullmatch(str(cell)) else kind_of([cell])


def _with_the_only_times_as_start(sheets: Sequence[Sheet], reading: Reading) -> Reading:
    """The one column of times is the start, whatever it is called: `Effective`, `Elapsed (h)`."""
    rows = head(sheets[0]) if sheets else []
    if len(rows) < 2:
        return reading
    headers = [
        header
        for header, cell in zip(rows[0][1], map(clean, rows[1][1]), strict=False)
        if isinstance(header, str) and not _NO_START.search(header)
        if _kind_of_cell(cell) in _MOMENTS or (parse_header(header).time_unit and str(cell) == "0")
    ]
    if len(headers) != 1:
        return reading
    return evolve(reading, columns={**reading.columns, "start": clean(headers[0])})


def _split_ranges(table: Table) -> bool:
    """Starts such as 08:00-16:00 hold the ends too, unless all end in the same UTC offset."""
    cells = [str(cell) for cell in table.cells["start"]]
    ranges = [match for match in map(_RANGE.fullmatch, cells) if match]
    are_offsets = len({each[2] for each in ranges}) == 1 and _WESTERN_OFFSET.fullmatch(cells[0])
    if not ranges or len(ranges) < len(cells) or are_offsets:
        return False
    table.headers.append(table.header_of("start"))
    places = table.places["start"], len(table.headers) - 1
    for part, (field, place) in enumerate(zip((START, END), places, strict=True), 1):
        table.rewrite(place, [each[part] for each in ranges])
        table.take(field, place)
    return True


def _with_one_other_column(table: Table) -> Table | None:
    """The one column of numbers is the capacity, whatever it is called: `Ovens`, `Staff`, `kW`."""
    others = [each for each in table.unused() if table.kind(each) == NUMBERS]
    if len(others) > 1:
        others = [each for each in others if not table.headers[each].time_unit]
    if len(others) != 1:
        return None
    table.take(LEVEL, others[0])
    return table


def are_clock_times(values: Sequence[Any]) -> bool:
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
