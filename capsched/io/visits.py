"""Tables of vehicles' visits."""

import math
from collections.abc import Callable, Mapping
from datetime import datetime
from fractions import Fraction
from typing import Any

from attrs import frozen

from capsched.io.clock import Clock, minutes_in
from capsched.io.tables import headers
from capsched.io.tables.headers import Column
from capsched.io.tables.sheet import Reading
from capsched.io.tables.table import Table, TableFile
from capsched.model.times import Exact, exact
from capsched.model.visit import LINES, Visit
from rulelang.io.errors import InputError, check_number, quoted, warn
from rulelang.io.files import StrPath

USUAL_POWER = 6.6

_COLUMNS = (
    Column.of("id, session id, visit id, visit, session, vehicle id, vehicle", False, True),
    Column.of("line, phase", False, True),
    Column.of(
        "point, charging point, point id, station id, evse id, evse, charger, "
        "charger id, space id, station",
        False,
        True,
    ),
    Column.of(
        "arrival, arrival time, arrived, connection time, plug in, plug in time", ranked=True
    ),
    Column.of(
        "due, due time, due date, deadline, estimated departure, requested departure, departure",
        ranked=True,
    ),
    Column.of("duration, charging time, processing time, p", False, True),
    Column.of(
        "energy, requested energy, energy requested, kwh requested, energy kwh, kwh", False, True
    ),
)


@frozen
class VisitTable:
    """The result of `read_visits`.

    Attributes
    ----------
    visits
        In the order of the file.
    skipped
        For each row that could not be used, its place and the cause.
    origin
        The moment that is minute 0, if the file has timestamps.
    """

    visits: tuple[Visit, ...]
    skipped: tuple[str, ...]
    origin: datetime | None


def read_visits(
    path: StrPath,
    power: float | None = None,
    *,
    columns: Mapping[str, str] | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
) -> VisitTable:
    """Read a table of visits. Rows that cannot be used are skipped, each with a warning.

    Parameters
    ----------
    path
        A table with columns `id`, `line` or `point`, `arrival`, `due`, and `duration` or `energy`.
    power
        The charging power in kW, which turns energy in kWh into a duration. The default is 6.6.
    columns, sheet, encoding, decimal
        As for `capsched.read`.
    """
    if power is not None:
        check_number("power", power, 0.001, 10_000, whole=False)
    reading = Reading(columns=columns, sheet=sheet, encoding=encoding, decimal=decimal)
    table = TableFile(path, reading).table(_COLUMNS, reading.sheet)
    number = table.number_reader("arrival", "due", "duration", "energy")
    clock = Clock(table, number)
    readers: dict[str, Callable[[int], Any]] = {
        "line": _line_reader(table, number),
        "arrival": lambda row: math.ceil(clock.minutes("arrival", row)),
        "duration": _duration_reader(table, number, power),
        "due": lambda row: math.floor(clock.minutes("due", row)),
    }
    ids = table.texts("id") if "id" in table.cells else [str(i + 1) for i in range(len(table.rows))]
    visits: dict[str, Visit] = {}
    skipped = []
    for row, name in enumerate(ids):
        try:
            if not name or name in visits:
                raise ValueError("the id is taken by an earlier row" if name else "the id is empty")
            visits[name] = Visit(
                name, **{key: _cell(key, read, row) for key, read in readers.items()}
            )
        except ValueError as error:
            skipped.append(f"{table.place(row)}, id {quoted(name, 80)}: {error}")
    if not visits:
        raise InputError(
            f"no row can be used; {skipped[0]}" if skipped else f"{path}: it has no visits"
        )
    for each in skipped:
        warn(f"skipped {each}")
    return VisitTable(tuple(visits.values()), tuple(skipped), clock.origin)


def _cell(name: str, read: Callable[[int], Any], row: int) -> Any:
    try:
        return read(row)
    except ValueError as error:
        raise ValueError(f"bad {name}: {error}") from None


def _lacks(table: Table, what: str) -> InputError:
    return InputError(
        f"{table.sheet.origin}: row {table.header_row}: no {what} column; name it with --column"
    )


def _line_reader(table: Table, number: Callable[[Any], Exact]) -> Callable[[int], Exact]:
    if "line" in table.cells:
        names = table.texts("line")
        return lambda row: number(names[row].upper().removeprefix("L"))
    if "point" not in table.cells:
        raise _lacks(table, "line or point")
    points = table.texts("point")
    distinct = set(points) - {""}
    dealt = sorted(
        distinct,
        key=(lambda name: (int(name), name)) if all(map(str.isdecimal, distinct)) else None,
    )
    lines = {point: i % LINES + 1 for i, point in enumerate(dealt)}
    return lambda row: lines.get(points[row]) or number("")


def _duration_reader(
    table: Table, number: Callable[[Any], Exact], power: float | None
) -> Callable[[int], int]:
    if "duration" in table.cells:
        column = "duration"
        minutes = minutes_in(table, "duration")
    elif "energy" in table.cells:
        if power is None:
            warn(
                f"{table.sheet.origin}: energy is charged at {USUAL_POWER} kW; set it with --power"
            )
        in_wh = headers.words(table.header[table.places["energy"]])[-1] == "wh"
        column = "energy"
        minutes = Fraction(60) / exact(power or USUAL_POWER) / (1000 if in_wh else 1)
    else:
        raise _lacks(table, "duration or energy")
    return lambda row: math.ceil(number(table.cells[column][row]) * minutes)
