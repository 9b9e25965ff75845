"""xlsx workbooks."""

import re
import warnings
import zipfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import datetime, time
from functools import partial
from io import BytesIO
from itertools import islice
from typing import Any

from capsched.io.tables.cells import SPREADSHEET_ZERO
from capsched.io.tables.sheet import (
    HEADER_SEARCH,
    MAX_ROWS,
    Row,
    Sheet,
    Uncalculated,
    too_many_rows,
)
from rulelang.io.errors import InputError
from rulelang.io.files import open_input

_MAX_UNPACKED = 400_000_000
_MAX_HELD = 100_000_000  # The parts that are not sheets are held in memory whole.
_EXCEL_ROWS = 1_048_576
# Programs that write formulas without calculating them leave no value, or leave 0 and ask the
# spreadsheet to recalculate.
_SIGNS = {
    "no value": rb"f>(?:<v ?/>|<v></v>)?</(?:\w+:)?c>",
    "zero": rb"</f><v>0</v>",
    "recalculate": rb'fullCalcOnLoad="(?:1|true)"',
    "hidden row": rb'<row [^>]*hidden="(?:1|true)"',
    # As in the format 0.0 "h", which shows 1.5 as 1.5 h.
    "unit in a format": rb'formatCode="[#0,. \\]+&quot; ?(?i:h|hrs?|hours|min\w*|sec\w*|days)\W',
}
_WARNINGS = {
    "hidden row": "hidden rows are read like any others",
    "unit in a format": "a unit that only a cell's format shows is not read: put it in the header",
}
_OTHER_SURVEYED = ("xl/workbook.xml", "xl/styles.xml")


def workbook_sheets(path: str) -> list[Sheet]:
    import openpyxl

    with _reading(path), open_input(path) as file:
        signs = _survey(zipfile.ZipFile(file), path)
        file.seek(0)
        data = file.read()
        book = openpyxl.load_workbook(BytesIO(data), read_only=True, data_only=True)
        stale = {"no value"} <= signs or {"zero", "recalculate"} <= signs
        formulas = openpyxl.load_workbook(BytesIO(data), read_only=True) if stale else None
    sheets = []
    for each in book.worksheets:
        written = formulas[each.title] if formulas else None
        rows = partial(_rows, each, written, "recalculate" in signs, path)
        sheets.append(Sheet(path, rows, each.title, hidden=each.sheet_state != "visible"))
        for sign, warning in _WARNINGS.items():
            if sign in signs:
                sheets[-1].doubts[f"{path}: {warning}"] = None
    return sorted(sheets, key=lambda each: each.hidden)


@contextmanager
def _reading(path: str) -> Iterator[None]:
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="openpyxl")  # About styles that it skips.
            yield
    except InputError:
        raise
    except Exception as error:  # A damaged archive can fail in any layer of the libraries.
        raise InputError(f"{path}: not a readable xlsx workbook: {error}") from None


def _survey(archive: zipfile.ZipFile, path: str) -> set[str]:
    """Which `_SIGNS` it shows. Too much is refused now: parsing is 100 times as slow as this."""
    sheets = [each for each in archive.infolist() if "worksheets/" in each.filename]
    total = sum(each.file_size for each in archive.infolist())
    if total > _MAX_UNPACKED or total - sum(each.file_size for each in sheets) > _MAX_HELD:
        limits = f"{_MAX_UNPACKED // 10**6} MB, or {_MAX_HELD // 10**6} MB outside its sheets"
        raise InputError(f"{path}: the workbook unpacks to more than the limit of {limits}")
    signs: set[str] = set()
    for member in [*sheets, *(e for e in archive.infolist() if e.filename in _OTHER_SURVEYED)]:
        rows = 0
        tail = b""
        with archive.open(member) as part:
            for chunk in iter(partial(part.read, 1 << 20), b""):
                rows += len(re.findall(rb"</(?:\w+:)?row>", chunk))
                signs.update(name for name, sign in _SIGNS.items() if re.search(sign, tail + chunk))
                tail = chunk[-100:]
        if rows > MAX_ROWS + HEADER_SEARCH:
            raise too_many_rows(path)
    return signs


def _rows(worksheet: Any, formulas: Any, distrusts_zero: bool, path: str) -> Iterator[Row]:
    """`formulas` is the same sheet as it was written, if some may never have been calculated."""
    rows = enumerate(_values(worksheet, formulas, distrusts_zero), 1)
    while True:
        with _reading(path):
            some = list(islice(rows, 200))
        if not some:
            return
        if some[-1][0] > _EXCEL_ROWS:
            raise too_many_rows(path)
        yield from some


def _values(worksheet: Any, formulas: Any, distrusts_zero: bool) -> Iterator[list[Any]]:
    worksheet.reset_dimensions()  # Some programs state them wrongly.
    if formulas is None:
        yield from (list(map(_value, row)) for row in worksheet.iter_rows())
        return
    formulas.reset_dimensions()
    for row, written in zip(worksheet.iter_rows(), formulas.iter_rows(), strict=True):
        values = list(map(_value, row))
        for i, cell in enumerate(row):
            # A formula that gave empty text has no value either, but has that type.
            is_missing = cell.value is None and cell.data_type != "str"
            if written[i].data_type == "f" and (is_missing or (distrusts_zero and cell.value == 0)):
                values[i] = Uncalculated(str(written[i].value))
        yield values


def _value(cell: Any) -> Any:
    """Only its format tells a date alone from the midnight at which that day begins."""
    value = cell.value
    if isinstance(value, datetime) and value.year == cell.parent.parent.epoch.year == 1904:
        return SPREADSHEET_ZERO + (value - datetime(1904, 1, 1))  # A duration of a day or more.
    is_midnight = isinstance(value, datetime) and value.time() == time()
    if is_midnight and "h" not in cell.number_format.casefold() and value.year > 1900:
        return value.date()
    return value


def workbook_bytes(title: str, rows: Sequence[Sequence[Any]]) -> bytes:
    """A workbook in which every string is text, even one that looks like a formula."""
    import openpyxl
    from openpyxl.cell import WriteOnlyCell

    if len(rows) > _EXCEL_ROWS:
        raise InputError(f"a workbook holds {_EXCEL_ROWS:,} rows, not {len(rows):,}: use CSV")
    book = openpyxl.Workbook(write_only=True)
    sheet = book.create_sheet(title)
    sheet.freeze_panes = "A2"

    def text(value: str) -> Any:
        cell = WriteOnlyCell(sheet, re.sub("[\x00-\x08\x0b-\x1f]", " ", value))
        cell.data_type = "s"
        cell.number_format = "@"
        return cell

    for row in rows:
        # A workbook has no time zones, so a moment with a UTC offset is written as text.
        values = [str(each) if getattr(each, "tzinfo", None) else each for each in row]
        sheet.append([text(each) if isinstance(each, str) else each for each in values])
    data = BytesIO()
    book.save(data)
    return data.getvalue()
