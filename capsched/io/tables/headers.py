"""What columns are called."""

import re
from typing import Any

from attrs import frozen

from capsched.model.units import UNIT_OF, words

_UNITS = {*UNIT_OF, "kw", "kwh", "wh", "mw", "mwh"}
_ASIDE = re.compile(r"[(\[].*?[)\]]|(?i:(?<![a-z])h?h\W?_?mm([\W_]?ss)?(?![a-z]))")


@frozen
class Column:
    """A column that a reader wants: its name in `--column`, and the headers that it goes by."""

    name: str
    aliases: tuple[str, ...]
    required: bool = True
    ranked: bool = False
    """Whether an earlier alias wins over a later one. Otherwise two matches are ambiguous."""
    fallbacks: tuple[str, ...] = ()
    """Less usual headers, in order, for a table that has none of the aliases."""

    @classmethod
    def of(
        cls, names: str, required: bool = True, ranked: bool = False, fallbacks: str = ""
    ) -> "Column":
        spelt = [each.strip() for each in names.split(",")]
        others = tuple(key(each) for each in fallbacks.split(",") if each)
        return cls(spelt[0], tuple(map(key, spelt)), required, ranked, others)


def key(header: Any) -> str:
    """A header without its case, spacing, punctuation and unit: `Due_Date (h)` is `duedate`."""
    parts = words(_ASIDE.sub(" ", str(header)[:200]))
    if len(parts) > 1 and parts[-1] in _UNITS:
        parts = parts[: -2 if parts[-2] == "in" else -1]
    return "".join(parts)


ID = Column.of(
    "id, job id, job, task id, task, job no, job number, job name, name, no", False, True
)
