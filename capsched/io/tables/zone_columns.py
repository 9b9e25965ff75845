"""Where a table says which time zone a column of times is in."""

import re
from collections.abc import Sequence
from typing import Any

from capsched.io.tables.cells import is_blank
from capsched.io.tables.grid import SAMPLE
from capsched.io.tables.table import Table
from capsched.io.tables.time_cells import NUMBERS, stem
from capsched.io.tables.zones import is_zone
from capsched.model.headers import Header
from capsched.model.units import UNKNOWN
from rulelang.io.errors import quoted, warn

_ZONE_HEADER = re.compile(r"(.*?)(?:(timezone|zeitzone|tz|utcoffset)|zone|offset)(?:name|id)?")
_OF_A_PERSON = re.compile("customer|client|supplier|user|driver")


def find_zones(table: Table, header: Header) -> Sequence[Any] | None:
    """Each row's time zone, from the header, from a column or from the document."""
    zone = header.zone or _zone_in_words(header)
    place = None if zone else _zone_column(table, header)
    if place is None:
        zone = zone or table.sheet.zone
        return [zone] * len(table.rows) if zone else None
    cells = table.column(place)
    if _is_one_unknown_zone(table, cells):
        warn(f"{table.top}: the zone {quoted(cells[0])} is unknown and not used")
        return None
    table.roles[place] = "time zone"
    if table.kind(place) == NUMBERS and table.headers[place].time_unit in (None, "h"):
        return [re.sub(r"^(?=\d\d?$)", "+", str(cell)) for cell in cells]
    return cells


def _zone_in_words(header: Header) -> str | None:
    """As in `Due (Berlin time)`."""
    unit = header.unit
    return unit.name if unit and unit.dimension == UNKNOWN and is_zone(unit.name) else None


def _zone_column(table: Table, header: Header) -> int | None:
    """The one that is named after this header or after none; or else the only one."""
    owners: dict[int, str] = {}
    for place in table.spare():
        key = table.headers[place].key
        match = _ZONE_HEADER.fullmatch(key)
        sample = [str(cell) for cell in table.column(place, SAMPLE) if not is_blank(cell)]
        # A mere `Zone` may be a part of the yard, and a `Region` may be Europe/Rome.
        could_be = match or all(re.match("[A-Z][a-z]+/[A-Z]", each) for each in sample)
        if sample and could_be and ((match and match[2]) or all(map(is_zone, sample))):
            owners[place] = match[1] if match else key
    for wanted in (stem(header), "", "site", "local", "station"):
        for place, owner in owners.items():
            if owner == wanted:
                return place
    places = [each for each in owners if not _OF_A_PERSON.search(owners[each])]
    places = [each for each in places if is_zone(table.column(each, rows=1)[0])]
    return places[0] if len(places) == 1 else None


def _is_one_unknown_zone(table: Table, cells: Sequence[Any]) -> bool:
    """Such as `local`. With no --start to be placed in it, the times make sense without it."""
    name = str(cells[0])
    is_unknown = not is_zone(name) and "/" not in name and not is_blank(name)
    return is_unknown and table.reading.start is None and len(set(map(str, cells))) == 1
