"""The arrivals, due times and departures of a table of visits, as seconds since its time 0."""

import re
from contextlib import suppress
from datetime import tzinfo
from itertools import chain, pairwise
from typing import Any

from capsched.io.tables import headers
from capsched.io.tables.cells import (
    DAY,
    Moment,
    Span,
    SwappableDateError,
    TimeValue,
    as_moment,
    epoch_moment,
    is_like_a_serial_date,
    read_time,
    zone_offset,
)
from capsched.io.tables.table import Table, is_blank
from capsched.io.tables.timeline import axis_from, in_one_zone, instant, seconds_since
from capsched.model.times import Exact
from capsched.model.units import SECONDS
from rulelang.io.errors import InputError, quoted

Read = TimeValue | ValueError
"""A cell's value, or why it has none."""
_MIDNIGHT = Moment(None, 0)


class VisitTimes:
    """A table has plain numbers, clock times or timestamps, whichever most of its arrivals are.

    Unless a start is given, timestamps count from the midnight before the first arrival. Their UTC
    offsets are respected, so a change of daylight saving time does no harm.
    """

    def __init__(self, table: Table, zone: tzinfo | None = None) -> None:
        self._table = table
        self._number = table.number_reader("arrival", "due", "duration", "energy")
        self.how: dict[str, str] = {}
        self.remarks: list[str] = []
        names: list[str] = [name for name in ("arrival", "due", "departure") if name in table.cells]
        halves = {name: self._other_half(name) for name in names}
        columns = [table.cells[name] for name in names]
        columns += [table.column(place) for place in halves.values() if place is not None]
        self._day_first = table.reading.day_first(chain(*columns))
        self._values = {name: self._read(name, halves[name]) for name in names}
        self._next_day_before: Exact = 0
        self.start = self._settle_start(zone)
        self.axis = axis_from(self.start, "min")

    def _find(self, *keys: str) -> int | None:
        unused = {headers.key(self._table.header[i]): i for i in reversed(self._table.unused())}
        return next((unused[key] for key in keys if key in unused), None)

    def _stem(self, name: str) -> str:
        return re.sub("date|time|datum|zeit", "", headers.key(self._table.title(name)))

    def _other_half(self, name: str) -> int | None:
        """The dates for a column of clock times, or the clock times for a column of dates."""
        stem = self._stem(name)
        sample = [self._value(cell, True) for cell in self._table.cells[name][:50]]
        sample += [self._value(cell, False) for cell in self._table.cells[name][:50]]
        moments = [each for each in sample if isinstance(each, Moment)]
        if moments and all(each.day is None for each in moments):
            shared = ("date", "day", "datum") if name == "arrival" else ()
            return self._find(f"{stem}date", f"{stem}day", f"{stem}datum", *shared)
        if moments and not any(each.seconds for each in moments):
            return self._find(f"{stem}time", f"{stem}zeit")
        return None

    def _value(self, cell: Any, day_first: bool | None) -> Read:
        try:
            return read_time("" if is_blank(cell) else cell, self._number, day_first)
        except ValueError as error:
            return error

    def _read(self, name: str, half: int | None) -> list[Read]:
        table = self._table
        values = [self._value(cell, self._day_first) for cell in table.cells[name]]
        if half is not None:
            others = (self._value(cell, self._day_first) for cell in table.column(half))
            values = list(map(_joined, values, others))
        for row, value in enumerate(values):
            if isinstance(value, SwappableDateError):
                raise InputError(f"{table.place(row, name)}: {value}")
        bare = [each for each in values if not isinstance(each, (tuple, ValueError))]
        moment = next((each for each in values if isinstance(each, Moment)), None)
        self.how[name] = table.unit(name) or table.reading.unit or ""
        if half is not None:
            self.how[name] = f"with {quoted(table.header[half])}"
        elif moment:
            self.how[name] = "clock times" if moment.day is None else "dates"
        elif bare and self.how[name] in ("", "s") and 2 * sum(map(_is_epoch, bare)) > len(bare):
            self.how[name] = "time since 1970, in UTC"
            return [_as_epoch(each) for each in values]
        elif not self.how[name] and _are_like_serial_dates(bare):
            raise InputError(
                f"{table.place(0, name)}: these could be minutes or spreadsheet dates: "
                "format the column as dates, or end its header with (min) or (days)"
            )
        zones = self._find(f"{self._stem(name)}timezone")
        return values if zones is None else list(map(_in_zone, values, table.column(zones)))

    def _settle_start(self, zone: tzinfo | None) -> Moment | None:
        table = self._table
        given = table.reading.start_moment(self._day_first)
        read = [each for each in self._values["arrival"] if not isinstance(each, ValueError)]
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
        ends = self._values.get("due") or self._values["departure"]
        mornings = [
            end.seconds or 0
            for start, end in zip(self._values["arrival"], ends, strict=True)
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
        return name in self._values and not is_blank(self._table.cells[name][row])

    def seconds(self, name: str, row: int) -> Exact:
        """A ValueError says why a cell cannot be used."""
        value = self._values[name][row]
        if isinstance(value, ValueError):
            raise ValueError(*value.args)
        cell = self._table.cells[name][row]
        if not isinstance(value, Moment):
            if self._has_moments:
                raise ValueError(f"{quoted(cell)} is not a timestamp")
            unit = self._table.unit(name) or self._table.reading.unit or "min"
            return value.seconds if isinstance(value, Span) else value * SECONDS[unit]
        if self.start is None:
            raise ValueError(f"{quoted(cell)} is a moment, but the arrivals are not: give --start")
        is_odd = (value.offset is None) != (self.start.offset is None)
        if is_odd and value.day is not None and self._table.reading.start is None:
            raise ValueError(
                f"{quoted(cell)} differs from the others in having a UTC offset or not"
            )
        since = seconds_since(self.start, value, closes=name != "arrival")
        if value.day is not None:
            return since
        if name == "arrival":
            return since + DAY * (since < self._next_day_before)
        arrival = self.seconds("arrival", row)
        return arrival + (since - arrival) % DAY  # The first such time from the arrival on.


def _joined(one: Read, other: Read) -> Read:
    if not isinstance(one, Moment) or not isinstance(other, Moment):
        faults = [each for each in (one, other) if isinstance(each, ValueError)]
        return faults[0] if faults else ValueError("it needs a date and a time of day")
    clock, date = (one, other) if one.day is None else (other, one)
    return clock._replace(day=date.day)


def _are_like_serial_dates(numbers: list[Exact]) -> bool:
    return all(map(is_like_a_serial_date, numbers)) and any(n.denominator > 1 for n in numbers)


def _is_epoch(number: Exact) -> bool:
    return epoch_moment(number) is not None


def _as_epoch(value: Read) -> Read:
    return value if isinstance(value, (tuple, ValueError)) else epoch_moment(value) or value


def _in_zone(value: Read, zone: Any) -> Read:
    if isinstance(value, Moment) and value.offset is None:
        with suppress(ValueError):
            return value._replace(offset=zone_offset(str(zone)))
    return value
