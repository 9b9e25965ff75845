"""Instance files, whatever their format."""

import json
import math
import os
import re
from collections.abc import Iterable, Mapping, Sequence
from numbers import Real
from pathlib import Path
from typing import Any

from capsched.io import or_library
from capsched.io.capacity_tables import GivenCapacity, given_capacity, own_capacity
from capsched.io.job_tables import capacity_steps, describe, instance_from, job_table
from capsched.io.job_times import JobTimes
from capsched.io.layouts import JOBS
from capsched.io.plain import format_instance, is_plain_instance, optional_columns, parse_instance
from capsched.io.tables.finding import SUFFIXES, TableFile
from capsched.io.tables.sheet import Reading
from capsched.model.instance import Instance
from rulelang.io.errors import InputError, quoted
from rulelang.io.files import StrPath, stem_of, write_file

_SUFFIXES = (".txt", ".dat", *SUFFIXES)


def read(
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
) -> Instance:
    """Read one instance, which is named after its file.

    Parameters
    ----------
    path
        A table of jobs (CSV, TSV, xlsx or JSON), a NOP/NINT file, a parallel-machine file, or
        one of OR-Library's `wt` files.
    capacity
        A number, (start, capacity) pairs, or the path of a table with columns `start` and
        `capacity`. It replaces any that the file has.
    columns
        The headers of columns with unusual names, such as `{"due": "Promised"}`.
    sheet
        The sheet with the jobs, if several have some; or the instance of a `wt` file.
    encoding
        The code page of a file that is not Unicode. The default is Windows-1252.
    decimal
        "." or ",", for a file in which only numbers such as 1,500 could tell.
    ignore
        The headers of columns to leave out.
    start
        The moment that is time 0, for tables with clock times or dates: text such as "08:00", or a
        `datetime`. The default is the first moment of the capacity table.
    dates
        "dmy" or "mdy", for a file in which day and month could be swapped.
    unit
        "s", "min", "h" or "d": the unit of numbers whose header names none.
    objective
        What its schedules are judged by. With "makespan" or "completion" it needs no due dates.

    Raises
    ------
    InputError
        With the file, the place and the cause.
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
    given = None if capacity is None else given_capacity(capacity, reading)
    instance, *others = _read(path, given, reading, objective)
    if others:
        raise InputError(
            f"{path}: it holds {1 + len(others)} instances: pick one with --sheet {instance.name}"
        )
    _note_source(instance, path, capacity, reading)
    return instance.judged_by(objective)


def read_all(
    paths: StrPath | Iterable[StrPath],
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
) -> list[Instance]:
    """Read files, and the instance files of folders in order of name. Takes what `read` takes."""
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
    given = None if capacity is None else given_capacity(capacity, reading)
    capacity_file = Path(capacity).resolve() if isinstance(capacity, str | os.PathLike) else None
    instances = []
    for path in [paths] if isinstance(paths, str | os.PathLike) else paths:
        for file in _files(Path(path), capacity_file):
            for instance in _read(file, given, reading, objective):
                _note_source(instance, path, capacity, reading)
                instances.append(instance.judged_by(objective))
    return instances


def write(instance: Instance, path: StrPath) -> None:
    """Write an instance: as JSON if the name ends in .json, and otherwise as NOP/NINT."""
    is_json = Path(path).suffix.lower() == ".json"
    write_file(path, _as_json(instance) if is_json else format_instance(instance))


def _as_json(instance: Instance) -> str:
    columns: dict[str, Sequence[Any]] = {"id": instance.ids}
    columns |= {"duration": instance.durations, "due": instance.due_dates}
    columns |= optional_columns(instance)
    for name, column in instance.own_columns.items():
        values = [None if math.isnan(each) else each for each in column.values.tolist()]
        # With no unit in the header, so that nothing is converted again.
        columns[f"{name} (time)" if column.is_time else name] = values
    jobs = [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]
    axis = instance.axis
    times = {"unit": axis.unit, "time_zero": axis.origin and axis.at(0)}
    document = {key: value for key, value in times.items() if value}
    return json.dumps(document | {"capacity": instance.capacity, "jobs": jobs}, indent=1) + "\n"


def _read(
    path: StrPath, given: GivenCapacity | None, reading: Reading, objective: str | None
) -> list[Instance]:
    file = TableFile(path, reading)
    name = stem_of(path)
    is_table = Path(path).suffix.lower() in SUFFIXES or file.document is not None
    size = or_library.jobs_in_each(file.text, name)
    if size or is_plain_instance(file.text) or not (is_table or file.has(JOBS)):
        return _read_plain(file, name, size, given)
    jobs = job_table(file, objective)
    given = given or own_capacity(file, jobs)
    if given is None:
        raise InputError(
            f"{path}: it has no capacity: give one with --capacity N or --capacity FILE"
        )
    instance = instance_from(jobs, given, name)
    instance.origin = str(path)
    return [instance]


def _read_plain(
    file: TableFile, name: str, size: int | None, given: GivenCapacity | None
) -> list[Instance]:
    """`size` is the number of jobs in each instance of an OR-Library file."""
    reading = file.reading
    times = JobTimes(None, given.table if given else None, reading)
    steps = capacity_steps(given, times)[0] if given else None
    if size:
        machines = 1 if steps is None else steps
        found = or_library.parse_instances(
            file.text, file.path, name, size, machines, reading.ignore
        )
        if reading.sheet:
            found = [
                each
                for each in found
                if reading.sheet in (each.name, each.name.rpartition("_")[2].lstrip("0"))
            ]
        if not found:
            raise InputError(f"{file.path}: no instance is named {quoted(reading.sheet)}")
    else:
        found = [parse_instance(file.text, file.path, name, steps, reading.ignore)]
        found[0].origin = file.path
    for instance in found:
        describe(instance, None, given or GivenCapacity(), times)
    return found


def _note_source(instance: Instance, path: StrPath, capacity: Any, reading: Reading) -> None:
    """Keep the words with which a command would read the instance again, if there are any."""
    if capacity is None or isinstance(capacity, str | os.PathLike | Real):
        instance.argument = str(path)
        given = () if capacity is None else ("--capacity", str(capacity))
        instance.flags = (*given, *reading.flags())


def arguments_of(instances: Sequence[Instance]) -> list[str]:
    """The words of a command that reads these instances; a placeholder if no command could."""
    flags = {each.flags for each in instances}
    if len(flags) > 1 or not all(each.argument for each in instances):
        return ["INSTANCES"]
    paths = dict.fromkeys(each.argument for each in instances)
    return [*(f"./{each}" if each.startswith("-") else each for each in paths), *flags.pop()]


def _files(path: Path, capacity_file: Path | None) -> list[Path]:
    if not path.is_dir():
        return [path]
    files = [file for file in path.glob("[!.~]*") if file.suffix.lower() in _SUFFIXES]
    files = [file for file in files if not capacity_file or file.resolve() != capacity_file]
    if not files:
        raise InputError(f"{path}: the folder has no instance files ({', '.join(_SUFFIXES)})")
    return sorted(files, key=lambda file: re.sub("[0-9]+", lambda n: n[0].zfill(20), file.name))
