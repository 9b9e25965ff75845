"""Rows that are no data: totals, and remarks below a table."""

import re
from contextlib import suppress
from typing import Any

from capsched.io.tables.cells import Span, is_blank, read_span
from capsched.io.tables.table import Table
from rulelang.io.errors import quoted, warn

_TOTAL = re.compile(
    r"(.{0,30}[ -])?((sub)?totals?|sum|summe|gesamt\w*|totaal|totale|somme|suma|Σ)\b.{0,30}", re.I
)
_STATISTIC = re.compile(r"(average|avg|mean|count|min(imum)?|max(imum)?):?", re.I)
_ROUNDING = 0.005  # A total may have been made from values that are shown rounded.
_WORDS_IN_A_REMARK = 3


def drop_footers(table: Table, summed: str, needed: str) -> None:
    """Leave out, with a warning, the rows that only sum up or remark on the others.

    A row that is called a total is one if its `summed` cell is the sum of those above, or if it
    lacks a cell that a row needs. So a customer called Total is still a job.
    """
    count = len(table.rows)
    dropped: dict[int, str] = {}
    first_place = min(table.places.values())
    labels = zip(table.column(0), table.column(first_place), strict=True)
    suspects = [i for i, cells in enumerate(labels) if any(map(_is_total, cells))]
    for row in suspects:
        if _lacks(table, row, summed, needed) or _adds_up(table, row, summed, dropped):
            dropped[row] = "a row of totals"
    for row in reversed(range(1, count)):
        cells = [cell for cell in table.row(row) if cell != ""]
        if row in dropped:
            continue
        label = next((cell for cell in cells if _is_total(cell)), None)
        is_unnamed = "id" not in table.cells or is_blank(table.cells["id"][row])
        lacks = _lacks(table, row, summed, needed)
        if label and is_unnamed and (lacks or _adds_up(table, row, summed, dropped)):
            dropped[row] = "a row of totals"
        elif len(cells) == 1 and _is_remark(cells[0]):
            dropped[row] = "a remark"
        elif _STATISTIC.fullmatch(str(cells[0])) and (lacks or dropped):
            dropped[row] = "a row of statistics"
        elif (
            is_unnamed and (lacks or "id" in table.cells) and _adds_up(table, row, summed, dropped)
        ):
            dropped[row] = "a row of totals"
        else:
            break
    for row in sorted(dropped)[-3:]:
        label = next(cell for cell in table.row(row) if cell != "")
        more = f", as are {len(dropped) - 3} such rows above" if len(dropped) > 3 else ""
        warn(f"{table.place(row)}: {quoted(label)} is left out as {dropped[row]}{more}")
    if dropped:
        table.drop_rows(dropped)


def _is_total(cell: Any) -> bool:
    return isinstance(cell, str) and not cell[-1:].isdigit() and bool(_TOTAL.fullmatch(cell))


def _is_remark(cell: Any) -> bool:
    return isinstance(cell, str) and (cell[0] in "#*" or len(cell.split()) >= _WORDS_IN_A_REMARK)


def _lacks(table: Table, row: int, *names: str) -> bool:
    cells = [table.cells[name][row] for name in names]
    return any(is_blank(cell) or _is_total(cell) or str(cell).startswith("=") for cell in cells)


def _adds_up(table: Table, row: int, summed: str, dropped: dict[int, str]) -> bool:
    """Whether a cell is the sum of all above it, or of those since the last total."""
    number = table.number_reader(summed)

    def amount(index: int) -> float:
        with suppress(ValueError):
            value = read_span(table.cells[summed][index], number)
            return float(value.seconds if isinstance(value, Span) else value)
        return 0.0

    stated = amount(row)
    since = max((each + 1 for each in dropped if each < row), default=0)
    for first in dict.fromkeys((since, 0)):
        total = sum(amount(each) for each in range(first, row) if each not in dropped)
        if total and abs(stated - total) <= _ROUNDING * total:
            return True
    return False
