"""The one place that reads a cell as a span of time, a clock time or a date.

Each reader raises a ValueError that says why a cell is not what was wanted.
"""

import re
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from datetime import UTC, date, datetime, time, timedelta, tzinfo
from functools import cache, lru_cache
from typing import Any, NamedTuple

from capsched.io.tables.zones import read_zone
from capsched.model.times import Exact, exact, ratio
from capsched.model.units import SECONDS, time_unit
from rulelang.io.errors import quoted, warn

DAY = 86_400
NumberReader = Callable[[Any], Exact]

_LONGEST = 120  # Characters: nothing longer is a time.
SPREADSHEET_ZERO = datetime(1899, 12, 31)  # A duration of a day or more can come as a date.
_LAST_SPREADSHEET_SPAN = datetime(1900, 3, 1)
# 2001 to 2096, by the number of counts in a second.
_EPOCHS = {size: range(10**9 * size, 4 * 10**9 * size) for size in (1, 10**3, 10**6, 10**9)}
_SERIAL_DATES = range(40_000, 60_000)  # 2009 to 2064, in a spreadsheet's count of days.
_FIRST_YEAR_OF_THE_1900S = 70
_NOTHING = {"", "-", "–", "—", "n/a", "#n/a", "na", "nan", "nat", "null", "none", "nil", "<na>"}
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
_ZONE = r"[A-Z]{3,4}|Z|(?:UTC|GMT)?\s?[-+]\d\d?(?::?\d\d)?(?: [A-Z]{3,4})?|[A-Z]\w+/[\w/+-]+"
# JavaScript and Java name the zone again after its offset.
_ZONE_AGAIN = re.compile(r"(?<=[-+]\d{4}|\d\d:\d\d)(?<![ T:]\d\d:\d\d) ?[(\[][^\d()]+[)\]]$")
_BRACKETED_ZONE = re.compile(r" ?[(\[]([A-Z][\w/+:-]+)[)\]]$")
_YEAR_LAST = re.compile(r"(.+) (\d\d:\d\d:\d\d(?: \S+)?) (\d{4})")  # As Unix writes a date.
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
    zone: tzinfo | None = None  # What gave it that offset.


TimeValue = Exact | Span | Moment


class SwappableDateError(ValueError):
    """The day and the month of a date could each be the other."""


def clean(cell: Any) -> Any:
    if isinstance(cell, str):
        return cell.strip().strip("\u200b\ufeff")
    return "" if cell is None or cell != cell else cell


def is_blank(cell: Any) -> bool:
    """Whether a clean cell is empty, or says so."""
    return isinstance(cell, str) and len(cell) < 5 and cell.casefold() in _NOTHING


def read_span(cell: Any, number: NumberReader, unit: str | None = None) -> Exact | Span:
    """A bare number, or a length of time. `unit` is the one in the header."""
    if isinstance(cell, datetime) and cell.replace(tzinfo=None) < _LAST_SPREADSHEET_SPAN:
        cell = cell.replace(tzinfo=None) - SPREADSHEET_ZERO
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


def read_in_layout(cell: Any, number: NumberReader, units: Sequence[str]) -> Exact | Span:
    """A length of time under a header that gives the units of its parts, as `mm:ss` does."""
    if isinstance(cell, time) and units[0] == "min" and cell.hour and not cell.second:
        raise ValueError(f"the spreadsheet holds {quoted(cell)} as hours: format it as text")
    parts = str(cell).split(":")
    if len(parts) == len(units) and isinstance(cell, str):
        return Span(sum(number(p) * SECONDS[unit] for p, unit in zip(parts, units, strict=True)))
    value = read_span(cell, number)
    if value and not isinstance(value, Span):
        raise ValueError(f"{quoted(cell)} is not written {':'.join(units)}, as its header says")
    return value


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
        since = cell.replace(tzinfo=None) - SPREADSHEET_ZERO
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
    """What a count of seconds, or of parts of one, since 1970 stands for, if it looks like one."""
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


def in_zone(
    moment: Moment, zone: tzinfo, *, closes: bool = False, abbreviation: str | None = None
) -> Moment:
    """A local time with the UTC offset that a zone has then, which a clock time may not show."""
    if moment.day is None:
        offset = zone.utcoffset(None)
        if offset is None:
            return moment
        return moment._replace(offset=int(offset.total_seconds()), zone=zone)
    seconds = moment.seconds if moment.seconds is not None else DAY if closes else 0
    local = datetime.fromordinal(moment.day) + timedelta(seconds=float(seconds))
    readings = [local.replace(tzinfo=zone, fold=fold) for fold in (0, 1)]
    if abbreviation:
        readings = [each for each in readings if _is_called(each, abbreviation)]
    if not readings:
        raise ValueError(f"{zone} does not keep {abbreviation} then: write an offset, as +02:00")
    if readings[0].utcoffset() != readings[-1].utcoffset():
        warn(f"the clocks of {zone} change at {local}, which is read as before the change")
    return moment._replace(offset=as_moment(readings[0]).offset, zone=zone)


def _is_called(local: datetime, abbreviation: str) -> bool:
    if local.tzname() == abbreviation:
        return True
    return local.utcoffset() == read_zone(abbreviation).utcoffset(None)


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
        unit = {"m": "min", "w": "wk"}.get(match[2]) or time_unit(match[2])
        if not match[2] and previous == "h":  # As in 1h30.
            unit = "min"
        if unit is None or (previous and SECONDS[unit] >= SECONDS[previous]):
            return None
        if re.fullmatch(r"[1-9][0-9]{0,2},[0-9]{3}", match[1]):
            raise ValueError(f"in {quoted(cell)} the comma could mark thousands or decimals")
        seconds += _amount(match[1]) * SECONDS[unit]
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
    if text.endswith((")", "]")):
        text = _BRACKETED_ZONE.sub(r" \1", _ZONE_AGAIN.sub("", text))
    elif text[:1].isalpha():
        text = _YEAR_LAST.sub(r"\1 \3 \2", text)
    if named := {"noon": DAY // 2, "midnight": DAY}.get(text.casefold()):
        return Moment(None, named)
    clock = _TIME_OF_DAY.search(text)
    if not clock or not (clock["minute"] or clock["half"]) or _NUMERIC_DATE.fullmatch(text):
        day = _day(text, day_first)
        return None if day is None else Moment(day, None)
    before = _date_part(text[: clock.start()])
    day = _day(before, day_first) if before else None
    is_amount = not before and ":" not in text and not clock["half"] and "Uhr" not in text
    if is_amount or (before and day is None):
        return None
    hour = int(clock["hour"])
    if hour > (12 if clock["half"] else 24 if before else 99):
        raise ValueError(f"{quoted(cell)} is no time of day")
    if clock["half"]:
        hour = hour % 12 + (12 if clock["half"] in "pP" else 0)
    seconds = hour * SECONDS["h"] + int(clock["minute"] or 0) * SECONDS["min"]
    moment = Moment(day, seconds + _amount(clock["second"]) if clock["second"] else seconds)
    return in_zone(moment, read_zone(clock["zone"])) if clock["zone"] else moment


@lru_cache(maxsize=1 << 14)
def _date_part(text: str) -> str:
    """Without what joins it to the time of day."""
    return re.sub(r"(?:\s+(?:at|um|à|-)|[\s,T])+$", "", text)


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
