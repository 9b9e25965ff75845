"""Pairing a column of dates with the column of clock times that goes with it."""

import re

from capsched.io.tables.fields import Field
from capsched.io.tables.table import Table
from capsched.io.tables.time_cells import DAYS, stem
from capsched.model.headers import parse_header
from rulelang.io.errors import listed, quoted

OF_THE_RECORD = re.compile("invoic|bill|pa[iy]|creat|regist|updat|modif|export|report|order|expir")
_HOUR_OF_A_DATE = ("", "by", "at", "cutoff", "until", "latest", "bis", "um", "heure", "hora")


def find_other_half(table: Table, field: Field) -> int | None:
    """The place of the dates for these clock times, or of the clock times for these dates."""
    own = table.places[field.name]
    header = table.headers[own]
    if table.kind(own) == DAYS:
        places = [each for each in table.spare() if table.is_time_of_day(each)]
    elif table.is_time_of_day(own):
        places = [each for each in table.spare() if table.kind(each) == DAYS]
    else:
        return None
    stems = {place: stem(table.headers[place]) for place in places}
    related = {stem(parse_header(alias)) for alias in field.keys} - {""}
    found = [each for each in places if stems[each] == stem(header)]
    found = found or [each for each in places if stems[each] in related]
    if table.kind(own) == DAYS:
        found = found or [each for each in places if not stems[each] and each not in table.roles]
        found = found or _hours_to_the_right(table, own)
    elif field.required and not field.closes:  # The row's date, by any name.
        found = found or [each for each in places if not OF_THE_RECORD.search(stems[each])]
    else:
        found = found or [each for each in places if not stems[each]]
    if len(found) > 1:
        headers = listed(quoted(table.headers[each].text) for each in found)
        fault = f"{headers} could each go with {quoted(header.text)}"
        raise table.layout_error(f"{fault}; leave out the others with --ignore HEADER")
    if found:
        table.roles.setdefault(found[0], f"part of {field.name}")
        return found[0]
    return None


def _hours_to_the_right(table: Table, own: int) -> list[int]:
    """Clock times next to the dates, under a header such as `By`, or under none."""
    place = own + 1
    header = table.headers[place] if place < len(table.headers) else None
    if header is None or (header.text and place not in table.unused()):
        return []
    return [place] if stem(header) in _HOUR_OF_A_DATE and table.is_time_of_day(place) else []
