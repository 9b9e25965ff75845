"""The times of a table of visits, as minutes."""

import re
from collections.abc import Callable
from contextlib import suppress
from datetime import datetime, time, timedelta
from email.utils import parsedate_to_datetime
from fractions import Fraction
from typing import Any

from capsched.io.tables.table import Table
from capsched.model.times import Exact
from rulelang.io.errors import InputError, quoted

_COLUMNS = ("arrival", "due")
_MINUTES = {"seconds": Fraction(1, 60), "hours": Fraction(60), "days": Fraction(1440)}
_NUMERIC_DATE = re.compile(r"(\d{1,2})([./-])(\d{1,2})\2(\d{4}),?(.*)")
_TIME_OF_DAY = re.compile(r"(\d{1,2}):(\d\d)(?::(\d\d))?\s*([ap]m)?", re.IGNORECASE)


def minutes_in(table: Table, column: str) -> Fraction:
    """The minutes in the unit that a column's header names; 1 if it names none."""
    return _MINUTES.get(table.unit(column) or "", Fraction(1))


class Clock:
    """A table has plain minutes or timestamps, whichever most of its cells are.

    Timestamps count from the midnight before the first arrival. Their UTC offsets are respected,
    so a change of daylight saving time does no harm.
    """

    def __init__(self, table: Table, number: Callable[[Any], Exact]) -> None:
        self._table = table
        self._number = number
        day_first = _day_first(table)
        self._stamps = {
            name: [_stamp(cell, day_first) for cell in table.cells[name]] for name in _COLUMNS
        }
        arrivals = [each for each in self._stamps["arrival"] if each]
        self.origin: datetime | None = None
        if 2 * len(arrivals) > sum(cell != "" for cell in table.cells["arrival"]):
            zoned = [each for each in arrivals if each.tzinfo]
            first = min(
                zoned if 2 * len(zoned) >= len(arrivals) else [e for e in arrivals if not e.tzinfo]
            )
            self.origin = first.replace(hour=0, minute=0, second=0, microsecond=0)
        else:
            self._refuse_serial_dates()

    def _refuse_serial_dates(self) -> None:
        """A spreadsheet date that lost its format is a count of days, such as 46095.33."""
        values = []
        for cell in self._table.cells["arrival"]:
            with suppress(ValueError):
                values.append(self._number(cell))
        like_dates = values and 40_000 < min(values) <= max(values) < 60_000
        if (
            like_dates
            and any(each.denominator > 1 for each in values)
            and not self._table.unit("arrival")
        ):
            raise InputError(
                f"{self._table.place(0, 'arrival')}: these could be minutes or spreadsheet dates: "
                "format the column as dates, or end its header with (min) or (days)"
            )

    def minutes(self, column: str, row: int) -> Exact:
        cell = self._table.cells[column][row]
        stamp = self._stamps[column][row]
        if self.origin is None:
            return self._number(cell) * minutes_in(self._table, column)
        if stamp is None:
            raise ValueError(f"{quoted(cell)} is not a timestamp" if cell != "" else "it is empty")
        if (stamp.tzinfo is None) != (self.origin.tzinfo is None):
            raise ValueError(
                f"{quoted(cell)} differs from the others in having a UTC offset or not"
            )
        return Fraction(round((stamp - self.origin) / timedelta(milliseconds=1)), 60_000)


def _day_first(table: Table) -> bool:
    """Whether 01/02/2026 is in February, as the other dates show."""
    dates = [
        (row, name, match)
        for name in _COLUMNS
        for row, cell in enumerate(table.cells[name])
        if isinstance(cell, str) and (match := _NUMERIC_DATE.fullmatch(cell))
    ]
    day_first = any(int(match[1]) > 12 or match[2] == "." for *_, match in dates)
    month_first = any(int(match[3]) > 12 for *_, match in dates)
    if dates and day_first == month_first:
        row, name, match = dates[0]
        raise InputError(
            f"{table.place(row, name)}: in {quoted(match[0])} the day and the month cannot be told "
            "apart: write dates as YYYY-MM-DD"
        )
    return day_first


def _stamp(cell: Any, day_first: bool) -> datetime | None:
    if isinstance(cell, datetime):
        return cell
    text = str(cell)
    try:
        if match := _NUMERIC_DATE.fullmatch(text):
            day, month = (match[1], match[3]) if day_first else (match[3], match[1])
            text = f"{match[4]}-{month:0>2}-{day:0>2}{match[5]}"
        if match := re.fullmatch(r"(\d{4})[-/](\d\d)[-/](\d\d)[ T]*(.*)", text):
            of_day = _time_of_day(match[4] or "0:00")
            return datetime.combine(datetime(*map(int, match.groups()[:3])), of_day)  # type: ignore[arg-type]
        return (
            parsedate_to_datetime(text)
            if re.match(r"([A-Za-z]{3}, )?\d\d? [A-Za-z]+ \d{4} [\d:]+( [-+GU]\w+)?$", text)
            else None
        )
    except ValueError:
        return None


def _time_of_day(text: str) -> time:
    if match := _TIME_OF_DAY.fullmatch(text):
        hour = int(match[1]) % 12 + 12 * (match[4].lower() == "pm") if match[4] else int(match[1])
        return time(hour, int(match[2]), int(match[3] or 0))
    return time.fromisoformat(text.replace(" ", "").replace("UTC", "Z"))
