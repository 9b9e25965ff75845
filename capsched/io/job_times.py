"""The time columns of a job table and of its capacity table, all in one unit from one start."""

from collections.abc import Iterator
from functools import partial
from itertools import chain
from typing import Any

from capsched.io.capacity_tables import Shift, are_clock_times, shifts_of_a_day
from capsched.io.layouts import QUANTITY
from capsched.io.tables.cells import Moment, Span, TimeValue, is_like_a_serial_date
from capsched.io.tables.sheet import Reading
from capsched.io.tables.table import Table
from capsched.io.tables.time_cells import DAYS, could_be_clock_times
from capsched.io.tables.time_columns import TimeColumn, day_comes_first
from capsched.io.tables.timeline import axis_from, in_one_zone, instant, seconds_since
from capsched.model.times import Exact, ratio
from capsched.model.units import SECONDS, STEPS, UNKNOWN, Unit
from rulelang.io.errors import InputError, quoted, warn

_ASK_FOR_UNIT = "give --unit s, min, h or d, or end the header with one, as in (min)"


class JobTimes:
    """Results are in the durations' unit, and in minutes where those are written as spans."""

    def __init__(
        self,
        jobs: Table | None,
        steps: Table | None,
        reading: Reading,
        usual_unit: str | None = None,
    ) -> None:
        wanted = [(jobs, "duration"), (jobs, "release"), (jobs, "due")]
        wanted += [(steps, "start"), (steps, "end"), (steps, "length")]
        self.columns = {
            name: TimeColumn(table, name) for table, name in wanted if table and name in table.cells
        }
        self._reading = reading
        self.day_first = day_comes_first(list(self.columns.values()), reading)
        self.start = reading.start_moment(self.day_first)
        if jobs and jobs.header_of("duration").per:
            _take_quantity(jobs)
        for column in self.columns.values():
            column.read(self.day_first, self._opening(column), self._shared_unit())
            is_optional = column.name == "release"
            hint = f"; --ignore {quoted(column.header.text)} leaves it out" if is_optional else ""
            column.require_all(hint)
        self._settle_start()
        for column in self.columns.values():
            if self.start and not column.field.is_length:
                self._settle_numbers(column, self.start)
        self._settle_unit(usual_unit)
        self.axis = axis_from(self.start, self.unit)
        for column in self.columns.values():
            column.describe(self.bare_unit)

    def _opening(self, column: TimeColumn) -> TimeColumn | None:
        """An end follows its start, and a due time follows a release that shares its date."""
        release = self.columns.get("release")
        if column.name == "due" and release and release.half is not None:
            return release if release.half == column.half else None
        return self.columns["start"] if column.name == "end" else None

    def _shared_unit(self) -> Unit | None:
        """Durations and due dates that are all in shifts or in months need no converting."""
        units = {
            name: each.table.stated_unit(each.table.fields[name], each.table.places[name])
            for name, each in self.columns.items()
        }
        unit = units.get("duration")
        if unit is None or unit.dimension != UNKNOWN or not set(units.values()) <= {unit, None}:
            return None
        return unit if unit.name in STEPS or units.get("due", unit) == unit else None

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
            table.let_go("release", "its times need --start")
        for column in self.columns.values():
            if self.start and self.start.day is None and column.half is not None:
                _drop_the_only_date(column)
        for column in self.columns.values():
            if (row := column.first(Moment)) is None:
                continue
            if self.start is None:
                raise column.fault(
                    row, "is a moment, so say when time 0 is: --start 08:00 or '2026-03-23 08:00'"
                )
            try:
                self.start = in_one_zone(self.start, list(self._moments(*self.columns)))
            except ValueError as error:
                raise InputError(f"{column.table.sheet.origin}: {error}") from None
            return

    def _settle_numbers(self, column: TimeColumn, start: Moment) -> None:
        """Beside a start, some plain numbers are more likely dates or clock times than times."""
        if start.day:
            column.read_counts_since_1970()
        bare = column.bare()
        if column.header.key == "hour" and start.seconds and bare:
            advice = "write it as 08:00, or head the column Start (h)"
            raise column.fault(min(bare), f"could be an hour of the day: {advice}")
        if column.unit or not bare:
            return
        for row, value in bare.items():
            if start.day and is_like_a_serial_date(value):
                advice = "format the column as dates, or end its header with a unit, as in (min)"
                raise column.fault(row, f"could be a spreadsheet date: {advice}")
        says_time = column.header.key.endswith("time") and not self._reading.unit
        if says_time and all(could_be_clock_times([each]) for each in bare.values()):
            advice = "end the header with (hhmm) if it is, or else give --unit"
            raise column.fault(min(bare), f"could be a clock time: {advice}")

    def _settle_unit(self, usual_unit: str | None) -> None:
        """`bare_unit` is that of a number whose header names none."""
        columns = list(self.columns.values())
        bare = [each for each in columns if each.bare()]
        stated = [each.unit for each in bare if each.unit]
        durations = self.columns.get("duration")
        own = durations.unit if durations else None
        is_agreed = len(set(stated)) == 1
        self.bare_unit = self._reading.unit or own or (stated[0] if is_agreed else None)
        has_spans = durations is not None and durations.has(Span)
        self.unit = "min" if has_spans else own or self.bare_unit
        is_mixed = self.start or stated or any(each.has(Span) for each in columns)
        self.unit = self.unit or (usual_unit if is_mixed else None)
        if is_mixed and not (durations or self.unit):
            raise InputError(
                "the instance does not say its unit of time: give --unit s, min, h or d"
            )
        for column in bare:
            if is_mixed and not (self.bare_unit or column.unit):
                raise column.fault(min(column.bare()), f"has no unit: {_ASK_FOR_UNIT}")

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
        times = column.converted(
            lambda value: self.in_unit(value, column.unit, column.field.closes)
        )
        table = column.table
        if name == "duration" and "quantity" in table.cells:
            quantities = table.read("quantity", table.number_reader("quantity"))
            return [each * quantity for each, quantity in zip(times, quantities, strict=True)]
        return times

    def shifts(self) -> list[Shift]:
        starts = self.columns["start"].values
        blanks: list[Any] = [None] * len(starts)
        ends: list[Any] = self.columns["end"].values if "end" in self.columns else blanks
        lengths = self.times("length") if "length" in self.columns else None
        if self.start and self.unit and are_clock_times([*starts, *ends]):
            size = SECONDS[self.unit]
            if lengths:
                ends = list(map(partial(_later, size), starts, lengths))
            return [
                Shift(ratio(start, size), end and ratio(end, size), row)
                for start, end, row in shifts_of_a_day(self.start, starts, ends)
            ]
        begins = self.times("start")
        stops = self.times("end") if "end" in self.columns else blanks
        if lengths:
            stops = [n and begin + n for begin, n in zip(begins, lengths, strict=True)]
        return list(map(Shift, begins, stops, range(len(begins))))


def _later(size: Exact, start: Any, length: Exact | None) -> Moment | None:
    return None if length is None else start._replace(seconds=start.seconds + length * size)


def _take_quantity(jobs: Table) -> None:
    """A duration for each piece needs the number of pieces."""
    if not jobs.seek(QUANTITY):
        raise jobs.layout_error(
            f"{quoted(jobs.title('duration'))} is a time per {jobs.header_of('duration').per}, but "
            "no column says how many there are; name it with --column quantity=HEADER"
        )
    jobs.how["quantity"] = "times the duration"


def _drop_the_only_date(column: TimeColumn) -> None:
    """Beside a start with no date, a date that is the same in every row says nothing."""
    is_half_dated = column.half is not None and column.table.kind(column.half) == DAYS
    if len(set(column.half_cells if is_half_dated else column.cells)) == 1:
        for row, value in enumerate(column.values):
            if isinstance(value, Moment) and value.seconds is not None:
                column.values[row] = value._replace(day=None)
