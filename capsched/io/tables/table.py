"""A table: the rows below a header, and which column is which."""

import re
import unicodedata
from collections.abc import Callable, Collection, Iterator, Sequence
from functools import partial
from itertools import chain
from typing import Any, TypeVar

from capsched.io.tables import headers
from capsched.io.tables.cells import NumberReader
from capsched.io.tables.headers import Column
from capsched.io.tables.numbers import decimal_mark, number
from capsched.io.tables.quantities import unit_in
from capsched.io.tables.sheet import MAX_ROWS, Reading, Row, Sheet, Uncalculated, too_many_rows
from capsched.model.columns import terminal_name
from capsched.model.times import Exact
from capsched.model.units import unit_of, words
from rulelang.io.errors import InputError, listed, quoted, warn

T = TypeVar("T")
_MOST_DOUBTS = 3
_NOTHING = {"", "-", "–", "—", "n/a", "#n/a", "na", "nan", "nat", "null", "none", "nil", "<na>"}


def clean(cell: Any) -> Any:
    if isinstance(cell, str):
        return cell.strip().strip("\u200b\ufeff")
    return "" if cell is None or cell != cell else cell


def is_blank(cell: Any) -> bool:
    """Whether a clean cell is empty, or says so."""
    return isinstance(cell, str) and len(cell) < 5 and cell.casefold() in _NOTHING


def is_named(header: str, name: str) -> bool:
    """Whether a user who types `name` means this header."""
    bare = headers.key(name) == "".join(words(name))
    is_alike = bare and headers.key(name) != "" and headers.key(header) == headers.key(name)
    return is_alike or name.casefold() in (header.casefold(), terminal_name(header))


def matches(cells: Sequence[Any], column: Column, reading: Reading) -> list[int]:
    """The places in a row that could be a column. One that the user named is no other."""
    if wanted := reading.columns.get(column.name):
        return _named(cells, wanted)
    if not column.required and column.name in map(str.casefold, reading.ignore):
        return []
    claimed = {place for each in reading.columns.values() for place in _named(cells, each)}
    keys = {
        place: headers.key(cell)
        for place, cell in enumerate(cells)
        if isinstance(cell, str) and place not in claimed
        if not any(is_named(clean(cell), each) for each in reading.ignore)
    }

    def places_of(alias: str) -> list[int]:
        return [place for place, key in keys.items() if key == alias]

    def plainest(places: list[int]) -> list[int]:
        """`Start` is meant, and not `Start_hour` beside it."""
        return [place for place in places if not unit_of(cells[place])] or places

    hits = list(map(places_of, column.aliases))
    found = plainest(next(filter(None, hits), [])) if column.ranked else sorted(chain(*hits))
    return found or plainest(next(filter(None, map(places_of, column.fallbacks)), []))[:1]


def _named(cells: Sequence[Any], wanted: str) -> list[int]:
    texts = [str(clean(cell)) for cell in cells]
    likenesses: list[Callable[[str], object]] = [str, words, headers.key]
    for alike in likenesses:
        if (form := alike(wanted)) and (
            places := [place for place, text in enumerate(texts) if alike(text) == form]
        ):
            return places
    return []


class Table:
    """The wanted columns below a header, without the rows that are empty in all of them."""

    def __init__(
        self, sheet: Sheet, header: Row, columns: Sequence[Column], reading: Reading
    ) -> None:
        self.sheet = sheet
        self.reading = reading
        self.header_row = header[0]
        self.header = [str(clean(cell)) for cell in header[1]]
        self.places: dict[str, int] = {}
        for column in columns:
            hits = matches(header[1], column, reading)
            if len(hits) > 1 or (not hits and column.name in reading.columns):
                raise self._undecided(column.name, hits)
            if hits:
                self.places[column.name] = hits[0]
        self.rows: list[int] = []
        self._body: list[Sequence[Any]] = []
        for at, cells in self._rows_below(list(header[1])):
            self.rows.append(at)
            self._body.append(cells)
        self._take_units_row()
        self.cells = {name: self.column(place) for name, place in self.places.items()}
        for doubt in list(sheet.doubts)[:_MOST_DOUBTS]:
            warn(doubt)
        if sheet.hidden and not reading.sheet:
            warn(f"{sheet.origin}: this hidden sheet is read, as no other has such a table")

    def _take_units_row(self) -> None:
        """A row of units below the header is part of it."""
        cells = [str(cell).strip("()[]") for cell in self.row(0)] if self.rows else []
        if any(char.isdigit() for cell in cells for char in cell):
            return
        if any(unit_of(f"in {cell}") or unit_in(f"in {cell}") or "h:mm" in cell for cell in cells):
            for place, cell in enumerate(cells[: len(self.header)]):
                self.header[place] += "" if is_blank(cell) else f" ({cell})"
            del self.rows[0], self._body[0]

    def _undecided(self, name: str, hits: list[int]) -> InputError:
        if hits:
            fault = f"{listed(quoted(self.header[i]) for i in hits)} could each be"
        else:
            fault = f"no {quoted(self.reading.columns[name])} column to be"
        return InputError(f"{self.top}: {fault} the {name}; choose with --column {name}=HEADER")

    def _rows_below(self, header: list[Any]) -> Iterator[Row]:
        width = len(self.header)
        places = list(self.places.values())
        count = 0
        for at, cells in self.sheet.rows():
            if at <= self.header_row or cells == header:
                continue
            if not any(i < len(cells) and clean(cells[i]) != "" for i in places):
                continue
            if self.sheet.delimiter and len(cells) > width and any(map(clean, cells[width:])):
                raise InputError(
                    f"{self.sheet.origin}: row {at}: it has {len(cells)} cells, but the header has "
                    f"{width}; a cell that holds {quoted(self.sheet.delimiter)} must be quoted"
                )
            if (count := count + 1) > MAX_ROWS:
                raise too_many_rows(self.sheet.origin)
            yield at, cells

    def column(self, place: int) -> list[Any]:
        return [clean(cells[place]) if place < len(cells) else "" for cells in self._body]

    def row(self, index: int) -> list[Any]:
        return list(map(clean, self._body[index]))

    def unused(self) -> list[int]:
        """The places of the other columns that have a header, and are not to be ignored."""
        return [
            place
            for place, header in enumerate(self.header)
            if header and place not in self.places.values()
            if not any(is_named(header, each) for each in self.reading.ignore)
        ]

    def take(self, name: str, place: int) -> None:
        self.places[name] = place
        self.cells[name] = self.column(place)

    def let_go(self, name: str) -> None:
        del self.places[name], self.cells[name]

    def drop_rows(self, indices: Collection[int]) -> None:
        columns: list[list[Any]] = [self.rows, self._body, *self.cells.values()]
        for column in columns:
            column[:] = [each for i, each in enumerate(column) if i not in indices]

    @property
    def top(self) -> str:
        return f"{self.sheet.origin}: {self.sheet.counts} {max(self.header_row, 1)}"

    def title(self, name: str) -> str:
        return self.header[self.places[name]]

    def place(self, index: int, name: str | None = None) -> str:
        column = f", column {quoted(self.title(name))}" if name and name in self.places else ""
        return f"{self.sheet.origin}: {self.sheet.counts} {self.rows[index]}{column}"

    def unit(self, name: str) -> str | None:
        return unit_of(self.title(name)) if name in self.places else None

    def number_reader(self, *names: str) -> NumberReader:
        """Reads cells with the decimal mark that these columns use, or else the other ones."""
        mark = self.reading.decimal
        mark = mark or decimal_mark(chain(*(self.cells.get(name, ()) for name in names)))
        mark = mark or decimal_mark(chain(*(c for n, c in self.cells.items() if n != "id")))
        return partial(number, mark=mark, delimiter=self.sheet.delimiter)

    def read(self, name: str, reader: Callable[[Any], T], hint: str = "") -> list[T]:
        """A column's values. The first cell that the reader refuses is an error with its place."""
        values: list[T] = []
        try:
            for cell in self.cells[name]:
                values.append(reader(cell))
        except ValueError as error:
            raise InputError(f"{self.place(len(values), name)}: {error}{hint}") from None
        return values

    def numbers(self, *names: str) -> list[list[Exact]]:
        reader = self.number_reader(*names)
        return [self.read(name, reader) for name in names]

    def texts(self, name: str, known: Collection[str] = ()) -> list[str]:
        """Names, as text. Where only one spelling of them is among the `known`, it is that one."""
        cells = self.cells[name]
        for row, cell in enumerate(cells):
            if isinstance(cell, Uncalculated):
                raise InputError(f"{self.place(row, name)}: {cell.reason}")
            if isinstance(cell, (list, dict)):
                raise InputError(f"{self.place(row, name)}: expected a name, not a list or object")
        raw = [f"{c:.0f}" if isinstance(c, float) and c.is_integer() else str(c) for c in cells]
        whole = raw
        if all(re.fullmatch(r"[0-9]+[.,]0+", each) for each in raw):  # A column that became floats.
            whole = [re.split("[.,]", each)[0] for each in raw]
        guarded = [each.removeprefix("'") for each in raw]
        spellings = [guarded, raw, whole] if self.sheet.delimiter else [raw, whole]
        if not known:
            return whole
        best = max(spellings, key=lambda names: sum(name in known for name in set(names)))
        if all(name in known for name in best):
            return best
        # The same letters may be composed differently, and a space may be a no-break one.
        alike = {unicodedata.normalize("NFKC", name): name for name in known}
        return [n if n in known else alike.get(unicodedata.normalize("NFKC", n), n) for n in best]
