"""The files of a run directory."""

import os
from collections.abc import Mapping
from pathlib import Path

from capsched.training.result import Training
from rulelang.files import StrPath
from rulelang.rule import Rule


def write_results(result: Training, folder: StrPath) -> None:
    result.best.save(Path(folder, "best.rule"))
    write_rules(
        {f"size-{each.rule.size:02}": each.rule for each in result.front}, Path(folder, "front")
    )
    write_rules(
        {f"{i:03}": each for i, each in enumerate(result.finalists, 1)}, Path(folder, "finalists")
    )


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
