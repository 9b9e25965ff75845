"""The note that tells a user which column was read as what."""

from collections.abc import Iterable

from capsched.io.tables.table import Table
from capsched.io.tables.time_cells import stem
from capsched.io.tables.zones import is_zone
from rulelang.io.errors import listed, quoted


def guesses(table: Table, more: Iterable[str] = ()) -> tuple[str, ...]:
    """One line, or none if there was nothing to guess and nothing was passed over."""
    parts = []
    for name in sorted(table.places, key=table.places.__getitem__):
        how = table.how.get(name)
        if how or table.title(name).casefold() != name:
            parts.append(f"{quoted(table.title(name))} as {name}" + (f" ({how})" if how else ""))
    sentences = [f"read {', '.join(parts)}"] if parts else []
    sentences += more
    if table.next_header:
        sentences.append(f"another table begins in row {table.next_header}")
    if passed_over := [each for each in table.unused() if _could_matter(table, each)]:
        headers = (quoted(table.headers[each].text) for each in passed_over)
        sentences.append(f"did not use {listed(headers, most=100)}")
    return (f"{table.sheet.origin}: {'; '.join(sentences)}",) if sentences else ()


def _could_matter(table: Table, place: int) -> bool:
    """Whether a column looks like a field, a date, a time, a zone or a quantity."""
    header = table.headers[place]
    if place in table.reasons or header.unit or stem(header) != header.key or table.kind(place):
        return True
    return any(is_zone(cell) or str(cell)[:1].isdigit() for cell in table.column(place, rows=3))
