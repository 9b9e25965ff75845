"""The flags that say how to read tables, shared by every command that reads one."""

import inspect
from collections.abc import Callable, Iterable
from functools import wraps
from pathlib import Path
from typing import Annotated, Any

import typer
from attrs import frozen

import capsched
from capsched.dispatch.apply import as_instances
from capsched.model.objectives import OBJECTIVES, check_objective
from rulelang.io.console import tell
from rulelang.io.errors import InputError, quoted, suggestion

_MOST_NOTES = 5
_OF_INSTANCES = ("capacity", "objective")
_MAPPABLE = (
    "weight",
    "release",
    "demand",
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
    "departure",
    "stay",
    "meter_start",
    "meter_stop",
    "quantity",
    "length",
)


@frozen
class Files:
    """Reads instances as the flags ask."""

    capacity: str | None
    options: dict[str, Any]
    """What every reader takes."""
    times: dict[str, Any]
    """What only the readers of jobs and of visits take."""
    objective: str | None = None

    def read(self, path: Path) -> capsched.Instance:
        instance = capsched.read(
            path, self.capacity, **self.options, **self.times, objective=self.objective
        )
        tell_guesses(instance.notes)
        return instance

    def read_all(self, paths: list[Path]) -> list[capsched.Instance]:
        instances = capsched.read_all(
            paths, self.capacity, **self.options, **self.times, objective=self.objective
        )
        tell_guesses(note for each in instances for note in each.notes)
        return as_instances(instances, self.objective)

    def read_schedule(self, path: Path, instance: capsched.Instance) -> capsched.Claim:
        return capsched.read_schedule(path, instance, **self.options, dates=self.times["dates"])

    def objective_flag(self) -> list[str]:
        return ["--objective", self.objective] if self.objective else []


def tell_guesses(notes: Iterable[str]) -> None:
    """Files that were read alike get one note."""
    first_of_each: dict[str, str] = {}
    for note in notes:
        first_of_each.setdefault(note.partition(": ")[2], note)
    for note in list(first_of_each.values())[:_MOST_NOTES]:
        tell(f"note: {note}")


def _files(
    capacity: Annotated[
        str | None,
        typer.Option(
            metavar="N|FILE", help="A number, or a table with columns start and capacity."
        ),
    ] = None,
    objective: Annotated[
        str | None,
        typer.Option(metavar="NAME", help=f"{', '.join(OBJECTIVES)}.  [default: tardiness]"),
    ] = None,
    column: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME=HEADER", help="A column with an unusual header: due=Promised."),
    ] = None,
    ignore: Annotated[
        list[str] | None, typer.Option(metavar="COLUMN", help="Leave a column out.")
    ] = None,
    start: Annotated[
        str | None, typer.Option(metavar="MOMENT", help="Time 0: 08:00, or '2026-03-23 08:00'.")
    ] = None,
    dates: Annotated[
        str | None, typer.Option(metavar="dmy|mdy", help="Whether the day or the month is first.")
    ] = None,
    unit: Annotated[
        str | None, typer.Option(metavar="s|min|h|d", help="Of times whose header names none.")
    ] = None,
    sheet: Annotated[str | None, typer.Option(metavar="NAME", help="The sheet to read.")] = None,
    encoding: Annotated[
        str | None, typer.Option(metavar="NAME", help="The code page of text that is not Unicode.")
    ] = None,
    decimal: Annotated[
        str | None, typer.Option(metavar=".|,", help="The decimal mark, if 1,500 is ambiguous.")
    ] = None,
) -> Files:
    if objective is not None:
        check_objective(objective)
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
        capacity,
        {"columns": columns, "sheet": sheet, "encoding": encoding, "decimal": decimal},
        {"ignore": ignore or (), "start": start, "dates": dates, "unit": unit},
        objective,
    )


def with_files(command: Callable[..., None], capacity: bool = True) -> Callable[..., None]:
    """Give a command the flags above in place of its parameter `files`."""
    flags = [
        each
        for each in inspect.signature(_files).parameters.values()
        if capacity or each.name not in _OF_INSTANCES
    ]
    own = [each for each in inspect.signature(command).parameters.values() if each.name != "files"]

    @wraps(command)
    def wrapper(**given: Any) -> None:
        files = _files(**{each.name: given.pop(each.name) for each in flags})
        command(files=files, **given)

    wrapper.__signature__ = inspect.Signature([*own, *flags])  # type: ignore[attr-defined]
    wrapper.__annotations__ = {each.name: each.annotation for each in [*own, *flags]}
    return wrapper
