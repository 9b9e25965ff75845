"""`capsched prune`."""

from pathlib import Path
from typing import Annotated

import typer

import capsched
from capsched.cli.options import Instances, Workers
from capsched.cli.reading import Files
from capsched.io.instances import arguments_of
from capsched.model.instance import cost_name, vocabulary_for
from capsched.training.prune import DEFAULT_TOLERANCE
from rulelang.cli.options import OneRule, one_rule_from
from rulelang.io.console import Json, print_json, tell
from rulelang.io.files import require_writable
from rulelang.io.shell import command_line


def prune(
    files: Files,
    rule: OneRule,
    instances: Instances,
    tolerance: Annotated[
        float, typer.Option(metavar="FRACTION", help="How much the tardiness may rise.")
    ] = DEFAULT_TOLERANCE,
    out: Annotated[Path | None, typer.Option(metavar="FILE.rule", help="Write it here.")] = None,
    workers: Workers = None,
    as_json: Json = False,
) -> None:
    """Remove the parts of a rule that do not pay on these instances."""
    problems = files.read_all(instances)
    before = one_rule_from(rule, vocabulary_for(problems))
    if out:
        require_writable(out)
    result = capsched.prune(before, problems, tolerance=tolerance, workers=workers)
    summary = (
        f"pruned on {len(problems)} instances: size {before.size} -> {result.rule.size}, "
        f"mean {cost_name(problems)} {result.tardiness_before:.2f} -> {result.tardiness_after:.2f}"
    )
    if out:
        words = [
            "capsched",
            "prune",
            rule,
            *arguments_of(problems),
            *files.objective_flag(),
            "--tolerance",
            tolerance,
        ]
        result.rule.with_heading([command_line(words), summary]).save(out)
        tell(f"wrote {out}")
    if as_json:
        sizes = {"size_before": before.size, "size_after": result.rule.size}
        costs = {key: getattr(result, key) for key in ("tardiness_before", "tardiness_after")}
        print_json({"rule": str(result.rule), **sizes, **costs})
    else:
        print(f"{result.rule}\n# {summary}")
