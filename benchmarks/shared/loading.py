"""The folder of public data that docs/benchmarks.md describes."""

import argparse
from pathlib import Path

import numpy as np

import capsched


def parser_with_data(description: str | None) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("data", type=Path, help="the folder of public data")
    return parser


def with_best_known(
    data: Path, name: str, part: str = ""
) -> tuple[list[capsched.Instance], np.ndarray]:
    """The instances of a set, or of one file or folder in it, and the best known cost of each."""
    instances = capsched.read_all(data / name / part)
    known = capsched.read_best_known(data / f"{name}.csv")
    return instances, np.array([known[each.name] for each in instances])
