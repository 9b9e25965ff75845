"""CSV and TSV text."""

import csv
import re
from collections.abc import Iterator
from functools import partial

from capsched.io.tables.sheet import HEADER_SEARCH, MAX_ROWS, Row, Sheet, too_many_rows

_DELIMITERS = ",;\t|"
_LAST = "\x01"  # Text never holds this, so it shows that a quote has swallowed the end.
_LINE = re.compile(r".*\n|.+")


def delimited_sheets(text: str, path: str) -> list[Sheet]:
    """One sheet for each delimiter that the text may have: the header will tell which is right."""
    declared = re.match(r'"?sep=(.)"?\n', text, re.IGNORECASE)
    head = text[:100_000]
    likely = sorted((each for each in _DELIMITERS if each in head), key=head.count, reverse=True)
    delimiters = [declared[1]] if declared else likely or [","]
    if text.count("\n") > MAX_ROWS + HEADER_SEARCH:
        filled = sum(1 for _ in re.finditer(r"^[ \t,;|]*[^\s,;|]", text, re.MULTILINE))
        if filled > MAX_ROWS + HEADER_SEARCH:
            raise too_many_rows(path)
    sheets = []
    for each in delimiters:
        doubts: dict[str, None] = {}
        rows = partial(_rows, text, each, path, doubts)
        sheets.append(Sheet(path, rows, delimiter=each, doubts=doubts))
    return sheets


def _rows(text: str, delimiter: str, path: str, doubts: dict[str, None]) -> Iterator[Row]:
    at = 0
    number = 1
    while at < len(text):
        end = text.find("\n", at) + 1 or len(text)
        line = text[at:end]
        lines = [line]
        if '"' not in line:
            cells = line.rstrip("\n").split(delimiter)
        elif quoted_row := _quoted_row(text, at, delimiter):
            cells, lines = quoted_row
        else:
            cells = [_unwrapped(each) for each in line.rstrip("\n").split(delimiter)]
            doubts[f"{path}: row {number}: a stray quotation mark is read as plain text"] = None
        yield number, cells
        at += sum(map(len, lines))
        number += len(lines)


def _unwrapped(cell: str) -> str:
    return cell[1:-1] if len(cell) > 1 and cell[0] == cell[-1] == '"' else cell


def _quoted_row(text: str, at: int, delimiter: str) -> tuple[list[str], list[str]] | None:
    """The cells of a row, and its lines. None if a quote is never closed, or swallows rows."""
    lines: list[str] = []

    def taken() -> Iterator[str]:
        for line in _LINE.finditer(text, at):
            lines.append(line[0])
            yield line[0]
        yield _LAST

    try:
        cells = next(csv.reader(taken(), delimiter=delimiter, skipinitialspace=True))
    except csv.Error:  # The cell grew beyond the library's limit.
        return None
    if cells[-1].endswith(_LAST):
        return None
    if len(lines) > 1:
        widths = {line.count(delimiter) + 1 for line in lines if line.strip()}
        if len(widths) == 1 and min(widths) >= max(2, len(cells)):
            return None
    return cells, lines
