"""A grid of cells from any kind of file, and how to read it."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from itertools import chain
from typing import Any

from attrs import field, frozen

from capsched.io.tables.cells import Moment, day_comes_first, read_time
from capsched.model.times import exact
from capsched.model.units import time_unit
from rulelang.io.errors import InputError, quoted

MAX_ROWS = 1_000_000
MAX_BYTES = 200_000_000
MAX_LINES = 3 * MAX_ROWS
HEADER_SEARCH = 50
"""The header must be among this many rows that are not empty."""

Row = tuple[int, Sequence[Any]]
"""A row's number, as its user would count, and its cells."""


@frozen
class Uncalculated:
    """A cell whose formula has no stored result."""

    formula: str

    def __str__(self) -> str:
        return self.formula

    @property
    def reason(self) -> str:
        return (
            f"the formula {quoted(self.formula)} was never calculated: "
            "open the workbook in a spreadsheet program and save it"
        )


@frozen
class Sheet:
    path: str
    rows: Callable[[], Iterator[Row]]
    name: str = ""
    """The sheet of a workbook, or the key of a JSON document."""
    delimiter: str = ""
    counts: str = "row"
    hidden: bool = False
    zone: str | None = None
    """The time zone that its document states."""
    search: int = HEADER_SEARCH
    """Among how many of its first rows the header may be."""
    doubts: dict[str, None] = field(factory=dict, eq=False)
    """Warnings for whoever takes a table from this sheet, in order. Reading rows adds to them."""

    @property
    def origin(self) -> str:
        return f"{self.path} [{self.name}]" if self.name else self.path


def _or_empty(columns: Mapping[str, str] | None) -> Mapping[str, str]:
    return columns or {}


def _as_names(names: str | Iterable[str] | None) -> tuple[str, ...]:
    return (names,) if isinstance(names, str) else tuple(names or ())


def _as_unit(unit: str | None) -> str | None:
    if unit is not None and not time_unit(unit):
        raise InputError(f"the unit must be one of s, min, h, d, not {quoted(unit)}")
    return time_unit(unit)


@frozen(kw_only=True)
class Reading:
    """What the user has said about their files, where the files alone are ambiguous."""

    columns: Mapping[str, str] = field(factory=dict, converter=_or_empty)
    sheet: str | None = None
    encoding: str | None = None
    decimal: str | None = None
    ignore: tuple[str, ...] = field(default=(), converter=_as_names)
    start: Any = None
    dates: str | None = None
    unit: str | None = field(default=None, converter=_as_unit)

    def __attrs_post_init__(self) -> None:
        if self.decimal not in (None, ".", ","):
            raise InputError(f"the decimal mark must be '.' or ',', not '{self.decimal}'")
        if self.dates not in (None, "dmy", "mdy"):
            raise InputError(f"dates must be dmy or mdy, not {quoted(self.dates)}")

    def day_first(self, cells: Iterable[Any]) -> bool | None:
        return self.dates == "dmy" if self.dates else day_comes_first(chain([self.start], cells))

    def start_moment(self, day_first: bool | None) -> Moment | None:
        if self.start is None:
            return None
        try:
            found = read_time(self.start, exact, day_first)
        except ValueError as error:
            raise InputError(f"--start: {error}") from None
        if not isinstance(found, Moment):
            raise InputError(f"--start takes 08:00 or '2026-03-23 08:00', not {quoted(self.start)}")
        return found

    def flags(self) -> list[str]:
        """The same, as a command's flags."""
        words = []
        for name, header in self.columns.items():
            words += ["--column", f"{name}={header}"]
        for header in self.ignore:
            words += ["--ignore", header]
        for name in ("sheet", "encoding", "decimal", "start", "dates", "unit"):
            if (value := getattr(self, name)) is not None:
                words += [f"--{name}", str(value)]
        return words


def too_many_rows(path: str) -> InputError:
    return InputError(f"{path}: the table has more than the limit of {MAX_ROWS:,} rows")
