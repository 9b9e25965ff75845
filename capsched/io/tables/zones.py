"""Time zones, by offset, by abbreviation or by their IANA name."""

import re
from contextlib import suppress
from datetime import timedelta, timezone, tzinfo
from functools import cache, lru_cache
from zoneinfo import ZoneInfo, available_timezones

from rulelang.io.errors import quoted

# Hours from UTC. Names with no usual meaning, such as IST, are left out.
_HOURS = {"Z": 0, "UTC": 0, "GMT": 0, "WET": 0, "WEST": 1, "BST": 1, "CET": 1, "CEST": 2}
_HOURS |= {"MEZ": 1, "MESZ": 2, "EET": 2, "EEST": 3, "EST": -5, "EDT": -4, "CST": -6, "CDT": -5}
_HOURS |= {"MST": -7, "MDT": -6, "PST": -8, "PDT": -7, "JST": 9, "AEST": 10, "AEDT": 11}
_HOURS |= {"AKST": -9, "AKDT": -8, "HST": -10, "HKT": 8, "SGT": 8, "KST": 9, "NZST": 12, "NZDT": 13}
_HOURS |= {"ZULU": 0}
_OTHER_HOURS = {"CST": 8, "PST": 8, "BST": 6}  # In China, the Philippines and Bangladesh.
_OFFSET = re.compile(r"(?:UTC|GMT)?\s?([-+])([01]?\d)(?::?([0-5]\d))?(?: [A-Z]+)?")
# Zones as people and Windows call them, without the closing word `time`.
_REGIONS = {
    "America/New_York": "et, eastern",
    "America/Chicago": "ct, central",
    "America/Denver": "mt, mountain",
    "America/Los_Angeles": "pt, pacific",
    "Europe/Berlin": "central european, central europe, w. europe, romance",
    "Europe/London": "uk, british, gmt",
    "Asia/Shanghai": "china, beijing",
    "Asia/Kolkata": "india",
}
_SPELT_OUT = re.compile(r"(.+?)(?: standard)? time(?: \(.*\))?|([ecmp]t)")


@lru_cache(maxsize=1 << 10)
def read_zone(text: str) -> tzinfo:
    """From `PDT`, `+02:00`, `GMT-5`, `Europe/Berlin`, `Berlin time` or `Pacific Time`."""
    if text.upper() in _HOURS:
        return timezone(timedelta(hours=_HOURS[text.upper()]), text.upper())
    if match := _OFFSET.fullmatch(text.upper()):
        ahead = timedelta(hours=int(match[2]), minutes=int(match[3] or 0))
        return timezone(-ahead if match[1] == "-" else ahead)
    name = text
    if match := _SPELT_OUT.fullmatch(text.casefold()):
        name = _zones_by_name().get(match[1] or match[2], text)
    elif "/" in text and (text.islower() or text.isupper()):
        name = _zones_by_name().get(text.casefold(), text)
    with suppress(KeyError, ValueError, OSError):
        return ZoneInfo(name)
    raise ValueError(f"the time zone {quoted(text)} is not known: write +02:00 or Europe/Berlin")


@cache
def _zones_by_name() -> dict[str, str]:
    """In lower case: by the whole name, by the city and by the region."""
    names = {}
    for zone in sorted(available_timezones()):
        names[zone.casefold()] = zone
        names[zone.rpartition("/")[2].replace("_", " ").casefold()] = zone
    for zone, regions in _REGIONS.items():
        names |= dict.fromkeys(regions.split(", "), zone)
    return names


def other_offset(zone: tzinfo | None) -> int | None:
    """In seconds, if the zone was written as an abbreviation that has a second meaning."""
    hours = _OTHER_HOURS.get(str(zone))
    return None if hours is None else hours * 3600


def is_zone(cell: object) -> bool:
    with suppress(ValueError):
        return bool(read_zone(str(cell)))
    return False
