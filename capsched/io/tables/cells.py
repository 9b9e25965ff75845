"""The one place that reads a cell as a span of time, a clock time or a date.

Each reader raises a ValueError that says why a cell is not what was wanted.
"""

import re
from collections.abc import Callable, Iterable
from contextlib import suppress
from datetime import UTC, date, datetime, time, timedelta
from fractions import Fraction
from functools import cache, lru_cache
from typing import Any, NamedTuple

from capsched.model.times import Exact, exact, ratio
from capsched.model.units import SECONDS, UNIT_OF
from rulelang.io.errors import quoted

DAY = SECONDS["d"]
NumberReader = Callable[[Any], Exact]

_LONGEST = 100  # Characters: nothing longer is a time.
_SPREADSHEET_ZERO = datetime(1899, 12, 31)  # A duration of a day or more can come as a date.
_LAST_SPREADSHEET_SPAN = datetime(1900, 3, 1)
_EPOCHS = {1: range(10**9, 4 * 10**9), 1000: range(10**12, 4 * 10**12)}  # 2001 to 2096.
_SERIAL_DATES = range(40_000, 60_000)  # 2009 to 2064, in a spreadsheet's count of days.
_FIRST_YEAR_OF_THE_1900S = 70
_SHORT_UNITS = {"m": "min", "d": "d", "ms": "ms"}
_SECONDS: dict[str, Exact] = {**SECONDS, "ms": Fraction(1, 1000)}
# Hours from UTC. Names that stand for several zones, such as IST, are left out.
_ZONES = {"Z": 0, "UTC": 0, "GMT": 0, "WET": 0, "WEST": 1, "BST": 1, "CET": 1, "CEST": 2}
_ZONES |= {"MEZ": 1, "MESZ": 2, "EET": 2, "EEST": 3, "EST": -5, "EDT": -4, "CST": -6, "CDT": -5}
_ZONES |= {"MST": -7, "MDT": -6, "PST": -8, "PDT": -7, "JST": 9, "AEST": 10, "AEDT": 11}
_OTHER_MONTHS = (
    "januar janvier janv januari enero ene",
    "februar février févr februari febrero",
    "märz mär mrz mars maart mrt marzo",
    "avril avr abril abr",
    "mai mei mayo",
    "juni juin junio",
    "juli juillet juil julio",
    "août augustus agosto ago",
    "septembre septiembre",
    "oktober okt octobre octubre",
    "novembre noviembre",
    "dezember dez décembre déc diciembre dic",
)

_AMOUNT = r"[0-9]+(?:[.,][0-9]+)?"
_PART = re.compile(rf"({_AMOUNT})\s*([a-z]*)\.?(?:,\s|\s*(?:and\s+)?)")
_ISO_SPAN = re.compile(rf"p(?:{_AMOUNT}d)?(?:t(?:{_AMOUNT}h)?(?:{_AMOUNT}m)?(?:{_AMOUNT}s)?)?")
_COLONS = re.compile(
    rf"(?:([0-9]+)(?:\s*d(?:ays?)?,?\s*|\.(?=.*:.*:)))?([0-9]+):([0-5][0-9])(?::({_AMOUNT}))?"
    r"(?:\s*h(?:rs?|ours?)?)?"
)
_ZONE = r"[A-Z]{3,4}|Z|(?:UTC|GMT)?\s?[-+]\d\d?(?::?\d\d)?(?: [A-Z]{3,4})?"
_TIME_OF_DAY = re.compile(
    r"(?:^|(?<=[\sT,]))(?P<hour>\d\d?)"
    r"(?:[:.](?P<minute>[0-5]\d)(?:[:.](?P<second>[0-5]\d(?:[.,]\d+)?))?)?"
    rf"\s*(?:(?P<half>[aApP])\.? ?[mM]\.?|Uhr|h(?:rs)?)?\s*(?P<zone>{_ZONE})?$"
)
_NUMERIC_DATE = re.compile(
    r"(?:[^\W\d]+\.?,?\s+)?(\d{1,4})([./-]) ?(\d\d?)\2 ?(\d{4}|\d\d?)(?![\d:])\.?"
)


class Span(NamedTuple):
    seconds: Exact


class Moment(NamedTuple):
    """A clock time has no day, and a date alone has no seconds."""

    day: int | None  # As `date.toordinal` counts.
    seconds: Exact | None  # Since midnight.
    offset: int | None = None  # Seconds ahead of UTC.


TimeValue = Exact | Span | Moment


class SwappableDateError(ValueError):
    """The day and the month of a date could each be the other."""


def read_span(cell: Any, number: NumberReader, unit: str | None = None) -> Exact | Span:
    """A bare number, or a length of time. `unit` is the one in the header."""
    if isinstance(cell, datetime) and cell.replace(tzinfo=None) < _LAST_SPREADSHEET_SPAN:
        cell = cell.replace(tzinfo=None) - _SPREADSHEET_ZERO
    if isinstance(cell, timedelta):
        return Span(ratio(round(cell / timedelta(milliseconds=1)), 1000))
    if isinstance(cell, time):
        return Span(_since_midnight(cell))
    if isinstance(cell, date):
        raise ValueError(f"{quoted(cell)} is a date, and a length of time is needed")
    if not isinstance(cell, str) or cell.isdigit():
        return number(cell)
    if unit == "s" and cell.count(":") == 1:
        raise ValueError(f"{quoted(cell)} could be h:mm or m:ss: write it as h:mm:ss")
    return _written_span(cell) or number(cell)


def read_time(cell: Any, number: NumberReader, day_first: bool | None) -> TimeValue:
    """A bare number, a span from time 0, or a moment."""
    if isinstance(cell, str):
        if cell.isdigit():
            return number(cell)
        if found := _written_moment(cell, day_first) or _written_span(cell):
            return found
        try:
            return number(cell)
        except ValueError as error:
            raise ValueError(str(error).replace("a number", "a number or a time")) from None
    if isinstance(cell, datetime) and cell.replace(tzinfo=None) < _LAST_SPREADSHEET_SPAN:
        since = cell.replace(tzinfo=None) - _SPREADSHEET_ZERO
        return Moment(None, round(since.total_seconds()))
    if isinstance(cell, date | time):
        return as_moment(cell)
    return read_span(cell, number)


def as_moment(value: date | time) -> Moment:
    if isinstance(value, time):
        return Moment(None, _since_midnight(value))
    if not isinstance(value, datetime):
        return Moment(value.toordinal(), None)
    offset = None if value.tzinfo is None else value.utcoffset()
    seconds = None if offset is None else int(offset.total_seconds())
    return Moment(value.toordinal(), _since_midnight(value), seconds)


def epoch_moment(number: Exact) -> Moment | None:
    """What a count of seconds, or of milliseconds, since 1970 stands for, if it looks like one."""
    for in_a_second, likely in _EPOCHS.items():
        if int(number) in likely:
            return as_moment(datetime.fromtimestamp(float(number / in_a_second), UTC))
    return None


def is_like_a_serial_date(number: Exact) -> bool:
    """A spreadsheet's date that lost its format is a count of days, such as 46095.33."""
    return int(number) in _SERIAL_DATES


def day_comes_first(cells: Iterable[Any]) -> bool | None:
    """Whether 01/02/2026 is in February, as the cells show; None if they do not agree on it."""
    votes = set()
    for cell in cells:
        match = isinstance(cell, str) and not cell[:3].isdigit() and _NUMERIC_DATE.match(cell)
        if match and len(match[1]) <= 2:
            if int(match[3]) > 12:
                votes.add(False)
            elif int(match[1]) > 12 or match[2] == ".":
                votes.add(True)
    return votes.pop() if len(votes) == 1 else None


def zone_offset(text: str) -> int:
    """Seconds ahead of UTC, from `PDT`, `+02:00` or `GMT-5`."""
    if text in _ZONES:
        return _ZONES[text] * SECONDS["h"]
    match = re.fullmatch(r"(?:UTC|GMT)?\s?([-+])([01]?\d)(?::?([0-5]\d))?(?: [A-Z]+)?", text)
    if not match:
        raise ValueError(f"the time zone {quoted(text)} is not known: write an offset, as +02:00")
    seconds = int(match[2]) * SECONDS["h"] + int(match[3] or 0) * SECONDS["min"]
    return -seconds if match[1] == "-" else seconds


def _since_midnight(value: time | datetime) -> Exact:
    seconds = value.hour * SECONDS["h"] + value.minute * SECONDS["min"] + value.second
    # Spreadsheets count in fractions of a day, which leaves microseconds of noise.
    return seconds + ratio(round(value.microsecond / 1000), 1000) if value.microsecond else seconds


def _amount(text: str) -> Exact:
    return exact(text.replace(",", "."))


@lru_cache(maxsize=1 << 16)
def _written_span(cell: str) -> Span | None:
    if len(cell) > _LONGEST:
        return None
    text = " ".join(cell.casefold().split())
    if match := _COLONS.fullmatch(text):
        parts = zip(match.groups("0"), ("d", "h", "min", "s"), strict=True)
        return Span(sum(_amount(amount) * SECONDS[unit] for amount, unit in parts))
    if _ISO_SPAN.fullmatch(text):
        text = text[1:].replace("t", "")
    seconds: Exact = 0
    at = 0
    previous = None
    while match := _PART.match(text, at):
        unit = UNIT_OF.get(match[2]) or _SHORT_UNITS.get(match[2])
        if not match[2] and previous == "h":  # As in 1h30.
            unit = "min"
        if unit is None or (previous and _SECONDS[unit] >= _SECONDS[previous]):
            return None
        if re.fullmatch(r"[1-9][0-9]{0,2},[0-9]{3}", match[1]):
            raise ValueError(f"in {quoted(cell)} the comma could mark thousands or decimals")
        seconds += _amount(match[1]) * _SECONDS[unit]
        previous = unit
        at = match.end()
    return Span(seconds) if previous and at == len(text) else None


def _written_moment(cell: str, day_first: bool | None) -> Moment | None:
    if len(cell) > _LONGEST:
        return None
    if cell[4:5] == "-" and cell[10:11] in (" ", "T"):  # The usual case, several times faster.
        with suppress(ValueError):
            return as_moment(datetime.fromisoformat(cell))
    text = " ".join(cell.split())
    if named := {"noon": DAY // 2, "midnight": DAY}.get(text.casefold()):
        return Moment(None, named)
    clock = _TIME_OF_DAY.search(text)
    if not clock or not (clock["minute"] or clock["half"]) or _NUMERIC_DATE.fullmatch(text):
        day = _day(text, day_first)
        return None if day is None else Moment(day, None)
    before = re.sub(r"(?:\s+(?:at|um|à|-)|[\s,T])+$", "", text[: clock.start()])
    day = _day(before, day_first) if before else None
    is_amount = not before and ":" not in text and not clock["half"] and "Uhr" not in text
    if is_amount or (before and day is None):
        return None
    hour = int(clock["hour"])
    if hour > (12 if clock["half"] else 24 if before else 99):
        raise ValueError(f"{quoted(cell)} is no time of day")
    if clock["half"]:
        hour = hour % 12 + 12 * (clock["half"] in "pP")
    seconds = hour * SECONDS["h"] + int(clock["minute"] or 0) * SECONDS["min"]
    offset = zone_offset(clock["zone"]) if clock["zone"] else None
    return Moment(day, seconds + _amount(clock["second"] or "0"), offset)


@lru_cache(maxsize=1 << 14)
def _day(text: str, day_first: bool | None) -> int | None:
    if match := _NUMERIC_DATE.fullmatch(text):
        return _numeric_day(match, day_first)
    if len(re.findall(r"\d+", text)) != 2 or not re.search(r"[^\W\d]{3}", text):
        return None
    try:
        # Whatever the text lacks is taken from the default, so two defaults show what is missing.
        days = {_date_parser().parse(text, datetime(2000 + i, i, i)).toordinal() for i in (1, 3)}
    except (ValueError, OverflowError):
        return None
    return days.pop() if len(days) == 1 else None


def _numeric_day(match: re.Match[str], day_first: bool | None) -> int:
    first, second, last = int(match[1]), int(match[3]), int(match[4])
    if len(match[1]) > 2:
        year, month, day = first, second, last
    else:
        if day_first is None and first != second:
            raise SwappableDateError(
                f"in {quoted(match[0])} the day and the month cannot be told apart: "
                "give --dates dmy or --dates mdy"
            )
        day, month = (first, second) if day_first else (second, first)
        year = last
    if year < 100:
        year += 1900 if year >= _FIRST_YEAR_OF_THE_1900S else 2000
    try:
        return date(year, month, day).toordinal()
    except ValueError as error:
        raise ValueError(f"{quoted(match[0])} is no date: {error}") from None


@cache
def _date_parser() -> Any:
    from dateutil import parser

    class Names(parser.parserinfo):
        JUMP = [*parser.parserinfo.JUMP, "de"]  # noqa: RUF012
        MONTHS = [  # noqa: RUF012
            (*english, *others.split())
            for english, others in zip(parser.parserinfo.MONTHS, _OTHER_MONTHS, strict=True)
        ]

    return parser.parser(Names(dayfirst=True))
