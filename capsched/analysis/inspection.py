"""How a table is read: each column's role and unit, and its first rows."""

from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from typing import Any

from capsched.io.capacity_tables import GivenCapacity, given_capacity, own_capacity
from capsched.io.job_tables import capacity_steps, instance_from, job_table
from capsched.io.job_times import JobTimes
from capsched.io.layouts import CAPACITY, DURATION, JOBS, VISITS
from capsched.io.plain import is_plain_instance, optional_columns
from capsched.io.tables.fields import Field, is_named, matches
from capsched.io.tables.finding import TableFile, likeliest_header
from capsched.io.tables.guesses import guesses
from capsched.io.tables.sheet import Reading
from capsched.io.tables.table import SEE_INSPECT, Table
from capsched.io.visits import visit_table, visits_from
from capsched.model.time_axis import TimeAxis
from rulelang.io.errors import InputError
from rulelang.io.files import StrPath

_FIELDS = {"jobs": JOBS, "visits": VISITS, "capacity": CAPACITY}
_MOMENTS = ("due", "release", "start", "arrival", "departure")
_FIRST_ROWS = 5
_AMPLE = 10**9  # Stands in for a capacity that was not given.

Record = dict[str, Any]
Understood = tuple[Table, list[Record], Sequence[str]]
"""A table, its first rows as they were read, and its notes."""


def inspect(
    path: StrPath,
    capacity: Any = None,
    *,
    columns: Mapping[str, str] | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    ignore: Iterable[str] = (),
    start: Any = None,
    dates: str | None = None,
    unit: str | None = None,
    objective: str | None = None,
) -> dict[str, Any]:
    """Show how a table of jobs, of capacity or of visits is read, without scheduling it.

    Parameters
    ----------
    path
        A CSV, TSV, xlsx or JSON file.
    capacity, columns, sheet, encoding, decimal, ignore, start, dates, unit, objective
        As for `read`. With a capacity, the table is always read as jobs.

    Returns
    -------
    dict
        `kind` is "jobs", "capacity" or "visits". Each of `columns` has a `header`, a `role` and a
        `unit`, or under `left_out` the reason why it is not used. `rows` has the first five rows
        as they were understood, and `notes` what was guessed. If the table would be refused,
        `error` says why, and there are no rows.
    """
    reading = Reading(
        columns=columns,
        sheet=sheet,
        encoding=encoding,
        decimal=decimal,
        ignore=ignore,
        start=start,
        dates=dates,
        unit=unit,
    )
    file = TableFile(path, reading)
    if is_plain_instance(file.text):
        raise InputError(f"{path}: it is a plain-text instance, which has no headers to inspect")
    kind = "jobs" if capacity is not None else _kind(file)
    error = None
    try:
        if kind == "jobs":
            table, rows, notes = _jobs(file, capacity, objective)
        else:
            table, rows, notes = _visits(file) if kind == "visits" else _capacity(file)
    except InputError as fault:
        table, rows, notes = _as_far_as_possible(file, _FIELDS[kind], fault), [], []
        error = str(fault).removesuffix(SEE_INSPECT)
    roles = [_column(table, place) for place, each in enumerate(table.headers) if each.text]
    return {"kind": kind, "columns": roles, "rows": rows, "notes": list(notes), "error": error}


def _kind(file: TableFile) -> str:
    """The kind of table that the file has; or else the one of whose fields it has the most."""

    def count(fields: Sequence[Field]) -> int:
        found = likeliest_header(file.sheets, fields, file.reading)
        cells = found[1][1] if found else ()
        return sum(1 for each in fields if matches(cells, each, file.reading))

    if file.has(JOBS):
        return "visits" if file.has(VISITS) and count(VISITS[1:3]) else "jobs"
    if file.has(CAPACITY):
        return "capacity"
    # On a tie, a lone `Start` is more likely that of a capacity than of a visit.
    counts = {kind: count(_FIELDS[kind]) for kind in ("capacity", "jobs", "visits")}
    if file.has([DURATION]) and counts["jobs"] >= counts["visits"]:
        return "jobs"
    return max(counts, key=counts.__getitem__)


def _jobs(file: TableFile, capacity: Any, objective: str | None) -> Understood:
    table = job_table(file, objective)
    given = (
        own_capacity(file, table) if capacity is None else given_capacity(capacity, file.reading)
    )
    instance = instance_from(table, given or GivenCapacity(value=_AMPLE), "")
    columns: dict[str, Sequence[Any]] = {"id": instance.ids, "duration": instance.durations}
    if "due" in table.cells or "stay" in table.cells:
        columns["due"] = instance.due_dates
    columns |= optional_columns(instance) | instance.columns
    rows = [
        _shown({name: values[row] for name, values in columns.items()}, instance.axis)
        for row in range(min(len(instance), _FIRST_ROWS))
    ]
    return table, rows, [*instance.notes, *_unit_note(instance.axis)]


def _visits(file: TableFile) -> Understood:
    table, zone = visit_table(file)
    found = visits_from(table, zone, power=None)
    rows = [_shown(each.to_dict(), found.axis) for each in found.visits[:_FIRST_ROWS]]
    return table, rows, [*found.notes, *_unit_note(found.axis)]


def _capacity(file: TableFile) -> Understood:
    given = given_capacity(file.path, file.reading)
    if given.table is None:
        raise InputError(f"{file.path}: it is a capacity with no headers to inspect")
    times = JobTimes(None, given.table, file.reading, usual_unit="min")
    steps, _ = capacity_steps(given, times)
    rows = [_shown({"start": at, "capacity": level}, times.axis) for at, level in steps]
    return given.table, rows[:_FIRST_ROWS], guesses(given.table)


def _as_far_as_possible(file: TableFile, fields: Sequence[Field], fault: InputError) -> Table:
    """The row that is most like a header, with those fields that are not in doubt."""
    found = likeliest_header(file.sheets, fields, file.reading)
    if found is None:
        raise fault
    table = Table(*found, (), file.reading)
    for field in fields:
        with suppress(InputError):
            table.seek(field)
    table.reasons = dict.fromkeys(table.unused(), "reading stopped at the error") | table.reasons
    return table


def _column(table: Table, place: int) -> Record:
    header = table.headers[place]
    name = next((name for name, each in table.places.items() if each == place), None)
    role = name or table.roles.get(place)
    unit = table.how.get(name or "") or (header.unit.name if header.unit else None)
    left_out = None
    if any(is_named(header.text, each) for each in table.reading.ignore) and not role:
        left_out = "--ignore names it"
    elif not role:
        left_out = table.reasons.get(place, "no field goes by this header")
    return {"header": header.text, "role": role, "unit": unit, "left_out": left_out}


def _shown(record: Record, axis: TimeAxis) -> Record:
    """With moments as the clock shows them, and with values that JSON can hold."""
    shown: Record = {}
    for name, value in record.items():
        if name in _MOMENTS and axis.origin:
            shown[name] = axis.at(value)
        elif isinstance(value, str | int):
            shown[name] = value
        else:
            shown[name] = float(value) if value == value else None
    return shown


def _unit_note(axis: TimeAxis) -> list[str]:
    return [f"lengths of time are shown in {axis.unit}"] if axis.unit else []
