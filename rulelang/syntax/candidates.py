"""The forms in which a simulator may give its candidates: one mapping each, or columns."""

from collections.abc import Iterable, Mapping, Sequence
from itertools import repeat
from typing import Any

from rulelang.io.errors import InputError, listed, quoted
from rulelang.syntax.tree import Terminal

FEW = 24
"""Up to this many candidates, plain Python is quicker than NumPy."""


def has_columns(candidates: Any) -> bool:
    """Whether it is a mapping or a data frame."""
    return hasattr(candidates, "keys")


def name_among(terminal: Terminal, given: Any) -> str:
    """The terminal's name or alias, as some columns or a candidate have it."""
    name = next((name for name in (terminal.name, *terminal.aliases) if name in given), None)
    if name is None:
        raise InputError(f"the rule reads '{terminal.name}', but the columns are {listed(given)}")
    return name


def few_rows(columns: Any, read: Sequence[Terminal]) -> list[dict[str, Any]] | None:
    """Short, flat columns of one length as a mapping for each candidate. None for any others."""
    lists = {}
    for name in columns:
        column = columns[name]
        if getattr(column, "size", 0) > FEW:
            return None
        lists[name] = column.tolist() if hasattr(column, "tolist") else column
    sequences = [each for each in lists.values() if not isinstance(each, int | float)]
    if not all(isinstance(each, list | tuple) for each in sequences):
        return None
    lengths = set(map(len, sequences))
    count = max(lengths, default=0)
    if len(lengths) != 1 or not 0 < count <= FEW:
        return None
    if any(isinstance(each[0], list | tuple) or hasattr(each[0], "ndim") for each in sequences):
        return None
    wanted = (lists[name_among(each, lists)] for each in read)
    values = [repeat(each, count) if isinstance(each, int | float) else each for each in wanted]
    names = [each.name for each in read]
    rows = [dict(zip(names, row, strict=True)) for row in zip(*values, strict=True)]
    return rows or [{}] * count


def plain_rows(candidates: Iterable[Any], read: Sequence[Terminal]) -> list[dict[str, float]]:
    """Under the terminals' own names. This is slow, and says what is wrong with a candidate."""
    rows = []
    for number, candidate in enumerate(candidates):
        if not isinstance(candidate, Mapping) and not has_columns(candidate):
            what = quoted(candidate)
            raise InputError(f"candidate {number} must map terminals to numbers, and is {what}")
        row = {}
        for terminal in read:
            value = candidate[name_among(terminal, candidate)]
            try:
                row[terminal.name] = float(value)
            except (TypeError, ValueError):
                raise InputError(
                    f"'{terminal.name}' of candidate {number} must be a number, not {quoted(value)}"
                ) from None
        rows.append(row)
    return rows
