"""Finding a table in a file."""

import re
from collections.abc import Sequence
from itertools import islice
from pathlib import Path
from typing import Any, NoReturn

from capsched.io.tables.delimited import delimited_sheets
from capsched.io.tables.documents import document_sheets, parse_json
from capsched.io.tables.headers import Column
from capsched.io.tables.sheet import (
    HEADER_SEARCH,
    MAX_BYTES,
    MAX_LINES,
    Reading,
    Row,
    Sheet,
)
from capsched.io.tables.table import Table, clean, matches
from capsched.io.tables.workbook import workbook_sheets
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

    def find(self, columns: Sequence[Column], sheet: str | None = None) -> Table | None:
        return find_table(self.sheets, columns, self.reading, sheet)

    def table(self, columns: Sequence[Column], sheet: str | None = None) -> Table:
        return self.find(columns, sheet) or _missing(self.sheets, columns, self.reading, self.path)


def table_of(sheet: Sheet, columns: Sequence[Column], reading: Reading) -> Table:
    return find_table([sheet], columns, reading) or _missing(
        [sheet], columns, reading, sheet.origin
    )


def find_table(
    sheets: Sequence[Sheet], columns: Sequence[Column], reading: Reading, name: str | None = None
) -> Table | None:
    """The table under the first row that has the required columns; None if no row has."""
    if name and any(each.name for each in sheets):
        named = [each for each in sheets if each.name.casefold() == name.casefold()]
        if not named:
            known = listed(quoted(each.name) for each in sheets if each.name)
            raise InputError(f"{sheets[0].path}: no sheet is named {quoted(name)}; it has {known}")
        sheets = named
    found: dict[str, tuple[Sheet, Row]] = {}
    for sheet in sheets:
        if sheet.name in found:  # Under another delimiter.
            continue
        for row in _head(sheet):
            if all(matches(row[1], each, reading) for each in columns if each.required):
                found[sheet.name] = (sheet, row)
                break
    found = {name: each for name, each in found.items() if not each[0].hidden} or found
    if len(found) > 1:
        names = listed(map(quoted, found))
        raise InputError(
            f"{sheets[0].path}: sheets {names} all have such a table: pick one with --sheet"
        )
    return next((Table(sheet, row, columns, reading) for sheet, row in found.values()), None)


def _head(sheet: Sheet) -> list[Row]:
    filled = (row for row in sheet.rows() if any(clean(cell) != "" for cell in row[1]))
    return list(islice(filled, HEADER_SEARCH))


def _missing(
    sheets: Sequence[Sheet], columns: Sequence[Column], reading: Reading, path: str
) -> NoReturn:
    """Blame the row that is most like a header."""

    def lacking(cells: Sequence[Any]) -> list[Column]:
        return [each for each in columns if each.required and not matches(cells, each, reading)]

    rows = [(sheet, row) for sheet in sheets for row in _head(sheet)]
    if not rows:
        raise InputError(
            f"{path}: expected a table with columns {listed(c.name for c in lacking([]))}"
        )
    sheet, (at, cells) = min(rows, key=lambda each: (len(lacking(each[1][1])), -len(each[1][1])))
    name = lacking(cells)[0].name
    wanted = quoted(reading.columns[name]) if name in reading.columns else name
    raise InputError(
        f"{sheet.origin}: {sheet.counts} {max(at, 1)}: no {wanted} column among "
        f"{listed(quoted(cell) for cell in cells if clean(cell) != '')}; "
        f"name it with --column {name}=HEADER"
    )
