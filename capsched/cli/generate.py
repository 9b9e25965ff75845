"""`capsched generate`."""

from pathlib import Path
from typing import Annotated

import typer

import capsched
from capsched.cli.options import Seed
from rulelang.io.console import Json, print_json
from rulelang.io.errors import counted


def generate(
    out: Annotated[Path, typer.Option(metavar="DIR", help="The folder to write to.")],
    family: Annotated[
        str, typer.Option(metavar="paper|large|weighted|depot|fleet", help="Which generator.")
    ] = "paper",
    jobs: Annotated[
        int | None, typer.Option(metavar="N", help="Jobs in each.  [default: by family]")
    ] = None,
    max_capacity: Annotated[
        int | None, typer.Option(metavar="N", help="The peak capacity.  [default: by family]")
    ] = None,
    count: Annotated[int, typer.Option(metavar="N", help="How many instances.")] = 1,
    seed: Seed = 0,
    as_json: Json = False,
) -> None:
    """Write random instances."""
    made = capsched.generate(family, jobs=jobs, max_capacity=max_capacity, count=count, seed=seed)
    files = [out / f"{instance.name}.txt" for instance in made]
    for instance, file in zip(made, files, strict=True):
        capsched.write(instance, file)
    if as_json:
        print_json({"files": [str(file) for file in files]})
    else:
        print(f"wrote {counted(count, 'instance')} to {out}")
