"""The flags that say how to read tables, shared by every command that reads one."""

import inspect
from collections.abc import Callable
from functools import wraps
from pathlib import Path
from typing import Annotated, Any

import typer
from attrs import frozen

import capsched
from rulelang.io.errors import InputError, quoted, suggestion

_MAPPABLE = (
    "id",
    "duration",
    "due",
    "start",
    "end",
    "capacity",
    "tardiness",
    "instance",
    "best_known",
    "arrival",
    "line",
    "point",
    "energy",
)


@frozen
class Files:
    """Reads instances as the flags ask."""

    capacity: str | None
    options: dict[str, Any]

    def read(self, path: Path) -> capsched.Instance:
        return capsched.read(path, self.capacity, **self.options)

    def read_all(self, paths: list[Path]) -> list[capsched.Instance]:
        return capsched.read_all(paths, self.capacity, **self.options)


def _files(
    capacity: Annotated[
        str | None,
        typer.Option(
            metavar="N|FILE", help="A number, or a table with columns start and capacity."
        ),
    ] = None,
    column: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME=HEADER", help="A column with an unusual header: due=Promised."),
    ] = None,
    sheet: Annotated[str | None, typer.Option(metavar="NAME", help="The sheet to read.")] = None,
    encoding: Annotated[
        str | None, typer.Option(metavar="NAME", help="The code page of text that is not Unicode.")
    ] = None,
    decimal: Annotated[
        str | None, typer.Option(metavar=".|,", help="The decimal mark, if 1,500 is ambiguous.")
    ] = None,
) -> Files:
    columns = {}
    for each in column or []:
        name, _, header = each.partition("=")
        if name not in _MAPPABLE or not header:
            hint = suggestion(name, _MAPPABLE) if header else ""
            raise InputError(
                f"--column takes NAME=HEADER, as in due=Promised, not {quoted(each)}{hint}"
            )
        columns[name] = header.strip()
    return Files(
        capacity, {"columns": columns, "sheet": sheet, "encoding": encoding, "decimal": decimal}
    )


def with_files(command: Callable[..., None], capacity: bool = True) -> Callable[..., None]:
    """Give a command the flags above in place of its parameter `files`."""
    flags = [
        each
        for each in inspect.signature(_files).parameters.values()
        if capacity or each.name != "capacity"
    ]
    own = [each for each in inspect.signature(command).parameters.values() if each.name != "files"]

    @wraps(command)
    def wrapper(**given: Any) -> None:
        files = _files(**{each.name: given.pop(each.name) for each in flags})
        command(files=files, **given)

    wrapper.__signature__ = inspect.Signature([*own, *flags])  # type: ignore[attr-defined]
    wrapper.__annotations__ = {each.name: each.annotation for each in [*own, *flags]}
    return wrapper
