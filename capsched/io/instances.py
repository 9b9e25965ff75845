"""Instance files, whatever their format."""

import os
import re
from collections.abc import Iterable, Mapping, Sequence
from numbers import Real
from pathlib import Path
from typing import Any

from capsched.io.job_tables import JOBS, Steps, given_steps, instance_from, own_steps
from capsched.io.plain import format_instance, is_plain_instance, parse_instance
from capsched.io.tables.sheet import Reading
from capsched.io.tables.table import SUFFIXES, TableFile
from capsched.model.instance import Instance
from rulelang.io.errors import InputError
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
) -> Instance:
    """Read one instance, which is named after its file.

    Parameters
    ----------
    path
        A table of jobs (CSV, TSV, xlsx or JSON), a NOP/NINT file or a parallel-machine file.
    capacity
        A number, (start, capacity) pairs, or the path of a table with columns `start` and
        `capacity`. It replaces any that the file has.
    columns
        The headers of columns with unusual names, such as `{"due": "Promised"}`.
    sheet
        The sheet with the jobs, if several have some.
    encoding
        The code page of a file that is not Unicode. The default is Windows-1252.
    decimal
        "." or ",", for a file in which only numbers such as 1,500 could tell.

    Raises
    ------
    InputError
        With the file, the place and the cause.
    """
    reading = Reading(columns=columns, sheet=sheet, encoding=encoding, decimal=decimal)
    instance = _read(path, None if capacity is None else given_steps(capacity, reading), reading)
    _note_source(instance, path, capacity, reading)
    return instance


def read_all(
    paths: StrPath | Iterable[StrPath],
    capacity: Any = None,
    *,
    columns: Mapping[str, str] | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
) -> list[Instance]:
    """Read files, and the instance files of folders in order of name. Takes what `read` takes."""
    reading = Reading(columns=columns, sheet=sheet, encoding=encoding, decimal=decimal)
    steps = None if capacity is None else given_steps(capacity, reading)
    capacity_file = Path(capacity).resolve() if isinstance(capacity, str | os.PathLike) else None
    instances = []
    for path in [paths] if isinstance(paths, str | os.PathLike) else paths:
        for file in _files(Path(path), capacity_file):
            instances.append(_read(file, steps, reading))
            _note_source(instances[-1], path, capacity, reading)
    return instances


def write(instance: Instance, path: StrPath) -> None:
    """Write an instance in the NOP/NINT format."""
    write_file(path, format_instance(instance))


def _read(path: StrPath, steps: Steps | None, reading: Reading) -> Instance:
    file = TableFile(path, reading)
    name = stem_of(path)
    is_table = Path(path).suffix.lower() in SUFFIXES or file.document is not None
    if is_plain_instance(file.text) or not (is_table or file.find(JOBS)):
        instance = parse_instance(file.text, str(path), name, steps.capacity if steps else None)
    else:
        jobs = file.table(JOBS, reading.sheet)
        steps = steps or own_steps(file)
        if steps is None:
            raise InputError(
                f"{path}: it has no capacity: give one with --capacity N or --capacity FILE"
            )
        instance = instance_from(jobs, steps, name)
    instance.origin = str(path)
    return instance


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
