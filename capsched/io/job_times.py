"""The time columns of a job table and of its capacity table, all in one unit from one start."""

from collections.abc import Iterator, Sequence
from functools import partial
from itertools import chain
from typing import Any

from attrs import frozen

from capsched.io.capacity_tables import Shift, are_clock_times, shifts_of_a_day
from capsched.io.tables.cells import (
    Moment,
    Span,
    TimeValue,
    epoch_moment,
    is_like_a_serial_date,
    read_span,
    read_time,
)
from capsched.io.tables.sheet import Reading
from capsched.io.tables.table import Table, is_blank
from capsched.io.tables.timeline import axis_from, in_one_zone, instant, seconds_since
from capsched.model.times import Exact, ratio
from capsched.model.units import SECONDS
from rulelang.io.errors import InputError, quoted, warn

_OPTIONAL = ("release", "end")
_CLOSING = ("due", "end")  # A date alone is the end of that day.
_ASK_FOR_UNIT = "give --unit s, min, h or d, or end the header with one, as in (min)"


@frozen
class TimeColumn:
    table: Table
    name: str
    values: Sequence[TimeValue | None]

    def first(self, kind: Any) -> int | None:
        return next((i for i, each in enumerate(self.values) if isinstance(each, kind)), None)

    def first_bare(self) -> int | None:
        """The first number with no unit of its own that needs one, as 0 does not."""
        rows = enumerate(self.values)
        return next((i for i, each in rows if each and not isinstance(each, tuple)), None)

    def fault(self, row: int, reason: object) -> InputError:
        cell = quoted(self.table.cells[self.name][row])
        return InputError(f"{self.table.place(row, self.name)}: {cell} {reason}")


def _with_dates(column: TimeColumn) -> TimeColumn:
    """Beside a start that has a date, some plain numbers are more likely dates than times."""
    if column.name == "duration" or column.table.unit(column.name):
        return column
    values = list(column.values)
    for row, value in enumerate(values):
        if value is None or isinstance(value, tuple):
            continue
        if is_like_a_serial_date(value):
            advice = "format the column as dates, or end its header with a unit, as in (min)"
            raise column.fault(row, f"could be a spreadsheet date: {advice}")
        values[row] = epoch_moment(value) or value
    return TimeColumn(column.table, column.name, values)


class JobTimes:
    """Results are in the durations' unit, and in minutes where those are written as spans."""

    def __init__(self, jobs: Table | None, steps: Table | None, reading: Reading) -> None:
        wanted = [(jobs, "duration"), (jobs, "due"), (jobs, "release")]
        wanted += [(steps, "start"), (steps, "end")]
        present = [(table, name) for table, name in wanted if table and name in table.cells]
        self._reading = reading
        self.day_first = reading.day_first(chain(*(t.cells[name] for t, name in present)))
        self.start = reading.start_moment(self.day_first)
        self.columns = {name: self._read(table, name) for table, name in present}
        self._settle_start()
        if self.start and self.start.day:
            self.columns = {name: _with_dates(each) for name, each in self.columns.items()}
        self._settle_unit()
        self.axis = axis_from(self.start, self.unit)

    def _read(self, table: Table, name: str) -> TimeColumn:
        number = table.number_reader("duration", "due", "start", "capacity")
        if name == "duration":
            spans = table.read(name, partial(read_span, number=number, unit=table.unit(name)))
            return TimeColumn(table, name, spans)

        def read(cell: Any) -> TimeValue | None:
            is_left_out = name in _OPTIONAL and is_blank(cell)
            return None if is_left_out else read_time(cell, number, self.day_first)

        hint = f"; --ignore {quoted(table.title(name))} leaves it out" * (name == "release")
        return TimeColumn(table, name, table.read(name, read, hint))

    def _moments(self, *names: str) -> Iterator[Moment]:
        values = chain(*(self.columns[name].values for name in names if name in self.columns))
        return (each for each in values if isinstance(each, Moment))

    def _settle_start(self) -> None:
        if self.start is None and (opening := list(self._moments("start"))):
            self.start = opening[0] if are_clock_times(opening) else min(opening, key=instant)
        if self.start is None and not any(self._moments("due")) and any(self._moments("release")):
            # The table makes sense without this column, and release 0.1.0 read it so.
            table = self.columns.pop("release").table
            title = quoted(table.title("release"))
            warn(f"{table.sheet.origin}: column {title} is ignored: its times need --start")
            table.let_go("release")
        for column in self.columns.values():
            if (row := column.first(Moment)) is None:
                continue
            if self.start is None:
                raise column.fault(
                    row, "is a moment, so say when time 0 is: --start 08:00 or '2026-03-23 08:00'"
                )
            try:
                self.start = in_one_zone(self.start, self._moments(*self.columns))
            except ValueError as error:
                raise InputError(f"{column.table.sheet.origin}: {error}") from None
            return

    def _settle_unit(self) -> None:
        """`bare_unit` is that of a number whose header names none."""
        columns = list(self.columns.values())
        bare = [each for each in columns if each.first_bare() is not None]
        stated = [unit for each in bare if (unit := each.table.unit(each.name))]
        durations = self.columns.get("duration")
        own = durations.table.unit("duration") if durations else None
        is_agreed = len(set(stated)) == 1
        self.bare_unit = self._reading.unit or own or (stated[0] if is_agreed else None)
        has_spans = durations is not None and durations.first(Span) is not None
        self.unit = "min" if has_spans else own or self.bare_unit
        is_mixed = self.start or stated or any(each.first(Span) is not None for each in columns)
        if is_mixed and not (durations or self.unit):
            raise InputError(
                "the instance does not say its unit of time: give --unit s, min, h or d"
            )
        for column in bare:
            if is_mixed and not (self.bare_unit or column.table.unit(column.name)):
                raise column.fault(column.first_bare() or 0, f"has no unit: {_ASK_FOR_UNIT}")

    def in_unit(self, value: TimeValue, unit: str | None, closes: bool = False) -> Exact:
        """`unit` is the one in the value's header."""
        if isinstance(value, Span):
            seconds = value.seconds
        elif isinstance(value, Moment):
            if self.start is None:
                raise ValueError("it needs --start")
            seconds = seconds_since(self.start, value, closes)
        elif (unit := unit or self.bare_unit) and self.unit and unit != self.unit:
            seconds = value * SECONDS[unit]
        else:
            return value
        return ratio(seconds, SECONDS[self.unit or "min"])

    def times(self, name: str) -> list[Any]:
        """A column in the unit of the results, with None for a cell that may be blank and is."""
        column = self.columns[name]
        unit = column.table.unit(name)
        closes = name in _CLOSING
        times: list[Exact | None] = []
        try:
            for value in column.values:
                times.append(None if value is None else self.in_unit(value, unit, closes))
        except ValueError as error:
            raise InputError(f"{column.table.place(len(times), name)}: {error}") from None
        return times

    def shifts(self) -> list[Shift]:
        starts = self.columns["start"].values
        ends = self.columns["end"].values if "end" in self.columns else [None] * len(starts)
        if self.start and self.unit and are_clock_times([*starts, *ends]):
            size = SECONDS[self.unit]
            return [
                Shift(ratio(start, size), end and ratio(end, size), row)
                for start, end, row in shifts_of_a_day(self.start, starts, ends)
            ]
        begins = self.times("start")
        stops = self.times("end") if "end" in self.columns else [None] * len(starts)
        for row, (start, end) in enumerate(zip(starts, ends, strict=True)):
            if isinstance(start, Moment) and isinstance(end, Moment) and end.day is None:
                # A clock time ends the shift that its row begins.
                stops[row] = begins[row] + self.in_unit(Span(seconds_since(start, end)), None)
        return list(map(Shift, begins, stops, range(len(begins))))

    def described(self, name: str) -> str:
        """How a column was read, for the note on guesses."""
        column = self.columns[name]
        moment = next(self._moments(name), None)
        if moment is not None:
            return "clock times" if moment.day is None else "dates"
        if column.first(Span) is not None:
            return "spans"
        return column.table.unit(name) or self.bare_unit or ""
