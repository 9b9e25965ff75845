"""CSV and TSV text."""

import csv
import re
from collections.abc import Iterator
from functools import partial
from itertools import chain

from capsched.io.tables.sheet import HEADER_SEARCH, MAX_ROWS, Row, Sheet, too_many_rows
from rulelang.io.errors import InputError

_DELIMITERS = ",;\t|"
_LAST = "\x01"  # Text never holds this, so it comes back as a row unless a quote swallows it.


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
    return [Sheet(path, partial(_rows, text, each, path), delimiter=each) for each in delimiters]


def _rows(text: str, delimiter: str, path: str) -> Iterator[Row]:
    lines = (line[0] for line in re.finditer(r".*\n|.+", text))
    reader = csv.reader(chain(lines, [_LAST]), delimiter=delimiter, skipinitialspace=True)
    number = 1
    try:
        for cells in reader:
            if cells == [_LAST]:
                return
            if cells and cells[-1].endswith(_LAST):
                raise csv.Error("a quotation mark is never closed")
            yield number, cells
            number = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"{path}: row {number}: {error}") from None
