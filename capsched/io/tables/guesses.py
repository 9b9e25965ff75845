"""The note that tells a user which column was read as what."""

from collections.abc import Iterable, Mapping

from capsched.io.tables.table import Table
from rulelang.io.errors import quoted


def guesses(table: Table, how: Mapping[str, str], more: Iterable[str] = ()) -> tuple[str, ...]:
    """One line, or none if there was nothing to guess. `how` has the columns' units or kinds."""
    parts = []
    for name in sorted(table.places, key=table.places.__getitem__):
        if how.get(name) or table.title(name).casefold() != name:
            manner = f" ({how[name]})" if how.get(name) else ""
            parts.append(f"{quoted(table.title(name))} as {name}{manner}")
    sentences = [*([f"read {', '.join(parts)}"] if parts else []), *more]
    return (f"{table.sheet.origin}: {'; '.join(sentences)}",) if sentences else ()
