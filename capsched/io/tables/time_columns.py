"""The one reader of columns of times, with the dates, clock times and zones that go with them."""

import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from fractions import Fraction
from functools import partial
from typing import Any

from capsched.io.tables.cells import (
    Moment,
    NumberReader,
    SwappableDateError,
    TimeValue,
    epoch_moment,
    in_zone,
    is_blank,
    read_in_layout,
    read_span,
    read_time,
)
from capsched.io.tables.sheet import Reading
from capsched.io.tables.table import Table
from capsched.io.tables.time_cells import (
    CLOCK_TIMES,
    DAYS,
    NUMBERS,
    SPANS,
    kind_of,
    stem,
    with_separators,
)
from capsched.io.tables.zones import is_zone, read_zone
from capsched.model.headers import parse_header, words
from capsched.model.units import SECONDS, TIME, UNKNOWN, Unit
from rulelang.io.errors import InputError, listed, quoted, warn

Read = TimeValue | ValueError | None
"""A cell's value, or why it has none. None is a blank that its field allows."""

_SAMPLE = 100
_ZONE_HEADER = re.compile(r"(.*?)(?:(timezone|zeitzone|tz|utcoffset)|zone|offset)(?:name|id)?")
_OF_THE_RECORD = re.compile("invoic|bill|pa[iy]|creat|regist|updat|modif|export|report|order|expir")
_DAY_HEADERS = ("day", "date", "weekday", "dayofweek", "datum", "wochentag")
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
        self.half = None if self.field.is_length else self._find_other_half()
        self.half_cells: Sequence[Any] = () if self.half is None else table.column(self.half)

    def _find_other_half(self) -> int | None:
        """The place of the dates for these clock times, or of the clock times for these dates."""
        table = self.table
        own = table.places[self.name]
        if table.kind(own) == DAYS:
            places = [each for each in table.spare() if table.is_time_of_day(each)]
        elif table.is_time_of_day(own):
            places = [each for each in table.spare() if table.kind(each) == DAYS]
        else:
            return None
        stems = {place: stem(table.headers[place]) for place in places}
        related = {stem(parse_header(alias)) for alias in self.field.keys} - {""}
        found = [each for each in places if stems[each] == stem(self.header)]
        found = found or [each for each in places if stems[each] in related]
        if table.kind(own) == DAYS:
            found = found or [
                each for each in places if not stems[each] and each not in table.roles
            ]
        elif self.field.required and not self.field.closes:  # The row's date, by any name.
            found = found or [each for each in places if not _OF_THE_RECORD.search(stems[each])]
        else:
            found = found or [each for each in places if not stems[each]]
        if len(found) > 1:
            headers = listed(quoted(table.headers[each].text) for each in found)
            fault = f"{headers} could each go with {quoted(self.header.text)}"
            raise table.layout_error(f"{fault}; leave out the others with --ignore HEADER")
        if found:
            table.roles.setdefault(found[0], f"part of {self.name}")
            return found[0]
        if table.kind(own) == CLOCK_TIMES:
            self._require_one_day()
        return None

    def _require_one_day(self) -> None:
        """Clock times beside Mon and Tue, or beside days 1 and 2, are not all of one day."""
        names = [f"{prefix}{day}" for prefix in ("", stem(self.header)) for day in _DAY_HEADERS]
        for place in self.table.unused():
            header = self.table.headers[place]
            is_day = "".join(words(header.text)) in names
            if is_day and len(set(map(str, self.table.column(place))) - {""}) > 1:
                raise self.table.layout_error(
                    f"{quoted(header.text)} seems to give the days of {quoted(self.header.text)}, "
                    "but holds no dates: write them as 2026-03-23, or leave it out with --ignore"
                )

    def _find_zones(self) -> Sequence[Any] | None:
        """Each row's time zone, from the header or from a column."""
        table = self.table
        if self.header.zone:
            return [self.header.zone] * len(self.cells)
        for wanted in (stem(self.header), "", "site", "local", "station"):
            for place in table.spare():
                match = _ZONE_HEADER.fullmatch(table.headers[place].key)
                cells = table.column(place) if match and match[1] == wanted else []
                # A mere `Zone` may be a part of the yard.
                if cells and match and (match[2] or is_zone(cells[0])):
                    if self._is_one_unknown_zone(cells):
                        warn(f"{table.top}: the zone {quoted(cells[0])} is unknown and not used")
                        return None
                    table.roles[place] = "time zone"
                    return cells
        return None

    def _is_one_unknown_zone(self, cells: Sequence[Any]) -> bool:
        """Such as `local`. With no --start to be placed in it, the times make sense without it."""
        name = str(cells[0])
        is_unknown = not is_zone(name) and "/" not in name and not is_blank(name)
        return is_unknown and self.table.reading.start is None and len(set(map(str, cells))) == 1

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
            self.zones = self._find_zones() or (after.zones if after else None)
        if self.zones:
            self.values = [self._in_its_zone(row, day_first) for row in range(len(self.values))]
        if (row := self.first(SwappableDateError)) is not None:
            raise InputError(f"{table.place(row, self.name)}: {self.values[row]}")
        return self

    def _has_numbers(self) -> bool:
        return self.half is None and any(
            kind_of([each]) == NUMBERS for each in self.cells[:_SAMPLE]
        )

    def _values(self, place: int, cells: Sequence[Any], day_first: bool | None) -> list[Read]:
        header = self.table.headers[place]
        number = self.table.number_reader(self.name)
        is_half = self.half is not None and self.table.kind(place) == NUMBERS
        day_first = header.dates == "dmy" if header.dates else day_first
        reader: Callable[[Any], TimeValue]
        if header.layout and (self.field.is_length or header.layout[0] != "h"):
            reader = partial(read_in_layout, number=number, units=header.layout)
        elif self.field.is_length:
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
        """Beside arrivals like 0800, departures like 1200 are clock times too."""
        table = self.table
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
            if isinstance(value, Moment) and value.offset is None and not is_blank(text):
                return in_zone(value, read_zone(text), closes=self.field.closes)
        except ValueError as error:
            return error
        return value

    def read_counts_since_1970(self) -> None:
        """Numbers with no unit, or in seconds or milliseconds, that look like such moments."""
        if self.unit in (None, "s", "ms") and not self.field.is_length:
            for row, value in self.bare().items():
                self.values[row] = epoch_moment(value) or value

    def require_all(self, hint: str = "") -> None:
        if (row := self.first(ValueError)) is not None:
            raise InputError(f"{self.table.place(row, self.name)}: {self.values[row]}{hint}")

    def converted(self, convert: Callable[[Any], Any]) -> list[Any]:
        """The first value that `convert` refuses is an error with its place."""
        found: list[Any] = []
        try:
            for value in self.values:
                found.append(None if value is None else convert(value))
        except ValueError as error:
            raise InputError(f"{self.table.place(len(found), self.name)}: {error}") from None
        return found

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
        self.table.how[self.name] = f"{how}, in {self.zones[0]}" if self.zones else how


def day_comes_first(columns: Sequence[TimeColumn], reading: Reading) -> bool | None:
    points = [each for each in columns if not each.field.is_length]
    return reading.day_first(cell for each in points for cell in (*each.cells, *each.half_cells))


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
