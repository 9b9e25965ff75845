"""`capsched select`."""

import os
from pathlib import Path
from typing import Annotated

import numpy as np
import typer

import capsched
from capsched.cli.options import Instances, Relative, Workers
from capsched.cli.reading import Files
from capsched.dispatch.apply import batch_of, totals_of
from capsched.io.instances import arguments_of
from rulelang.io.console import Json, print_json, print_table, tell
from rulelang.io.files import require_writable
from rulelang.io.shell import command_line
from rulelang.runs.contents import rule_folders
from rulelang.runs.threads import worker_count
from rulelang.syntax.rule import RuleSet, require_no_rules


def select(
    files: Files,
    instances: Instances,
    sources: Annotated[
        list[str], typer.Option("--from", metavar="DIR|RULE", help="A run directory, or any RULE.")
    ],
    out: Annotated[Path, typer.Option(metavar="DIR", help="A new folder for the set.")],
    count: Annotated[int, typer.Option("--count", "-k", metavar="K", help="The most rules.")] = 10,
    include: Annotated[
        list[str] | None, typer.Option(metavar="RULE", help="A rule that the set must have.")
    ] = None,
    relative: Relative = False,
    workers: Workers = None,
    as_json: Json = False,
) -> None:
    """Pick rules that complement each other, and write them as a rule set."""
    require_no_rules(out)
    require_writable(out / "probe")
    problems = files.read_all(instances)
    candidates = [str(each) for source in sources for each in _rule_sources(source)]
    chosen = capsched.select(
        candidates, problems, count, include=include or (), relative=relative, workers=workers
    )

    words = [
        "capsched",
        "select",
        *arguments_of(problems),
        *files.objective_flag(),
        "--count",
        str(count),
    ]
    words += ["--relative"] if relative else []
    for flag, values in (("--from", sources), ("--include", include or [])):
        words += [word for value in values for word in (flag, value)]
    heading = [command_line(words)]
    saved = RuleSet(tuple(rule.with_heading(heading) for rule in chosen.rules)).save(out)
    tell(f"wrote {len(saved)} rules to {out}")

    totals = totals_of(chosen.rules, batch_of(problems), worker_count(workers))
    means = np.minimum.accumulate(totals).mean(axis=1).tolist()
    rows = list(zip(map(str, saved), means, strict=True))
    if as_json:
        print_json({"rules": [{"file": file, "mean_so_far": mean} for file, mean in rows]})
    else:
        print_table([("rule", "mean of the set so far"), *((f, f"{mean:.2f}") for f, mean in rows)])


def _rule_sources(source: str) -> list[Path] | list[str]:
    """The folders of rules in a run directory; anything else is a RULE."""
    return (rule_folders(Path(source)) if os.path.isdir(source) else []) or [source]
