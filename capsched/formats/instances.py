"""Instance files, whatever their format."""

import os
import re
from collections.abc import Iterable
from pathlib import Path

from capsched.formats.plain import format_instance, parse_instance
from capsched.instance import Instance
from rulelang.errors import InputError
from rulelang.files import StrPath, read_text, write_file

MAX_BYTES = 200_000_000
_SUFFIXES = (".txt", ".dat")


def read(path: StrPath) -> Instance:
    """Read one instance, which is named after its file.

    Raises
    ------
    InputError
        With the file, the line and the cause.
    """
    instance = parse_instance(read_text(path, MAX_BYTES), str(path), Path(path).stem)
    instance.origin = instance.argument = str(path)
    return instance


def read_all(paths: StrPath | Iterable[StrPath]) -> list[Instance]:
    """Read files, and the instance files of folders in order of name."""
    given = [paths] if isinstance(paths, str | os.PathLike) else paths
    instances = []
    for path in given:
        for file in _files(Path(path)):
            instances.append(read(file))
            instances[-1].argument = str(path)
    return instances


def write(instance: Instance, path: StrPath) -> None:
    """Write an instance in the NOP/NINT format."""
    write_file(path, format_instance(instance))


def _files(path: Path) -> list[Path]:
    if not path.is_dir():
        return [path]
    files = [file for file in path.glob("[!.~]*") if file.suffix.lower() in _SUFFIXES]
    if not files:
        raise InputError(f"{path}: the folder has no instance files ({', '.join(_SUFFIXES)})")
    return sorted(files, key=lambda file: re.sub("[0-9]+", lambda n: n[0].zfill(20), file.name))
