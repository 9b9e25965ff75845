"""The arrivals, due times and departures of a table of visits, as seconds since its time 0."""

from datetime import tzinfo
from itertools import pairwise

from capsched.io.tables.cells import DAY, Moment, as_moment, is_blank, is_like_a_serial_date
from capsched.io.tables.table import Table
from capsched.io.tables.time_columns import TimeColumn, day_comes_first
from capsched.io.tables.timeline import axis_from, in_one_zone, in_seconds, instant, seconds_since
from capsched.model.times import Exact
from rulelang.io.errors import quoted

_NAMES = ("arrival", "due", "departure", "stay")
_MIDNIGHT = Moment(None, 0)


class VisitTimes:
    """A table has plain numbers, clock times or timestamps, whichever most of its arrivals are.

    Unless a start is given, timestamps count from the midnight before the first arrival. Their UTC
    offsets are respected, so a change of daylight saving time does no harm.
    """

    def __init__(self, table: Table, zone: tzinfo | None = None) -> None:
        self._table = table
        self.remarks: list[str] = []
        self.leaving = "stay" if "stay" in table.cells else "departure"
        self._columns = {name: TimeColumn(table, name) for name in _NAMES if name in table.cells}
        self._day_first = day_comes_first(list(self._columns.values()), table.reading)
        for name, column in self._columns.items():
            column.read(self._day_first, None if name == "arrival" else self._columns["arrival"])
            self._settle_numbers(column)
            column.describe(table.reading.unit)
        for column in self._columns.values():
            column.require_whole(table.reading.unit or "min")
        self._arrivals = self._columns["arrival"].values
        self._next_day_before: Exact = 0
        self.start = self._settle_start(zone)
        self.axis = axis_from(self.start, "min")

    def _settle_numbers(self, column: TimeColumn) -> None:
        """Plain numbers are minutes, unless there is reason to doubt it."""
        if self._table.reading.unit in (None, "s", "ms"):
            column.read_counts_since_1970()
        bare = column.bare()
        if not bare or column.unit or self._table.reading.unit:
            return
        if column.field.is_length and self._columns["arrival"].has(Moment):
            raise column.fault(min(bare), "has no unit: give --unit s, min or h")
        has_fractions = any(each.denominator > 1 for each in bare.values())
        if has_fractions and all(map(is_like_a_serial_date, bare.values())):
            column.require_no_serial_dates()

    def _settle_start(self, zone: tzinfo | None) -> Moment | None:
        table = self._table
        given = table.reading.start_moment(self._day_first)
        read = [each for each in self._arrivals if not isinstance(each, ValueError)]
        moments = [each for each in read if isinstance(each, Moment)]
        self._has_moments = 2 * len(moments) > len(read)
        if not self._has_moments:
            return given
        dated = [each for each in moments if each.day is not None]
        if 2 * len(dated) < len(moments):
            if given is None:
                self._find_the_night(moments)
            return given or _MIDNIGHT
        zoned = [each for each in dated if each.offset is not None]
        usual = zoned if 2 * len(zoned) >= len(dated) else [e for e in dated if e.offset is None]
        first = min(usual, key=instant)
        if zone and (origin := axis_from(first, "min").origin) and origin.tzinfo:
            first = as_moment(origin.astimezone(zone))
        if given is None:
            return first._replace(seconds=0)
        return in_one_zone(given._replace(day=given.day or first.day), [first])

    def _find_the_night(self, arrivals: list[Moment]) -> None:
        """Of arrivals at 22:00 and 00:30, the second is the later if the first stays overnight."""
        closing = self._columns.get("due") or self._columns.get("departure")
        ends = closing.values if closing else []
        mornings = [
            end.seconds or 0
            for start, end in zip(self._arrivals, ends, strict=False)
            if isinstance(start, Moment)
            and isinstance(end, Moment)
            and instant(end) < instant(start)
        ]
        times = sorted(each.seconds or 0 for each in arrivals)
        gaps = [(later - earlier, earlier, later) for earlier, later in pairwise(times)]
        gap, earlier, later = max(gaps, default=(0, 0, 0))
        if mornings and gap > times[0] + DAY - times[-1] and earlier < max(mornings):
            self._next_day_before = later
            self.remarks.append("arrivals after midnight belong to the same night")

    def has(self, name: str, row: int) -> bool:
        return name in self._columns and not is_blank(self._table.cells[name][row])

    def seconds(self, name: str, row: int) -> Exact:
        """A ValueError says why a cell cannot be used."""
        column = self._columns[name]
        value = column.value(row)
        cell = column.cells[row]
        if not isinstance(value, Moment):
            seconds = in_seconds(value, column.unit or self._table.reading.unit or "min", None)
            if column.field.is_length:
                return self.seconds("arrival", row) + seconds
            if self._has_moments:
                raise ValueError(f"{quoted(cell)} is not a timestamp")
            return seconds
        if self.start is None:
            raise ValueError(f"{quoted(cell)} is a moment, but the arrivals are not: give --start")
        is_odd = (value.offset is None) != (self.start.offset is None)
        if is_odd and value.day is not None and self._table.reading.start is None:
            raise ValueError(
                f"{quoted(cell)} differs from the others in having a UTC offset or not"
            )
        since = seconds_since(self.start, value, column.field.closes)
        if value.day is not None:
            return since
        if name == "arrival":
            return since + DAY if since < self._next_day_before else since
        arrival = self.seconds("arrival", row)
        return arrival + (since - arrival) % DAY  # The first such time from the arrival on.
