"""Finding a table in a file."""

import re
from collections.abc import Sequence
from itertools import islice
from pathlib import Path
from typing import Any

from capsched.io.tables.cells import clean
from capsched.io.tables.delimited import delimited_sheets
from capsched.io.tables.documents import document_sheets, lines_as_list, parse_json
from capsched.io.tables.fields import Field, lacking
from capsched.io.tables.sheet import MAX_BYTES, MAX_LINES, Reading, Row, Sheet
from capsched.io.tables.table import SEE_INSPECT, Table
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
            self.document = parse_json(lines_as_list(self.text), self.path)
            self.sheets = document_sheets(self.document, self.path)
        else:
            self.sheets = delimited_sheets(self.text, self.path)

    def table(self, fields: Sequence[Field]) -> Table:
        return table_of(self.sheets, fields, self.reading, self.path)

    def has(self, fields: Sequence[Field]) -> bool:
        return has_header(self.sheets, fields, self.reading)


def table_of(
    sheets: Sequence[Sheet],
    fields: Sequence[Field],
    reading: Reading,
    path: str,
    until: Sequence[Field] = (),
) -> Table:
    """The table under the first row that has the required fields, down to a header of `until`."""
    name = reading.sheet
    if name and any(each.name for each in sheets):
        named = [each for each in sheets if each.name.casefold() == name.casefold()]
        if not named:
            known = listed(quoted(each.name) for each in sheets if each.name)
            raise InputError(f"{sheets[0].path}: no sheet is named {quoted(name)}; it has {known}")
        sheets = named
    found: dict[str, tuple[Sheet, Row]] = {}
    for sheet in sheets:
        headers = (row for row in head(sheet) if not lacking(row[1], fields, reading))
        if sheet.name not in found and (row := next(headers, None)):  # The first delimiter wins.
            found[sheet.name] = (sheet, row)
    found = {name: each for name, each in found.items() if not each[0].hidden} or found
    if len(found) > 1:
        names = listed(map(quoted, found))
        raise InputError(f"{path}: sheets {names} all have such a table: pick one with --sheet")
    if not found:
        raise _missing(sheets, fields, reading, path)
    return Table(*found.popitem()[1], fields, reading, until)


def has_header(sheets: Sequence[Sheet], fields: Sequence[Field], reading: Reading) -> bool:
    return any(not lacking(cells, fields, reading) for each in sheets for _, cells in head(each))


def head(sheet: Sheet) -> list[Row]:
    """The rows that could be the header."""
    filled = (row for row in sheet.rows() if any(clean(cell) != "" for cell in row[1]))
    return list(islice(filled, sheet.search))


def likeliest_header(
    sheets: Sequence[Sheet], fields: Sequence[Field], reading: Reading
) -> tuple[Sheet, Row] | None:
    def unlikeness(found: tuple[Sheet, Row]) -> tuple[int, int]:
        cells = found[1][1]
        return len(lacking(cells, fields, reading)), -len(cells)

    return min(((each, row) for each in sheets for row in head(each)), key=unlikeness, default=None)


def _missing(
    sheets: Sequence[Sheet], fields: Sequence[Field], reading: Reading, path: str
) -> InputError:
    found = likeliest_header(sheets, fields, reading)
    if found is None:
        names = listed(each.name for each in fields if each.required)
        return InputError(f"{path}: expected a table with columns {names}")
    sheet, (at, cells) = found
    name = lacking(cells, fields, reading)[0].name
    wanted = quoted(reading.columns[name]) if name in reading.columns else name
    return InputError(
        f"{sheet.origin}: {sheet.counts} {max(at, 1)}: no {wanted} column among "
        f"{listed(quoted(cell) for cell in cells if clean(cell) != '')}; "
        f"name it with --column {name}=HEADER{SEE_INSPECT}"
    )
