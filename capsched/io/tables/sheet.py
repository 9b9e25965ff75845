"""A grid of cells from any kind of file, and how to read it."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

from attrs import field, frozen

from rulelang.io.errors import InputError

MAX_ROWS = 1_000_000
MAX_BYTES = 200_000_000
MAX_LINES = 3 * MAX_ROWS
HEADER_SEARCH = 50
"""The header must be among this many rows that are not empty."""

Row = tuple[int, Sequence[Any]]
"""A row's number, as its user would count, and its cells."""


@frozen
class Sheet:
    path: str
    rows: Callable[[], Iterator[Row]]
    name: str = ""
    """The sheet of a workbook, or the key of a JSON document."""
    delimiter: str = ""
    counts: str = "row"

    @property
    def origin(self) -> str:
        return f"{self.path} [{self.name}]" if self.name else self.path


def _or_empty(columns: Mapping[str, str] | None) -> Mapping[str, str]:
    return columns or {}


@frozen(kw_only=True)
class Reading:
    """What the user has said about their files, where the files alone are ambiguous."""

    columns: Mapping[str, str] = field(factory=dict, converter=_or_empty)
    sheet: str | None = None
    encoding: str | None = None
    decimal: str | None = None

    def __attrs_post_init__(self) -> None:
        if self.decimal not in (None, ".", ","):
            raise InputError(f"the decimal mark must be '.' or ',', not '{self.decimal}'")

    def flags(self) -> list[str]:
        """The same, as a command's flags."""
        words = []
        for name, header in self.columns.items():
            words += ["--column", f"{name}={header}"]
        for name in ("sheet", "encoding", "decimal"):
            if (value := getattr(self, name)) is not None:
                words += [f"--{name}", value]
        return words


def too_many_rows(path: str) -> InputError:
    return InputError(f"{path}: the table has more than the limit of {MAX_ROWS:,} rows")
