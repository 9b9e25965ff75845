"""The fields that a kind of table wants, and the headers that could be each."""

import re
from collections.abc import Callable, Sequence
from functools import cached_property
from itertools import product
from typing import Any

from attrs import frozen

from capsched.io.tables.cells import clean
from capsched.io.tables.sheet import Reading
from capsched.model.columns import terminal_name
from capsched.model.headers import Header, parse_header, words


@frozen
class Field:
    name: str
    """What `--column` calls it."""
    aliases: str
    """Its headers, in ranks that end at semicolons. Two of the best rank present are ambiguous.

    Braces hold alternatives: `due {date|by|}` is `due date`, `due by` and `due`.
    """
    dimensions: tuple[str, ...] = ()
    """Those that its unit may have. A field with none holds names, and ranks every alias."""
    required: bool = False
    lookalikes: tuple[str, ...] = ()
    """Dimensions that show a column to be something else, as in `Weight (kg)`."""
    is_length: bool = False
    """Whether it is a length of time, as opposed to a point in time."""
    closes: bool = False
    """Whether it ends something, so that a date alone is the end of that day."""

    @cached_property
    def ranks(self) -> list[list[str]]:
        ranks = self.aliases.split(";") if self.dimensions else self.aliases.split(",")
        return [[key(each) for each in _spellings(rank)] for rank in ranks]

    @cached_property
    def dimension_needed(self) -> dict[str, str]:
        """By key: the alias `total kwh` matches `Total (Wh)`, but not a mere `Total`."""
        headers = [parse_header(each) for each in _spellings(self.aliases.replace(";", ","))]
        plain = {each.key for each in headers if each.key == "".join(words(each.text))}
        return {e.key: e.unit.dimension for e in headers if e.unit and e.key not in plain}

    def allows(self, header: Header) -> bool:
        if not self.dimensions and header.time_unit:  # `Job hours` is no name.
            return False
        needed = self.dimension_needed.get(header.key)
        return needed is None or (header.unit is not None and header.unit.dimension == needed)

    @property
    def keys(self) -> list[str]:
        return [alias for rank in self.ranks for alias in rank]


def _spellings(aliases: str) -> list[str]:
    found = []
    for alias in aliases.split(","):
        choices = [part.split("|") for part in re.split("[{}]", alias)]
        found += ["".join(parts).strip() for parts in product(*choices)]
    return found


def key(header: Any) -> str:
    return parse_header(str(header)).key


def is_named(header: str, name: str) -> bool:
    """Whether a user who types `name` means this header."""
    is_bare = key(name) == "".join(words(name))
    is_alike = is_bare and key(name) != "" and key(header) == key(name)
    return is_alike or name.casefold() in (header.casefold(), terminal_name(header))


def matches(cells: Sequence[Any], field: Field, reading: Reading) -> list[list[int]]:
    """The places in a row that could be a field, rank by rank. One that the user named wins."""
    if wanted := reading.columns.get(field.name):
        return [places] if (places := _named(cells, wanted)) else []
    if not field.required and field.name in map(str.casefold, reading.ignore):
        return []
    claimed = {place for each in reading.columns.values() for place in _named(cells, each)}
    keys = {
        place: key(cell)
        for place, cell in enumerate(cells)
        if isinstance(cell, str) and place not in claimed
        if not any(is_named(clean(cell), each) for each in reading.ignore)
        if field.allows(parse_header(cell))
    }
    ranks = ([place for place in keys if keys[place] in rank] for rank in field.ranks)
    return [places for places in ranks if places]


def lacking(cells: Sequence[Any], fields: Sequence[Field], reading: Reading) -> list[Field]:
    """The required fields that a row would lack as a header."""
    return [each for each in fields if each.required and not matches(cells, each, reading)]


def _named(cells: Sequence[Any], wanted: str) -> list[int]:
    texts = [str(clean(cell)) for cell in cells]
    likenesses: list[Callable[[str], object]] = [str, words, key]
    for alike in likenesses:
        places = [place for place, text in enumerate(texts) if alike(text) == alike(wanted)]
        if places and alike(wanted):
            return places
    return []
