"""The time columns of a job table and of its capacity table, all in one unit from one start."""

import re
from collections.abc import Iterator
from functools import partial
from itertools import chain
from typing import Any

from capsched.io.capacity_tables import Shift, are_clock_times, shifts_of_a_day
from capsched.io.layouts import QUANTITY
from capsched.io.tables.cells import DAY, Moment, Span, TimeValue
from capsched.io.tables.quantities import read_quantity
from capsched.io.tables.sheet import Reading
from capsched.io.tables.table import Table
from capsched.io.tables.time_cells import DAYS, could_be_clock_times
from capsched.io.tables.time_columns import TimeColumn, day_comes_first
from capsched.io.tables.timeline import axis_from, in_one_zone, in_seconds, instant
from capsched.model.headers import words
from capsched.model.times import Exact, ratio
from capsched.model.units import SECONDS, STEPS, TIME, UNITS, UNKNOWN, Unit
from rulelang.io.errors import InputError, quoted, warn

_ASK_FOR_UNIT = "give --unit s, min, h or d, or end the header with one, as in (min)"
# Day and month in either order and then the year, or a year of two digits first.
_DATE_IN_DIGITS = re.compile(r"[0-3]?\d[0-3]\d20\d\d|[0-3]\d[0-3]\d[23]\d|[23]\d[01]\d[0-3]\d")
_DAYS_IN_A_YEAR = 366
_OF_ONE_PIECE = ("cycletime", "unittime")


class JobTimes:
    """Results are in the durations' unit, and in minutes where those are written as spans."""

    def __init__(
        self,
        jobs: Table | None,
        steps: Table | None,
        reading: Reading,
        usual_unit: str | None = None,
    ) -> None:
        wanted = [(jobs, "duration"), (jobs, "release"), (jobs, "due"), (jobs, "stay")]
        wanted += [(steps, "start"), (steps, "end"), (steps, "length")]
        self.columns = {
            name: TimeColumn(table, name) for table, name in wanted if table and name in table.cells
        }
        self._reading = reading
        self.day_first = day_comes_first(list(self.columns.values()), reading)
        self.start = reading.start_moment(self.day_first)
        self.due = self.columns.get("due") or self.columns.get("stay")
        self._counts_from_release = self.due is not None and self.due.field.is_length
        self._quantities = _quantities(jobs) if jobs else None
        for column in self.columns.values():
            column.read(self.day_first, self._opening(column), self._shared_unit())
            is_optional = column.name == "release"
            hint = f"; --ignore {quoted(column.header.text)} leaves it out" if is_optional else ""
            column.require_all(hint)
        for column in self.columns.values():
            column.require_whole()
        self._settle_start()
        for column in self.columns.values():
            if self.start and not column.field.is_length:
                self._settle_numbers(column, self.start)
            elif not column.field.is_length and _are_within_a_year(column) and not reading.unit:
                column.require_no_serial_dates()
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
        units = {name: each.table.stated_unit(name) for name, each in self.columns.items()}
        unit = units.get("duration")
        if unit is None or unit.dimension != UNKNOWN or not set(units.values()) <= {unit, None}:
            return None
        is_stated_by_due = self.due is None or units[self.due.name] == unit
        return unit if unit.name in STEPS or is_stated_by_due else None

    def _moments(self, *names: str) -> Iterator[Moment]:
        values = chain(*(self.columns[name].values for name in names if name in self.columns))
        return (each for each in values if isinstance(each, Moment))

    def _settle_start(self) -> None:
        if self.start is None and (opening := list(self._moments("start"))):
            self.start = opening[0] if are_clock_times(opening) else min(opening, key=instant)
        needs_start = self._counts_from_release or any(self._moments("due"))
        if self.start is None and not needs_start and any(self._moments("release")):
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
            column.require_no_serial_dates()
        bare = column.bare()
        if not bare:
            return
        fits_the_day = all((start.seconds or 0) <= e * SECONDS["h"] <= DAY for e in bare.values())
        says_hour = column.header.key == "hour" or (
            "hour" in words(column.header.text) and fits_the_day
        )
        if says_hour and start.seconds:
            advice = "write it as 08:00, or end the header with (h) if it counts from the start"
            raise column.fault(min(bare), f"could be an hour of the day: {advice}")
        if column.unit:
            return
        says_date = "date" in column.header.key and not self._reading.unit
        if says_date and all(_DATE_IN_DIGITS.fullmatch(str(each)) for each in bare.values()):
            advice = "write it as 2026-03-23, or else give --unit"
            raise column.fault(min(bare), f"could be a date: {advice}")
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
        unit = unit or self.bare_unit
        if not isinstance(value, tuple) and (not unit or not self.unit or unit == self.unit):
            return value
        seconds = in_seconds(value, unit or "min", self.start, closes)
        return ratio(seconds, SECONDS[self.unit or "min"])

    def times(self, name: str) -> list[Any]:
        """A column in the unit of the results, with None for a cell that may be blank and is."""
        column = self.columns[name]
        times = column.converted(
            lambda value: self.in_unit(value, column.unit, column.field.closes)
        )
        if name == "duration" and self._quantities:
            return [each * count for each, count in zip(times, self._quantities, strict=True)]
        return times

    def releases(self) -> list[Exact] | None:
        return [each or 0 for each in self.times("release")] if "release" in self.columns else None

    def due_dates(self) -> list[Exact | None]:
        """None for a job that has none."""
        if self.due is None:
            return [None] * len(self.columns["duration"].values)
        times = self.times(self.due.name)
        releases = self.releases() if self._counts_from_release else None
        if releases is None:
            return times
        return [None if t is None else r + t for r, t in zip(releases, times, strict=True)]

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


def _are_within_a_year(column: TimeColumn) -> bool:
    """Whether a column headed as dates holds numbers as close together as a plan's days are."""
    numbers = column.bare().values() if "date" in column.header.key else ()
    return len(numbers) > 1 and max(numbers) - min(numbers) <= _DAYS_IN_A_YEAR


def _later(size: Exact, start: Any, length: Exact | None) -> Moment | None:
    return None if length is None else start._replace(seconds=start.seconds + length * size)


def _quantities(jobs: Table) -> list[Exact] | None:
    """What each duration is multiplied by, if it is that of one piece, one kilogram or the like."""
    header = jobs.header_of("duration")
    per = header.per or ("each" if header.key in _OF_ONE_PIECE else None)
    if per is None:
        return None
    stated = f"{quoted(header.text)} is a time per {per}"
    wanted = UNITS.get(per)
    is_per_time = wanted is not None and wanted.dimension == TIME
    if is_per_time or per[0].isdigit():
        raise jobs.layout_error(
            f"{stated}; convert it, or name another with --column duration=HEADER"
        )
    if not jobs.seek(QUANTITY):
        if per == "each":  # Each job, then.
            return None
        raise jobs.layout_error(
            f"{stated}, but no column says how many there are; "
            "name it with --column quantity=HEADER"
        )
    unit = jobs.stated_unit("quantity")
    if unit and wanted:
        fits = unit.turns_into(wanted)
    else:  # As sheets go with minutes per sheet.
        fits = unit.name.startswith(per) if unit else wanted is None
    if not fits and "quantity" not in jobs.reading.columns:
        raise jobs.layout_error(
            f"{stated}, which {quoted(jobs.title('quantity'))} may not count; "
            "if it does, name it with --column quantity=HEADER"
        )
    jobs.how["quantity"] = "times the duration"
    number = jobs.number_reader("quantity")
    return jobs.read("quantity", partial(read_quantity, number=number, bare=unit, wanted=wanted))


def _drop_the_only_date(column: TimeColumn) -> None:
    """Beside a start with no date, a date that is the same in every row says nothing."""
    is_half_dated = column.half is not None and column.table.kind(column.half) == DAYS
    if len(set(column.half_cells if is_half_dated else column.cells)) == 1:
        for row, value in enumerate(column.values):
            if isinstance(value, Moment) and value.seconds is not None:
                column.values[row] = value._replace(day=None)
