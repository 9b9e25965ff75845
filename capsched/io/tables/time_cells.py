"""What the cells of a column of times hold, taken together."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from contextlib import suppress
from functools import partial
from itertools import islice
from typing import Any

from capsched.io.tables.cells import Moment, Span, is_blank, read_time
from capsched.io.tables.numbers import number
from capsched.io.tables.quantities import split_unit
from capsched.model.headers import Header

NUMBERS = "numbers"
SPANS = "spans"
CLOCK_TIMES = "clock times"
DAYS = "days"
TIMESTAMPS = "timestamps"
_HHMM = re.compile(r"([01]?\d|2[0-4])([0-5]\d)(?: ?h| ?hrs)?")
_CLOCK_WITHOUT_COLON = re.compile(r"([01]?\d|2[0-4])[h.]?([0-5]\d)([0-5]\d)?(?: ?hrs| ?h)?")

_EARLY_MORNING = "0500"
_SAMPLE = 50
_YYYYMMDD = re.compile(
    r"((?:19|20)\d\d)(0[1-9]|1[0-2])([0-3]\d)(?:[T ]?([0-2]\d)([0-5]\d)([0-5]\d)?(Z?))?"
    r"(?:\.0)?"
)
_PART_OF_A_TIME = re.compile("date|time|day|hour|datum|uhrzeit|zeit|tag$")


def stem(header: Header) -> str:
    """What `Start date` and `Start time` share."""
    return _PART_OF_A_TIME.sub("", header.key)


def kind_of(cells: Sequence[Any]) -> str | None:
    """What most of the first cells are. None if none is a number or a time."""
    sample = list(islice((cell for cell in cells if not is_blank(cell)), _SAMPLE))
    any_number = partial(number, mark=lambda: ".")
    kinds: Counter[str] = Counter()
    for cell in with_separators(sample):
        for day_first in (True, False):
            with suppress(ValueError):
                kinds[_kind(read_time(split_unit(cell)[0], any_number, day_first))] += 1
    if kinds[TIMESTAMPS]:  # Some may fall on midnight.
        kinds[TIMESTAMPS] += kinds.pop(DAYS, 0)
    return kinds.most_common(1)[0][0] if kinds else None


def _kind(value: Any) -> str:
    if not isinstance(value, Moment):
        return SPANS if isinstance(value, Span) else NUMBERS
    if value.day is None:
        return CLOCK_TIMES
    return TIMESTAMPS if value.seconds else DAYS


def with_separators(cells: Sequence[Any], are_clock_times: bool = False) -> Sequence[Any]:
    """A column of 20260302 as dates, and one of 0900 as clock times, if every cell is like that."""

    def are_all(pattern: re.Pattern[str], width: int) -> bool:
        return all(is_blank(cell) or pattern.fullmatch(str(cell).zfill(width)) for cell in cells)

    if are_all(_YYYYMMDD, 0):
        return [_YYYYMMDD.sub(_iso_date, str(cell)) for cell in cells]
    if not are_all(_CLOCK_WITHOUT_COLON, 4):
        return cells
    has_leading_zero = any(re.match(r"0\d{3}", str(cell)) for cell in cells)
    if not are_clock_times and not (has_leading_zero and could_be_clock_times(cells)):
        return cells
    has_seconds = any(re.fullmatch(r"\d{5,6}", str(cell)) for cell in cells)
    padded = (
        cell if is_blank(cell) else str(cell).zfill(6 if has_seconds else 4) for cell in cells
    )
    return [_CLOCK_WITHOUT_COLON.sub(_with_colons, cell) for cell in padded]


def _with_colons(match: re.Match[str]) -> str:
    return ":".join(filter(None, match.groups()))


def are_spelt_out_clock_times(cells: Iterable[Any]) -> bool:
    """Whether all are like 09h00, 09.00 or 090000, which beside a date can be nothing else."""
    texts = [str(cell) for cell in cells if not is_blank(cell)]
    return all(len(each) > 4 and _CLOCK_WITHOUT_COLON.fullmatch(each) for each in texts)


def could_be_clock_times(cells: Iterable[Any]) -> bool:
    """Whether all are like 900 and 1130, and not all so small as to be more likely minutes."""
    digits = [str(cell).zfill(4) for cell in cells if not is_blank(cell)]
    return all(map(_HHMM.fullmatch, digits)) and max(digits, default="") >= _EARLY_MORNING


def _iso_date(match: re.Match[str]) -> str:
    return match.expand(
        r"\1-\2-\3 \4:\5:" + (match[6] or "00") + r"\7" if match[4] else r"\1-\2-\3"
    )
