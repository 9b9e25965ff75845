"""Instances from a table of jobs and a capacity."""

from collections.abc import Iterable, Mapping, Sequence
from functools import partial
from typing import Any
from unicodedata import normalize

from attrs import evolve

from capsched.io.capacity_tables import GivenCapacity, given_capacity, steps_of
from capsched.io.job_times import JobTimes
from capsched.io.layouts import DEMAND, DUE, ID, JOBS, RELEASE, START, TIME_ALLOWED
from capsched.io.own_columns import own_columns
from capsched.io.tables.cells import Moment, is_blank
from capsched.io.tables.documents import frame_sheet
from capsched.io.tables.fields import Field, is_named
from capsched.io.tables.finding import TableFile, has_header, table_of
from capsched.io.tables.footers import drop_footers
from capsched.io.tables.guesses import guesses
from capsched.io.tables.quantities import read_quantity
from capsched.io.tables.sheet import Reading, Sheet
from capsched.io.tables.table import Table
from capsched.io.tables.time_cells import kind_of
from capsched.model.headers import parse_header
from capsched.model.instance import Instance
from capsched.model.times import Exact, exact, in_units
from capsched.model.units import CURRENT, POWER, STEPS, TIME, UNKNOWN, Unit, time_unit
from capsched.model.validation import InstanceError, as_steps
from rulelang.io.errors import InputError, quoted, suggestion, warn

_NEVER_IDS = ("note", "notes", "comment", "comments", "remark", "remarks", "status")
_UNIT_KEYS = ("unit", "units", "time_unit", "timeUnit")
_WITHOUT_DUE_DATES = ("makespan", "completion")


def job_table(file: TableFile, objective: str | None) -> Table:
    if isinstance(file.document, dict):  # It may state its unit and its time 0.
        stated = (time_unit(file.document.get(name)) for name in _UNIT_KEYS)
        unit = file.reading.unit or next(filter(None, stated), None)
        start = file.reading.start or file.document.get("time_zero")
        file.reading = evolve(file.reading, unit=unit, start=start)
    jobs = _table_of_jobs(file.sheets, file.reading, file.path, objective)
    if isinstance(file.document, dict) and not file.reading.unit:
        _state_steps(jobs, [str(file.document.get(name)) for name in _UNIT_KEYS])
    return jobs


def _state_steps(jobs: Table, units: list[str]) -> None:
    """A document's unit such as months holds for its times, as if their headers named it."""
    for unit in (each for each in units if each.removesuffix("s") in STEPS):
        for name, place in jobs.places.items():
            if TIME in jobs.fields[name].dimensions and not jobs.headers[place].unit:
                jobs.headers[place] = parse_header(f"{jobs.title(name)} ({unit})")


def _table_of_jobs(
    sheets: list[Sheet], reading: Reading, path: str, objective: str | None
) -> Table:
    needs_due_dates = objective not in _WITHOUT_DUE_DATES
    fields = _fields_for(sheets, reading, needs_due_dates)
    jobs = table_of(sheets, fields, reading, path, until=[START])
    if "due" in jobs.fields and not needs_due_dates:  # Its cells may be blank.
        jobs.fields["due"] = evolve(DUE, required=False)
    if "release" in jobs.fields:  # So may these, even where the column is needed.
        jobs.fields["release"] = RELEASE
    return jobs


def _fields_for(sheets: list[Sheet], reading: Reading, needs_due_dates: bool) -> Sequence[Field]:
    """A due date may be given as a release and a length, and some objectives need none."""
    named = reading.columns
    if "due" in named or ("stay" not in named and has_header(sheets, JOBS, reading)):
        return JOBS
    with_lengths = [each for each in JOBS if each not in (DUE, RELEASE)]
    with_lengths += [evolve(RELEASE, required=True), TIME_ALLOWED]
    if "stay" in named or has_header(sheets, with_lengths, reading):
        return with_lengths
    return [evolve(each, required=needs_due_dates) if each == DUE else each for each in JOBS]


def instance_from(jobs: Table, capacity: GivenCapacity, name: str) -> Instance:
    table = capacity.table
    _require_ignored_columns(jobs, table)
    _guess_ids(jobs)
    drop_footers(jobs, "duration", "due" if "due" in jobs.cells else "duration")
    times = JobTimes(jobs, table, jobs.reading)
    unit = _unit_of_demands(jobs, capacity)
    steps, rows = capacity_steps(capacity, times, unit)
    columns = own_columns(jobs, times)
    optional = {
        "weights": _quantities(jobs, "weight", None),
        "demands": _quantities(jobs, "demand", unit),
        "releases": times.releases(),
    }
    durations = times.times("duration")
    due_dates: list[Any] = times.due_dates()
    if any(each is None for each in due_dates):  # So late that no such job is.
        changes = [exact(step[0]) for step in as_steps(steps)]
        horizon = max(changes + (optional["releases"] or [])) + sum(durations)
        due_dates = [horizon if each is None else each for each in due_dates]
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
    _warn_of_late_releases(jobs, times, instance)
    describe(instance, jobs, capacity, times)
    return instance


def _unit_of_demands(jobs: Table, capacity: GivenCapacity) -> Unit | None:
    """Their own, or else that of the capacity. Without demands, the capacity counts jobs."""
    table = capacity.table
    stated = table.stated_unit("capacity") if table else capacity.unit
    if stated and stated.dimension in (POWER, CURRENT) and "demand" not in jobs.cells:
        jobs.seek_by_unit(DEMAND, stated.dimension)
    is_unknown = stated is not None and stated.dimension == UNKNOWN
    own = jobs.unit("demand", stated if is_unknown else None) if "demand" in jobs.cells else None
    if own and own.dimension in (POWER, CURRENT) and table and not stated:
        _require_no_count(table, own)
    unit = own or (table.unit("capacity") if table else capacity.unit)
    if unit and "demand" in jobs.cells:
        jobs.how["demand"] = unit.name
    elif unit and unit.dimension == POWER:
        warn(f"{jobs.sheet.origin}: no column is the demand, so each job takes 1 {unit.name}")
    elif unit:
        raise jobs.layout_error(
            f"the capacity is in {unit.name}, but no column says how much of it a job takes; "
            "name one with --column demand=HEADER"
        )
    return unit


def _require_no_count(capacity: Table, unit: Unit) -> None:
    """A number of chargers is no limit on their kilowatts."""
    if (
        capacity.header_of("capacity").counts_resources
        and "capacity" not in capacity.reading.columns
    ):
        raise capacity.layout_error(
            f"{quoted(capacity.title('capacity'))} is a count, but the demands are in {unit.name}; "
            "--ignore demand gives each job one place, and --column capacity=HEADER names a limit"
        )


def capacity_steps(
    capacity: GivenCapacity, times: JobTimes, unit: Unit | None = None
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
    own = table.unit("capacity", unit)
    table.how["capacity"] = own.name if own else ""
    read = partial(read_quantity, number=number, bare=own, wanted=unit)
    steps = steps_of(table, times.shifts(), table.read("capacity", read))
    if steps[0][0] > 0:
        warn(
            f"{table.place(steps[0][2], 'start')}: the capacity is taken to be 0 before this start"
        )
    return [step[:2] for step in steps], [step[2] for step in steps]


def describe(
    instance: Instance, jobs: Table | None, capacity: GivenCapacity, times: JobTimes
) -> None:
    """Give an instance what its tables say besides the problem, and the notes on their reading."""
    instance.axis = times.axis
    if jobs:
        more = [f"time 0 is {times.axis.at(0)}"] if times.start else []
        if times.due is None:
            more.append("there are no due dates, so no job is late")
        if instance.own_columns:
            more.append(f"rules can also read {', '.join(instance.own_columns)}")
        instance.notes += guesses(jobs, more)
    if capacity.table:
        instance.notes += guesses(capacity.table)
        end = max(times.shifts(), key=lambda each: each.start).end
        instance.last_end = None if end is None else in_units(end, 1)


def _require_ignored_columns(jobs: Table, steps: Table | None) -> None:
    roles = [each.name for each in JOBS]
    headers = [each.text for table in (jobs, steps) if table for each in table.headers]
    for name in jobs.reading.ignore:
        if name not in roles and not any(is_named(header, name) for header in headers):
            hint = suggestion(name, headers)
            raise jobs.layout_error(f"there is no column {quoted(name)} to ignore{hint}")


def _guess_ids(jobs: Table) -> None:
    """A first column of distinct names, under any header: `Van`, `Order`."""
    if "id" in jobs.places or "id" in jobs.reading.ignore:
        return
    first = next(place for place, header in enumerate(jobs.headers) if header.text)
    if first in jobs.unused() and _are_names(jobs, first):
        jobs.take(ID, first)
    elif first and _are_names(jobs, first - 1):  # A data frame writes its index under no header.
        jobs.take(ID, first - 1)


def _are_names(jobs: Table, place: int) -> bool:
    cells = jobs.column(place)
    names = {cell for cell in cells if isinstance(cell, str) and any(map(str.isalpha, cell))}
    # Any space will do.
    is_printable = all(normalize("NFKC", name).isprintable() for name in names)
    is_amount = all(kind_of([cell]) for cell in cells[:20])
    is_remark = jobs.headers[place].key in _NEVER_IDS
    return len(names) == len(cells) and is_printable and not (is_amount or is_remark)


def _quantities(jobs: Table, name: str, unit: Unit | None) -> list[Exact] | None:
    """A blank weight is 1, and so is a blank demand unless demands have a unit."""
    if name not in jobs.cells:
        return None
    wanted = unit or jobs.unit(name)
    number = jobs.number_reader(name)
    return jobs.read(
        name,
        lambda cell: (
            1 if is_blank(cell) and not unit else read_quantity(cell, number, unit, wanted)
        ),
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
    objective: str | None = None,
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
    columns, ignore, start, dates, unit, objective
        As for `read`.
    """
    reading = Reading(columns=columns, ignore=ignore, start=start, dates=dates, unit=unit)
    jobs = _table_of_jobs([frame_sheet(frame, name)], reading, name, objective)
    return instance_from(jobs, given_capacity(capacity, reading), name).judged_by(objective)
