"""Time zones, by offset, by abbreviation or by their IANA name."""

import re
from contextlib import suppress
from datetime import timedelta, timezone, tzinfo
from functools import lru_cache
from zoneinfo import ZoneInfo

from rulelang.io.errors import quoted

# Hours from UTC. Names with no usual meaning, such as IST, are left out.
_HOURS = {"Z": 0, "UTC": 0, "GMT": 0, "WET": 0, "WEST": 1, "BST": 1, "CET": 1, "CEST": 2}
_HOURS |= {"MEZ": 1, "MESZ": 2, "EET": 2, "EEST": 3, "EST": -5, "EDT": -4, "CST": -6, "CDT": -5}
_HOURS |= {"MST": -7, "MDT": -6, "PST": -8, "PDT": -7, "JST": 9, "AEST": 10, "AEDT": 11}
_HOURS |= {"AKST": -9, "AKDT": -8, "HST": -10, "HKT": 8, "SGT": 8, "KST": 9, "NZST": 12, "NZDT": 13}
_OFFSET = re.compile(r"(?:UTC|GMT)?\s?([-+])([01]?\d)(?::?([0-5]\d))?(?: [A-Z]+)?")


@lru_cache(maxsize=1 << 10)
def read_zone(text: str) -> tzinfo:
    """From `PDT`, `+02:00`, `GMT-5` or `Europe/Berlin`."""
    if text.upper() in _HOURS:
        return timezone(timedelta(hours=_HOURS[text.upper()]))
    if match := _OFFSET.fullmatch(text.upper()):
        ahead = timedelta(hours=int(match[2]), minutes=int(match[3] or 0))
        return timezone(-ahead if match[1] == "-" else ahead)
    with suppress(KeyError, ValueError, OSError):
        return ZoneInfo(text)
    raise ValueError(f"the time zone {quoted(text)} is not known: write +02:00 or Europe/Berlin")


def is_zone(cell: object) -> bool:
    with suppress(ValueError):
        return bool(read_zone(str(cell)))
    return False
