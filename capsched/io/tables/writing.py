"""Writing tables in which users' text stays text."""

import csv
import re
from collections.abc import Sequence
from io import StringIO
from pathlib import Path
from typing import Any

from capsched.io.tables.workbook import workbook_bytes
from rulelang.io.files import StrPath, write_file

WRITABLE = (".csv", ".tsv", ".xlsx")
# A spreadsheet would run these as formulas, or turn them into other numbers or into dates.
_AT_RISK = re.compile(
    r"""[=+\-@'"\s].*|(?!(?:0|[1-9][0-9]{0,14})$)[0-9.,/:%eE+\-]*[0-9][0-9.,/:%eE+\-]*""", re.DOTALL
)


def write_table(path: StrPath, title: str, rows: Sequence[Sequence[Any]]) -> None:
    """Write rows, the first being the header, in the format that the file's name asks for."""
    suffix = Path(path).suffix.lower()
    if suffix == ".xlsx":
        write_file(path, workbook_bytes(title, rows))
        return
    text = delimited_text(rows, "\t" if suffix == ".tsv" else ",")
    write_file(path, text if text.isascii() else "\ufeff" + text)  # Excel needs the mark.


def delimited_text(rows: Sequence[Sequence[Any]], delimiter: str = ",") -> str:
    """CSV has no type for text, so text that is at risk gets a leading apostrophe."""
    text = StringIO()
    csv.writer(text, delimiter=delimiter, lineterminator="\n").writerows(
        [f"'{c}" if isinstance(c, str) and _AT_RISK.fullmatch(c) else c for c in row]
        for row in rows
    )
    return text.getvalue()
