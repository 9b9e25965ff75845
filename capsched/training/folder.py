"""The results in a run directory: rules and tables."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from attrs import astuple

from capsched.io.tables.headers import Column
from capsched.io.tables.sheet import Reading
from capsched.io.tables.table import TableFile
from capsched.io.tables.writing import write_table
from capsched.training.result import Training
from rulelang.io.errors import InputError
from rulelang.io.files import StrPath
from rulelang.search.loop import Generation
from rulelang.syntax.rule import Rule


def write_results(result: Training, folder: StrPath) -> None:
    result.best.save(Path(folder, "best.rule"))
    write_history(result.history, folder)
    front = [
        (e.rule.size, e.train_tardiness, f"front/size-{e.rule.size:02}.rule") for e in result.front
    ]
    write_table(Path(folder, "front.csv"), "front", [("size", "train_tardiness", "file"), *front])
    write_rules(
        {f"size-{each.rule.size:02}": each.rule for each in result.front}, Path(folder, "front")
    )
    write_rules(
        {f"{i:03}": each for i, each in enumerate(result.finalists, 1)}, Path(folder, "finalists")
    )


def write_summary(result: Training, folder: StrPath) -> None:
    """Of several runs: the best rule, each run's best as a rule set, and a row for each."""
    result.best.save(Path(folder, "best.rule"))
    write_rules({f"seed-{each.seed}": each.best for each in result.runs}, Path(folder, "best"))
    write_table(Path(folder, "summary.csv"), "summary", summary_rows(result))


def summary_rows(result: Training) -> list[tuple[Any, ...]]:
    rows = [
        (e.seed, e.generations, e.best.size, e.train_tardiness, e.versus_atc.ratio)
        for e in result.runs
    ]
    return [("seed", "generations", "size", "train_tardiness", "unseen_ratio_to_atc"), *rows]


def write_history(history: Sequence[Generation], folder: StrPath) -> None:
    header = "generation", "evaluations", "best", "best_size", "median", "mean_size"
    write_table(Path(folder, "history.csv"), "history", [header, *map(astuple, history)])


def read_history(folder: StrPath) -> list[tuple[float, float]]:
    return _points(Path(folder, "history.csv"), "generation", "best")


def read_front(folder: StrPath) -> list[tuple[float, float]]:
    return _points(Path(folder, "front.csv"), "size", "train_tardiness")


def _points(path: Path, x: str, y: str) -> list[tuple[float, float]]:
    table = TableFile(path, Reading()).table([Column.of(x), Column.of(y)])
    try:
        points = [(float(a), float(b)) for a, b in zip(table.cells[x], table.cells[y], strict=True)]
    except ValueError as error:
        raise InputError(f"{path}: {error}") from None
    if not points:
        raise InputError(f"{path}: the table has no rows")
    return points


def write_rules(rules: Mapping[str, Rule], folder: Path) -> None:
    """Make these the only rules of a folder that the run owns."""
    for name, rule in rules.items():
        rule.save(folder / f"{name}.rule")
    for old in folder.glob("*.rule"):
        if old.stem not in rules:
            old.unlink()


def finalists_in(folder: StrPath) -> list[Path]:
    """The folders of rules that the runs in a directory left; none if it is no run directory."""
    runs = (
        (each.parent for each in sorted(Path(folder).glob("**/finalists")))
        if os.path.isdir(folder)
        else ()
    )
    return [run / name for run in runs for name in ("front", "finalists")]
