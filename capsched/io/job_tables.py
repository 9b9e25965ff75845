"""Instances from a table of jobs and a capacity."""

from collections.abc import Iterable, Mapping
from functools import partial
from typing import Any

from capsched.io.capacity_tables import GivenCapacity, given_capacity, steps_of
from capsched.io.job_times import JobTimes
from capsched.io.own_columns import own_columns
from capsched.io.tables import headers, numbers
from capsched.io.tables.cells import Moment, SwappableDateError, read_time
from capsched.io.tables.documents import frame_sheet
from capsched.io.tables.finding import table_of
from capsched.io.tables.footers import drop_footers
from capsched.io.tables.guesses import guesses
from capsched.io.tables.headers import ID, Column
from capsched.io.tables.quantities import kind_of, read_quantity, split_unit, unit_in
from capsched.io.tables.sheet import Reading, Uncalculated
from capsched.io.tables.table import Table, is_blank, is_named
from capsched.model.instance import Instance
from capsched.model.times import Exact, exact, in_units
from capsched.model.validation import InstanceError
from rulelang.io.errors import InputError, quoted, suggestion, warn

JOBS = (
    ID,
    Column.of(
        "duration, durations, p, p_j, p_i, processing time, processing, process time, proc time, "
        "ptime, run time, charging time, dur",
        fallbacks="processing times, charge time, time needed, hours needed, minutes needed, "
        "estimated duration, est duration, job duration, hours, minutes, dauer, durée, duración",
    ),
    Column.of(
        "due, d, d_j, d_i, due date, due dates, due time, due by, deadline, ddate",
        fallbacks="due at, due in, deadlines, needed by, ready by, finish by, departure, "
        "departure time, leaves, fällig, termin, échéance",
    ),
    Column.of("weight", False, True, "weights, w, w_j, w_i, tardiness weight, job weight"),
    Column.of(
        "release",
        False,
        True,
        "releases, release time, release date, release dates, ready, ready time, ready at, "
        "arrival, arrival time, arrives, r, r_j, r_i, earliest start, available from",
    ),
    Column.of("demand", False, True, "demands, power, kw, charging power, charger power"),
)
_NEVER_IDS = ("note", "notes", "comment", "comments", "remark", "remarks", "status")


def instance_from(jobs: Table, capacity: GivenCapacity, name: str) -> Instance:
    _require_ignored_columns(jobs)
    _guess_ids(jobs)
    drop_footers(jobs, "duration", "due")
    _let_go_of_lookalikes(jobs)
    table = capacity.table
    times = JobTimes(jobs, table, jobs.reading)
    unit = _unit_of(jobs, "demand") or capacity.unit or _unit_of(table, "capacity")
    steps, rows = capacity_steps(capacity, times, unit)
    beside = table.places.values() if table and table.sheet == jobs.sheet else ()
    columns = own_columns(jobs, times, beside)
    optional = {
        "weights": _quantities(jobs, "weight", None),
        "demands": _quantities(jobs, "demand", unit),
        "releases": [t or 0 for t in times.times("release")] if "release" in jobs.cells else None,
    }
    durations = times.times("duration")
    due_dates = times.times("due")
    ids = jobs.texts("id") if "id" in jobs.cells else None
    try:
        instance = Instance(durations, due_dates, steps, ids, name, columns=columns, **optional)
    except InstanceError as error:
        if error.part == "job":
            place = jobs.place(error.index, error.column)
        elif table:
            place = table.place(rows[error.index], error.column)
        else:
            place = f"{jobs.sheet.path}: capacity step {error.index + 1}"
        raise InputError(f"{place}: {error.reason}") from None
    except InputError as error:
        raise InputError(f"{jobs.sheet.origin}: {error}") from None
    if unit and "demand" not in jobs.cells and kind_of(unit) == "power":
        warn(f"{jobs.sheet.origin}: no column is the demand, so each job takes 1 {unit}")
    _warn_of_late_releases(jobs, times, instance)
    describe(instance, jobs, capacity, times, unit)
    return instance


def capacity_steps(
    capacity: GivenCapacity, times: JobTimes, unit: str | None = None
) -> tuple[Any, list[int]]:
    """What `Instance` takes, and for a table the row of each step."""
    table = capacity.table
    if table is None and capacity.unit:
        try:
            return read_quantity(capacity.value, exact, capacity.unit, unit), []
        except ValueError as error:
            raise InputError(f"the capacity {error}") from None
    if table is None:
        return capacity.value, []
    number = table.number_reader("start", "capacity")
    read = partial(read_quantity, number=number, bare=unit_in(table.title("capacity")), wanted=unit)
    steps = steps_of(table, times.shifts(), table.read("capacity", read))
    if steps[0][0] > 0:
        warn(
            f"{table.place(steps[0][2], 'start')}: the capacity is taken to be 0 before this start"
        )
    return [step[:2] for step in steps], [step[2] for step in steps]


def describe(
    instance: Instance,
    jobs: Table | None,
    capacity: GivenCapacity,
    times: JobTimes,
    unit: str | None = None,
) -> None:
    """Give an instance what its tables say besides the problem, and the notes on their reading."""
    instance.axis = times.axis
    how = {name: times.described(name) for name in times.columns}
    how |= {"demand": unit or "", "capacity": _unit_of(capacity.table, "capacity") or ""}
    if jobs:
        more = [f"time 0 is {times.axis.at(0)}"] if times.start else []
        if instance.own_columns:
            more.append(f"rules can also read {', '.join(instance.own_columns)}")
        instance.notes += guesses(jobs, how, more)
    if capacity.table:
        instance.notes += guesses(capacity.table, how)
        end = max(times.shifts(), key=lambda each: each.start).end
        instance.last_end = None if end is None else in_units(end, 1)


def _require_ignored_columns(jobs: Table) -> None:
    roles = [each.name for each in JOBS]
    for name in jobs.reading.ignore:
        if name not in roles and not any(is_named(header, name) for header in jobs.header):
            hint = suggestion(name, jobs.header)
            raise InputError(f"{jobs.top}: there is no column {quoted(name)} to ignore{hint}")


def _guess_ids(jobs: Table) -> None:
    """A first column of distinct names, under any header: `Van`, `Order`."""
    if "id" in jobs.places or 0 not in jobs.unused() or "id" in jobs.reading.ignore:
        return
    cells = jobs.column(0)
    names = {cell for cell in cells if isinstance(cell, str) and any(map(str.isalpha, cell))}
    is_printable = all(name.isprintable() for name in names)
    is_amount = any(_is_readable(name, exact) for name in list(names)[:1])
    is_remark = headers.key(jobs.header[0]) in _NEVER_IDS
    if len(names) == len(cells) and is_printable and not (is_amount or is_remark):
        jobs.take("id", 0)


def _is_readable(cell: Any, number: Any) -> bool:
    try:
        read_time(split_unit(cell)[0], number, None)
    except ValueError as error:
        return isinstance(error, SwappableDateError) or isinstance(cell, Uncalculated)
    return True


def _let_go_of_lookalikes(jobs: Table) -> None:
    """`Weight (kg)` and `Demand (kWh)` are something else, and so is a `Ready` of yes and no."""
    number = partial(numbers.number, mark=".", delimiter="")
    for name in ("weight", "release", "demand"):
        if name not in jobs.cells or name in jobs.reading.columns:
            continue
        is_other = kind_of(_unit_of(jobs, name)) in ("mass", "energy")
        if is_other or not any(_is_readable(cell, number) for cell in jobs.cells[name]):
            jobs.let_go(name)


def _unit_of(table: Table | None, name: str) -> str | None:
    if table is None or name not in table.cells:
        return None
    in_cells = (split_unit(cell)[1] for cell in table.cells[name][:100])
    return unit_in(table.title(name)) or next(filter(None, in_cells), None)


def _quantities(jobs: Table, name: str, unit: str | None) -> list[Exact] | None:
    """A blank weight is 1, and so is a blank demand unless demands have a unit."""
    if name not in jobs.cells:
        return None
    number = jobs.number_reader(name)
    return jobs.read(
        name,
        lambda cell: 1 if is_blank(cell) and not unit else read_quantity(cell, number, unit, unit),
        f"; --ignore {quoted(jobs.title(name))} leaves it out",
    )


def _warn_of_late_releases(jobs: Table, times: JobTimes, instance: Instance) -> None:
    for row in (instance.release_ticks > instance.due_ticks).nonzero()[0].tolist():
        value = times.columns["release"].values[row] if instance.has_releases else None
        if isinstance(value, Moment) and value.day is None:
            warn(
                f"{jobs.place(row, 'release')}: this comes after the job is due, as clock times "
                f"count from {times.axis.at(0)}: give a --start no later than the first release"
            )
            return


def from_frame(
    frame: Any,
    capacity: Any,
    *,
    columns: Mapping[str, str] | None = None,
    name: str = "instance",
    ignore: Iterable[str] = (),
    start: Any = None,
    dates: str | None = None,
    unit: str | None = None,
) -> Instance:
    """Make an instance from a data frame of jobs, or from a mapping of names to columns.

    Parameters
    ----------
    frame
        Its columns are recognised as those of a file are. A named index counts as a column.
    capacity
        A number, (start, capacity) pairs, or a frame or file with columns `start` and `capacity`.
    name
        What to call the instance in results.
    columns, ignore, start, dates, unit
        As for `read`.
    """
    reading = Reading(columns=columns, ignore=ignore, start=start, dates=dates, unit=unit)
    jobs = table_of(frame_sheet(frame, name), JOBS, reading)
    return instance_from(jobs, given_capacity(capacity, reading), name)
