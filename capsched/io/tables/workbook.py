"""xlsx workbooks."""

import re
import warnings
import zipfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from io import BytesIO
from itertools import islice
from typing import Any

from capsched.io.tables.sheet import HEADER_SEARCH, MAX_ROWS, Row, Sheet, too_many_rows
from rulelang.io.errors import InputError
from rulelang.io.files import open_input

_MAX_UNPACKED = 400_000_000
_MAX_HELD = 100_000_000  # The parts that are not sheets are held in memory whole.
_EXCEL_ROWS = 1_048_576


def workbook_sheets(path: str) -> list[Sheet]:
    import openpyxl

    with _reading(path), open_input(path) as file:
        _check_size(zipfile.ZipFile(file), path)
        file.seek(0)
        book = openpyxl.load_workbook(BytesIO(file.read()), read_only=True, data_only=True)
    shown_first = sorted(book.worksheets, key=lambda each: each.sheet_state != "visible")
    return [Sheet(path, partial(_rows, each, path), each.title) for each in shown_first]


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


def _check_size(archive: zipfile.ZipFile, path: str) -> None:
    """Refuse before parsing, which takes a hundred times as long as unpacking."""
    sheets = [each for each in archive.infolist() if "worksheets/" in each.filename]
    total = sum(each.file_size for each in archive.infolist())
    if total > _MAX_UNPACKED or total - sum(each.file_size for each in sheets) > _MAX_HELD:
        limits = f"{_MAX_UNPACKED // 10**6} MB, or {_MAX_HELD // 10**6} MB outside its sheets"
        raise InputError(f"{path}: the workbook unpacks to more than the limit of {limits}")
    for sheet in sheets:
        with archive.open(sheet) as part:
            chunks = iter(partial(part.read, 1 << 20), b"")
            rows = sum(len(re.findall(rb"</(?:\w+:)?row>", chunk)) for chunk in chunks)
        if rows > MAX_ROWS + HEADER_SEARCH:
            raise too_many_rows(path)


def _rows(worksheet: Any, path: str) -> Iterator[Row]:
    worksheet.reset_dimensions()  # Some programs state them wrongly.
    rows = enumerate(worksheet.iter_rows(values_only=True), 1)
    while True:
        with _reading(path):
            some = list(islice(rows, 200))
        if not some:
            return
        if some[-1][0] > _EXCEL_ROWS:
            raise too_many_rows(path)
        yield from some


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
        sheet.append([text(value) if isinstance(value, str) else value for value in row])
    data = BytesIO()
    book.save(data)
    return data.getvalue()
