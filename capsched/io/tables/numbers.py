"""Numbers as people write them: decimal commas, and grouped thousands."""

import re
from collections.abc import Callable, Iterable
from datetime import date, time, timedelta
from typing import Any

from capsched.io.tables.sheet import Uncalculated
from capsched.model.times import Exact, exact
from rulelang.io.errors import quoted

_FULL_WIDTH = {code + 0xFEE0: code for code in b"+,-.0123456789"}
_OTHER = {".": ",", ",": "."}
_AMBIGUOUS = re.compile(r"[-+−]?[1-9][0-9]{0,2}[.,][0-9]{3}")
_GROUPED = re.compile(
    r"([-+−]?[1-9][0-9]{0,2}(?P<by>[.,'’ \xa0\u202f])[0-9]{3}(?:(?P=by)[0-9]{3})*)"
    r"((?!(?P=by))[.,][0-9]+)?"
)
_DECIMAL = re.compile(r"[-+−]?[0-9]*([.,])[0-9]+(?:[eE][-+]?[0-9]+)?")


def decimal_mark(cells: Iterable[Any]) -> str | None:
    """The mark that the unambiguous cells agree on; None if it is left to each cell."""
    marks = set()
    for cell in {each for each in cells if isinstance(each, str)}:
        if cell.isdigit() or _AMBIGUOUS.fullmatch(cell):
            continue
        if grouped := _GROUPED.fullmatch(cell):
            marks.add(grouped[3][0] if grouped[3] else _OTHER.get(grouped["by"]))
        elif plain := _DECIMAL.fullmatch(cell):
            marks.add(plain[1])
    marks.discard(None)
    return marks.pop() if len(marks) == 1 else None


def number(cell: Any, mark: Callable[[], str | None], delimiter: str = "") -> Exact:
    """A ValueError says why a cell is no number. `mark` gives the decimal mark, if it is known."""
    if isinstance(cell, date | time | timedelta):
        raise ValueError(f"{quoted(cell)} is a date or a time of day, and a plain number is needed")
    if isinstance(cell, Uncalculated):
        raise ValueError(cell.reason)
    if isinstance(cell, str) and not cell.isascii():
        cell = cell.translate(_FULL_WIDTH)
    if not isinstance(cell, str) or cell.isdigit():
        return exact(cell)
    cell = cell.removeprefix("'")  # A spreadsheet's mark for text.
    if _AMBIGUOUS.fullmatch(cell):
        used = cell[-4]
        native = "," if delimiter == ";" else "."
        if mark() is None and used != native:
            raise ValueError(
                f"{quoted(cell)} could be {cell.replace(used, '')} or a decimal; "
                "give the decimal mark with --decimal"
            )
        return exact(cell.replace(used, "." if used == (mark() or native) else ""))
    if grouped := _GROUPED.fullmatch(cell):
        return exact(grouped[1].replace(grouped["by"], "") + (grouped[3] or "").replace(",", "."))
    return exact(cell.replace(",", ".") if _DECIMAL.fullmatch(cell) else cell)
