"""The one reader of columns of times, with the dates, clock times and zones that go with them."""

import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from fractions import Fraction
from functools import partial
from typing import Any

from attrs import evolve

from capsched.io.tables.cells import (
    DAY,
    Moment,
    NumberReader,
    SwappableDateError,
    TimeValue,
    epoch_moment,
    in_zone,
    is_blank,
    is_like_a_serial_date,
    read_in_layout,
    read_span,
    read_time,
)
from capsched.io.tables.grid import SAMPLE
from capsched.io.tables.sheet import Reading
from capsched.io.tables.table import Table
from capsched.io.tables.time_cells import (
    CLOCK_TIMES,
    DAYS,
    NUMBERS,
    SPANS,
    TIMESTAMPS,
    kind_of,
    stem,
    with_separators,
)
from capsched.io.tables.time_halves import find_other_half
from capsched.io.tables.zone_columns import find_zones
from capsched.io.tables.zones import is_zone, other_offset, read_zone
from capsched.model.headers import words
from capsched.model.units import SECONDS, TIME, UNKNOWN, Unit
from rulelang.io.errors import InputError, quoted

Read = TimeValue | ValueError | None
"""A cell's value, or why it has none. None is a blank that its field allows."""

_DAY_HEADER = "(?:days?|date|weekday|dayofweek|datum|wochentag|tag)(?:no|nr|number|index)?"
_OPENINGS = ("release", "arrival", "arriving", "ready", "plug", "plugging", "connection")
_TIME_ZERO = ("start", "shift", "now", "today", "midnight")
_ONE_IN_THE_AFTERNOON = 13 * SECONDS["h"]
_COLON_ONCE = re.compile(r"\d+:\d\d")
_WITH_AN_H = re.compile(r"\d\dh\d\d")
_ABBREVIATED = re.compile(r"(.*[\dM]) (?!UTC|GMT)([A-Z]{3,5})")


class TimeColumn:
    """Made in two steps, since the cells of all columns together show whether days come first."""

    def __init__(self, table: Table, name: str) -> None:
        self.table = table
        self.name = name
        self.field = table.fields[name]
        self.header = table.header_of(name)
        self.values: list[Read] = []
        self.unit: str | None = None
        self.zones: Sequence[Any] | None = None
        self.cells: Sequence[Any] = table.cells[name]
        if name in ("due", "departure") and self._counts_from_the_opening():
            self.field = evolve(self.field, is_length=True)
        self.half = None if self.field.is_length else find_other_half(table, self.field)
        self.half_cells: Sequence[Any] = () if self.half is None else table.column(self.half)

    def _counts_from_the_opening(self) -> bool:
        """`Due (h after release)` is a length. One that counts from another column is refused."""
        table = self.table
        since = self.header.since
        if since is None or table.kind(table.places[self.name]) in (DAYS, TIMESTAMPS):
            return False
        opening = table.places.get("release", table.places.get("arrival"))
        if opening is not None and (since in _OPENINGS or since == stem(table.headers[opening])):
            return True
        for place in table.unused() if since not in _TIME_ZERO else ():
            other = table.headers[place]
            is_time = stem(other) != other.key or table.kind(place) not in (None, NUMBERS)
            if since == stem(other) and is_time:
                raise table.layout_error(
                    f"{quoted(self.header.text)} counts from {quoted(other.text)}; if that is when "
                    "the row can start, name it with --column release=HEADER or arrival=HEADER"
                )
        return False

    def require_whole(self, unit: str | None = None) -> None:
        """Refuse times of which an unused column seems to hold a part. `unit` is the usual one."""
        table = self.table
        parts = "|".join(self._missing_parts(self.unit or unit))
        pattern = re.compile(f"(?:{re.escape(stem(self.header))})?(?:{parts})")
        for place in table.unused() if parts else ():
            header = table.headers[place]
            if not pattern.fullmatch("".join(words(header.text))):
                continue
            distinct = {str(cell).casefold() for cell in table.column(place)} - {""}
            if len(distinct) > 1 or distinct == {"pm"}:
                part = "the days" if re.search(_DAY_HEADER, header.key) else "a part"
                raise table.layout_error(
                    f"{quoted(header.text)} seems to give {part} of {quoted(self.header.text)}: "
                    "write dates as 2026-03-23 and times as 14:30, or leave it out with --ignore"
                )

    def _missing_parts(self, unit: str | None) -> list[str]:
        """Patterns of the headers that would add to these values."""
        row = self.first(Moment)
        first: Any = None if row is None else self.values[row]
        is_opening = self.field.required and not (self.field.closes or self.field.is_length)
        if first and first.seconds is None:
            return ["hour(?:ending|beginning|starting)"] if is_opening else []
        if first and first.day is not None and self.half is None:
            return []
        if first:
            seconds = [each.seconds or 0 for each in self.values if isinstance(each, Moment)]
            parts = [_DAY_HEADER] if first.day is None else []
            if max(seconds) < _ONE_IN_THE_AFTERNOON:
                parts.append("ampm")
            if not any(each % SECONDS["h"] for each in seconds):
                parts.append("minute")
            return parts
        if unit is None or not is_opening:
            return []
        latest = max(self.bare().values(), default=0) * SECONDS[unit]
        if unit == "min" and latest < SECONDS["h"]:
            return [_DAY_HEADER, "hour"]
        return [_DAY_HEADER] if unit in ("s", "min", "h") and latest < DAY else []

    def read(
        self, day_first: bool | None, after: "TimeColumn | None" = None, like: Unit | None = None
    ) -> "TimeColumn":
        """A clock time is the first such from the moment in `after` on.

        `like` is a unit that may be unknown, since all the times have it and none is converted.
        """
        table = self.table
        place = table.places[self.name]
        stated = self.header.unit
        if stated and stated.dimension == UNKNOWN and not self._has_numbers():
            like = stated  # These cells say what they are, so the words in brackets are a remark.
        unit = table.unit(self.name, like)
        self.unit = unit.name if unit and unit.name in SECONDS else None
        self.values = self._values(place, self.cells, day_first)
        is_dated_by_after = after is not None and self.half in (None, after.half)
        if after and is_dated_by_after:
            self.values = list(map(_following, self.values, after.values))
        if self.half is not None:
            others = self._values(self.half, self.half_cells, day_first)
            self.values = list(map(_joined, self.values, others))
        if not self.field.is_length and self.has(Moment | ValueError):
            self.zones = find_zones(table, self.header)
            is_apart = after and after.header.zone and "local" in words(self.header.text)
            if after and not self.zones and not is_apart:
                self.zones = after.zones
        if self.zones:
            self.values = [self._in_its_zone(row, day_first) for row in range(len(self.values))]
        if (row := self.first(SwappableDateError)) is not None:
            raise InputError(f"{table.place(row, self.name)}: {self.values[row]}")
        return self

    def _has_numbers(self) -> bool:
        return self.half is None and any(kind_of([each]) == NUMBERS for each in self.cells[:SAMPLE])

    def _values(self, place: int, cells: Sequence[Any], day_first: bool | None) -> list[Read]:
        header = self.table.headers[place]
        number = self.table.number_reader(self.name)
        is_half = self.half is not None and self.table.kind(place) in (NUMBERS, SPANS)
        day_first = header.dates == "dmy" if header.dates else day_first
        reader: Callable[[Any], TimeValue]
        if header.layout and (self.field.is_length or header.layout[0] != "h"):
            reader = partial(read_in_layout, number=number, units=header.layout)
        elif self.field.is_length:
            if header.time_unit == "min" and _are_all(_COLON_ONCE, cells):
                raise self.fault(0, "could be h:mm or m:ss: end the header with the one it is")
            reader = partial(read_span, number=number, unit=header.time_unit)
        elif is_half and "hour" in words(header.text) and not header.layout:
            reader = partial(_read_hour, number=number)
        else:
            reader = partial(read_time, number=number, day_first=day_first)
            # `Day` and `Start hour` may head 20260302 and 0800, but `Due (min)` heads amounts.
            if not header.time_unit or {"day", "hour"} & set(words(header.text)):
                are_clock_times = bool(header.layout) or is_half or self._has_clocks_in_digits()
                cells = with_separators(cells, are_clock_times)
        values: list[Read] = []
        for cell in cells:
            try:
                values.append(reader(cell))
            except ValueError as error:
                may_be_blank = not self.field.required or place == self.half
                values.append(None if may_be_blank and is_blank(cell) else error)
        return values

    def _has_clocks_in_digits(self) -> bool:
        """Beside arrivals like 0800, departures like 1200 are clock times too.

        So is 09h00 beside a start, though without one it is nine hours.
        """
        table = self.table
        if table.reading.start and _are_all(_WITH_AN_H, self.cells):
            return any(cell.startswith("0") for cell in self.cells) and min(self.cells) > "05"
        places = (
            table.places[name] for name in table.cells if TIME in table.fields[name].dimensions
        )
        clocks = (each for each in places if table.kind(each) == CLOCK_TIMES)
        return any(str(table.column(each, rows=1)[0]).isdigit() for each in clocks)

    def _in_its_zone(self, row: int, day_first: bool | None) -> Read:
        assert self.zones is not None
        value = self.values[row]
        text = str(self.zones[row])
        try:
            # CST is one thing in Chicago and another in Shanghai, so the row's zone says which.
            if "/" in text and (match := _ABBREVIATED.fullmatch(str(self.cells[row]))):
                with suppress(ValueError):
                    value = read_time(match[1], int, day_first)
                if isinstance(value, Moment):
                    return in_zone(value, read_zone(text), abbreviation=match[2])
            if not isinstance(value, Moment) or is_blank(text):
                return value
            if value.offset is None:
                return in_zone(value, read_zone(text), closes=self.field.closes)
            if other_offset(value.zone) and is_zone(text):
                local = in_zone(value, read_zone(text))
                return local if local.offset == other_offset(value.zone) else value
        except ValueError as error:
            return error
        return value

    def read_counts_since_1970(self) -> None:
        """Numbers with no unit, or in seconds or milliseconds, that look like such moments."""
        if self.unit in (None, "s", "ms") and not self.field.is_length:
            for row, value in self.bare().items():
                self.values[row] = epoch_moment(value) or value

    def require_no_serial_dates(self) -> None:
        """A spreadsheet's date that lost its format is a number such as 46095."""
        for row, value in self.bare().items() if not self.unit else ():
            if is_like_a_serial_date(value):
                advice = "format the column as dates, or end its header with a unit, as in (min)"
                raise self.fault(row, f"could be minutes or spreadsheet dates: {advice}")

    def require_all(self, hint: str = "") -> None:
        if (row := self.first(ValueError)) is not None:
            raise InputError(f"{self.table.place(row, self.name)}: {self.values[row]}{hint}")

    def converted(self, convert: Callable[[Any], Any]) -> list[Any]:
        """The first value that `convert` refuses is an error with its place."""
        return self.table.read(
            self.name, lambda value: None if value is None else convert(value), cells=self.values
        )

    def value(self, row: int) -> TimeValue:
        """A ValueError says why the row has none."""
        value = self.values[row]
        if value is None or isinstance(value, ValueError):
            raise ValueError(str(value or "it is empty"))
        return value

    def has(self, kind: Any) -> bool:
        return any(issubclass(each, kind) for each in set(map(type, self.values)))

    def first(self, kind: Any) -> int | None:
        if not self.has(kind):  # Much quicker than the search.
            return None
        return next((i for i, each in enumerate(self.values) if isinstance(each, kind)), None)

    def bare(self) -> dict[int, Any]:
        """By row, the numbers with no unit of their own that need one, as 0 does not."""
        rows = enumerate(self.values if self.has(int | Fraction) else ())
        return {i: each for i, each in rows if each and not isinstance(each, (tuple, ValueError))}

    def fault(self, row: int, reason: object) -> InputError:
        return InputError(f"{self.table.place(row, self.name)}: {quoted(self.cells[row])} {reason}")

    def describe(self, bare_unit: str | None) -> None:
        """Tell the table how this column was read, for its note."""
        value: Any = next((each for each in self.values if isinstance(each, tuple)), None)
        if self.half is not None:
            how = f"with {quoted(self.table.headers[self.half].text)}"
        elif not isinstance(value, Moment):
            how = SPANS if value else self.unit or bare_unit or ""
        elif str(self.cells[0]).isdigit() and epoch_moment(int(self.cells[0])):
            how = "time since 1970, in UTC"
        else:
            how = CLOCK_TIMES if value.day is None else "dates"
        if self.field.is_length and self.name in ("due", "departure"):
            how = f"{how} after the {self.header.since}".strip()
        self.table.how[self.name] = f"{how}, in {self.zones[0]}" if self.zones else how


def day_comes_first(columns: Sequence[TimeColumn], reading: Reading) -> bool | None:
    points = [each for each in columns if not each.field.is_length]
    return reading.day_first(cell for each in points for cell in (*each.cells, *each.half_cells))


def _are_all(pattern: re.Pattern[str], cells: Sequence[Any]) -> bool:
    return bool(cells) and all(isinstance(c, str) and pattern.fullmatch(c) for c in cells)


def _read_hour(cell: Any, number: NumberReader) -> Moment:
    hour = number(cell)
    if not 0 <= hour <= 24:
        raise ValueError(f"{quoted(cell)} is no hour of the day: write it as 08:00")
    return Moment(None, hour * SECONDS["h"])


def _following(value: Read, opening: Read) -> Read:
    if not (isinstance(value, Moment) and isinstance(opening, Moment)):
        return value
    if value.day is not None or opening.day is None:
        return value
    is_next_day = (value.seconds or 0) < (opening.seconds or 0)
    value = value._replace(day=opening.day + 1 if is_next_day else opening.day)
    if value.offset is None and opening.zone:
        return in_zone(value, opening.zone)
    return value if value.offset is not None else value._replace(offset=opening.offset)


def _joined(own: Read, other: Read) -> Read:
    """A date and a clock time as one moment. A date may stand alone."""
    if not isinstance(own, Moment) or (own.day and (own.seconds or other is None)):
        return own
    if not isinstance(other, Moment):
        return other if isinstance(other, ValueError) else ValueError("it needs a date and a time")
    if own.day and other.day:  # It has its date from the moment that it follows.
        return own
    return own._replace(day=other.day) if other.day else other._replace(day=own.day)
