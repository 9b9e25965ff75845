"""The files of a run directory."""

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
