"""What columns are called, and what their headers say about units."""

import re
import unicodedata
from typing import Any

from attrs import frozen

_UNITS = {
    "seconds": "s sec secs second seconds",
    "minutes": "min mins minute minutes",
    "hours": "h hr hrs hour hours",
    "days": "day days",
}
_UNIT_OF = {word: unit for unit, words in _UNITS.items() for word in words.split()}


@frozen
class Column:
    """A column that a reader wants: its name in `--column`, and the headers that it goes by."""

    name: str
    aliases: tuple[str, ...]
    required: bool = True
    ranked: bool = False
    """Whether an earlier alias wins over a later one. Otherwise two matches are ambiguous."""

    @classmethod
    def of(cls, names: str, required: bool = True, ranked: bool = False) -> "Column":
        spelt = [each.strip() for each in names.split(",")]
        return cls(spelt[0], tuple(map(key, spelt)), required, ranked)


def words(header: Any) -> list[str]:
    return re.findall(r"[^\W_]+", unicodedata.normalize("NFKC", str(header)).casefold())


def key(header: Any) -> str:
    """A header without its case, spacing, punctuation and unit: `Due_Date (h)` is `duedate`."""
    parts = words(re.sub(r"[(\[].*?[)\]]", " ", str(header)[:200]))
    if len(parts) > 1 and parts[-1] in _UNIT_OF:
        parts = parts[: -2 if parts[-2] == "in" else -1]
    return "".join(parts)


def unit(header: Any) -> str | None:
    """The unit of time that a header ends with, if any."""
    parts = words(header)
    return _UNIT_OF.get(parts[-1]) if len(parts) > 1 else None


ID = Column.of(
    "id, job id, job, task id, task, job no, job number, job name, name, no", False, True
)
