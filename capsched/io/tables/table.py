"""Finding a table in a file, and taking its columns."""

import re
import unicodedata
from collections.abc import Callable, Collection, Iterator, Sequence
from functools import partial
from itertools import chain, islice
from pathlib import Path
from typing import Any, NoReturn

from capsched.io.tables import headers
from capsched.io.tables.delimited import delimited_sheets
from capsched.io.tables.documents import document_sheets, parse_json
from capsched.io.tables.headers import Column
from capsched.io.tables.numbers import decimal_mark, number
from capsched.io.tables.sheet import (
    HEADER_SEARCH,
    MAX_BYTES,
    MAX_LINES,
    MAX_ROWS,
    Reading,
    Row,
    Sheet,
    too_many_rows,
)
from capsched.io.tables.workbook import workbook_sheets
from capsched.model.times import Exact
from rulelang.io.errors import InputError, listed, quoted
from rulelang.io.files import StrPath, read_text

SUFFIXES = (".csv", ".tsv", ".xlsx", ".xlsm", ".json")
_UNSUPPORTED = (".xls", ".xlsb", ".ods", ".numbers")


class TableFile:
    """A file's sheets. `text` is empty for a workbook, and `document` is None unless it is JSON."""

    def __init__(self, path: StrPath, reading: Reading) -> None:
        self.path = str(path)
        self.reading = reading
        self.text = ""
        self.document: Any = None
        suffix = Path(path).suffix.lower()
        if suffix in _UNSUPPORTED:
            raise InputError(f"{path}: {suffix} files cannot be read: save it as .xlsx or .csv")
        if suffix in (".xlsx", ".xlsm"):
            self.sheets = workbook_sheets(self.path)
            return
        self.text = read_text(path, MAX_BYTES, reading.encoding, MAX_LINES)
        if not self.text or self.text.isspace():
            raise InputError(f"{path}:1: the file is empty")
        if suffix == ".json" or (suffix not in SUFFIXES and re.match(r"\s*[\[{]", self.text)):
            self.document = parse_json(self.text, self.path)
            self.sheets = document_sheets(self.document, self.path)
        else:
            self.sheets = delimited_sheets(self.text, self.path)

    def find(self, columns: Sequence[Column], sheet: str | None = None) -> "Table | None":
        return find_table(self.sheets, columns, self.reading, sheet)

    def table(self, columns: Sequence[Column], sheet: str | None = None) -> "Table":
        return self.find(columns, sheet) or _missing(self.sheets, columns, self.reading, self.path)


def table_of(sheet: Sheet, columns: Sequence[Column], reading: Reading) -> "Table":
    return find_table([sheet], columns, reading) or _missing(
        [sheet], columns, reading, sheet.origin
    )


def find_table(
    sheets: Sequence[Sheet], columns: Sequence[Column], reading: Reading, name: str | None = None
) -> "Table | None":
    """The table under the first row that has the required columns; None if no row has."""
    if name and any(each.name for each in sheets):
        named = [each for each in sheets if each.name.casefold() == name.casefold()]
        if not named:
            known = listed(quoted(each.name) for each in sheets if each.name)
            raise InputError(f"{sheets[0].path}: no sheet is named {quoted(name)}; it has {known}")
        sheets = named
    found: dict[str, tuple[Sheet, Row]] = {}
    for sheet in sheets:
        for row in _head(sheet):
            if all(_matches(row[1], each, reading) for each in columns if each.required):
                found.setdefault(sheet.name, (sheet, row))
                break
    if len(found) > 1:
        names = listed(map(quoted, found))
        raise InputError(
            f"{sheets[0].path}: sheets {names} all have such a table: pick one with --sheet"
        )
    return next((Table(sheet, row, columns, reading) for sheet, row in found.values()), None)


def _head(sheet: Sheet) -> list[Row]:
    rows: list[Row] = []
    try:
        for row in islice(
            (row for row in sheet.rows() if any(_clean(cell) != "" for cell in row[1])),
            HEADER_SEARCH,
        ):
            rows.append(row)
    except InputError:
        if not sheet.delimiter:  # With the wrong delimiter, quotes may well not pair up.
            raise
    return rows


def _clean(cell: Any) -> Any:
    if isinstance(cell, str):
        return cell.strip().strip("\u200b\ufeff")
    return "" if cell is None or cell != cell else cell


def _matches(cells: Sequence[Any], column: Column, reading: Reading) -> list[int]:
    if wanted := reading.columns.get(column.name):
        exactly = [i for i, cell in enumerate(cells) if str(_clean(cell)) == wanted]
        aliases: Sequence[str] = [headers.key(wanted)]
        if exactly or not aliases[0]:
            return exactly
    else:
        claimed = set(map(headers.key, reading.columns.values()))
        aliases = [each for each in column.aliases if each not in claimed]
    keys = [headers.key(cell) if isinstance(cell, str) else None for cell in cells]
    hits = [[i for i, each in enumerate(keys) if each == alias] for alias in aliases]
    return next(filter(None, hits), []) if column.ranked else sorted(chain(*hits))


def _missing(
    sheets: Sequence[Sheet], columns: Sequence[Column], reading: Reading, path: str
) -> NoReturn:
    """Blame the row that is most like a header."""

    def lacking(cells: Sequence[Any]) -> list[Column]:
        return [each for each in columns if each.required and not _matches(cells, each, reading)]

    rows = [(sheet, row) for sheet in sheets for row in _head(sheet)]
    if not rows:
        for sheet in sheets[:1]:
            list(islice(sheet.rows(), HEADER_SEARCH))  # Raises what `_head` passed over.
        raise InputError(
            f"{path}: expected a table with columns {listed(c.name for c in lacking([]))}"
        )
    sheet, (at, cells) = min(rows, key=lambda each: (len(lacking(each[1][1])), -len(each[1][1])))
    name = lacking(cells)[0].name
    wanted = quoted(reading.columns[name]) if name in reading.columns else name
    raise InputError(
        f"{sheet.origin}: {sheet.counts} {max(at, 1)}: no {wanted} column among "
        f"{listed(quoted(cell) for cell in cells if _clean(cell) != '')}; "
        f"name it with --column {name}=HEADER"
    )


class Table:
    """The wanted columns below a header, without the rows that are empty in all of them."""

    def __init__(
        self, sheet: Sheet, header: Row, columns: Sequence[Column], reading: Reading
    ) -> None:
        self.sheet = sheet
        self.header_row = header[0]
        self.header = [str(_clean(cell)) for cell in header[1]]
        self.places: dict[str, int] = {}
        for column in columns:
            hits = _matches(header[1], column, reading)
            if len(hits) > 1 or (not hits and column.name in reading.columns):
                seen = listed(quoted(self.header[i]) for i in hits)
                fault = (
                    f"{seen} could each be"
                    if hits
                    else f"no {quoted(reading.columns[column.name])} column to be"
                )
                raise InputError(
                    f"{sheet.origin}: {sheet.counts} {max(header[0], 1)}: {fault} the "
                    f"{column.name}; choose with --column {column.name}=HEADER"
                )
            if hits:
                self.places[column.name] = hits[0]
        self.rows: list[int] = []
        self.cells: dict[str, list[Any]] = {name: [] for name in self.places}
        for at, cells in self._body(list(header[1])):
            self.rows.append(at)
            for column_cells, cell in zip(self.cells.values(), cells, strict=True):
                column_cells.append(cell)
        self._decimal = reading.decimal

    def _body(self, header: list[Any]) -> Iterator[Row]:
        width = len(self.header)
        places = list(self.places.values())
        count = 0
        for at, cells in self.sheet.rows():
            picked = [_clean(cells[i]) if i < len(cells) else "" for i in places]
            if at <= self.header_row or picked.count("") == len(picked) or cells == header:
                continue
            if self.sheet.delimiter and len(cells) > width and any(map(_clean, cells[width:])):
                raise InputError(
                    f"{self.sheet.origin}: row {at}: it has {len(cells)} cells, but the header has "
                    f"{width}; a cell that holds {quoted(self.sheet.delimiter)} must be quoted"
                )
            if (count := count + 1) > MAX_ROWS:
                raise too_many_rows(self.sheet.origin)
            yield at, picked

    def place(self, index: int, name: str | None = None) -> str:
        column = f", column {quoted(self.header[self.places[name]])}" if name in self.places else ""
        return f"{self.sheet.origin}: {self.sheet.counts} {self.rows[index]}{column}"

    def unit(self, name: str) -> str | None:
        return headers.unit(self.header[self.places[name]]) if name in self.places else None

    def number_reader(self, *names: str) -> Callable[[Any], Exact]:
        """Reads cells with the decimal mark that these columns use."""
        mark = self._decimal or decimal_mark(chain(*(self.cells.get(name, ()) for name in names)))
        return partial(number, mark=mark, delimiter=self.sheet.delimiter)

    def numbers(self, *names: str) -> list[list[Exact]]:
        read = self.number_reader(*names)
        columns: list[list[Exact]] = []
        for name in names:
            columns.append([])
            try:
                for cell in self.cells[name]:
                    columns[-1].append(read(cell))
            except ValueError as error:
                raise InputError(f"{self.place(len(columns[-1]), name)}: {error}") from None
        return columns

    def texts(self, name: str, known: Collection[str] = ()) -> list[str]:
        """Names, as text. Where only one spelling of them is among the `known`, it is that one."""
        cells = self.cells[name]
        if (
            odd := next((i for i, c in enumerate(cells) if isinstance(c, list | dict)), None)
        ) is not None:
            raise InputError(f"{self.place(odd, name)}: expected a name, not a list or an object")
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
