"""`capsched tune`."""

from pathlib import Path
from typing import Annotated

import typer
from attrs import asdict

import capsched
from capsched.cli.options import OptionalInstances, Seed, Workers
from capsched.cli.reading import Files
from capsched.model.instance import vocabulary_for
from rulelang.cli.options import OneRule, one_rule_from, own_file
from rulelang.io.console import Json, print_json, tell
from rulelang.io.files import require_writable, write_file
from rulelang.io.progress import progress


def tune(
    files: Files,
    rule: OneRule,
    instances: OptionalInstances = None,
    time_limit: Annotated[
        float | None, typer.Option(metavar="S", help="Seconds.  [default: 100 iterations]")
    ] = None,
    seed: Seed = 0,
    out: Annotated[Path | None, typer.Option(metavar="FILE.rule", help="Write it here.")] = None,
    write: Annotated[bool, typer.Option("--write", help="Rewrite the rule's file.")] = False,
    workers: Workers = None,
    as_json: Json = False,
) -> None:
    """Fit the params of a rule to instances."""
    problems = files.read_all(instances) if instances else None
    before = one_rule_from(rule, vocabulary_for(problems or ()))
    own = own_file(rule, before) if write else None
    if out:
        require_writable(out)
    with progress() as report:
        result = capsched.tune(
            before,
            problems,
            objective=files.objective,
            time_limit=time_limit,
            seed=seed,
            workers=workers,
            progress=report,
        )
    if as_json:
        figures = {key: getattr(result, key) for key in ("tardiness_before", "tardiness_after")}
        judged = {"verdict": result.verdict, "versus_original": asdict(result.versus_original)}
        print_json({"rule": str(result.rule), "params": result.rule.params, **figures, **judged})
    else:
        print(result.rule.to_text())
        print(f"# Mean cost {result.tardiness_before:.2f} -> {result.tardiness_after:.2f}.")
        print(f"# {result.verdict}")
    for path in filter(None, (out, own)):
        write_file(path, result.rule.to_text(), in_place=path is own)
        tell(f"wrote {path}")
