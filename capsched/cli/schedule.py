"""`capsched schedule`."""

from typing import Annotated

import typer

import capsched
from capsched.cli.options import Instances, Mode, ScheduleFile, Workers
from capsched.cli.output import report_schedules
from capsched.cli.reading import Files
from capsched.dispatch.apply import DEFAULT_RULE
from capsched.io.schedules import require_table_or_json
from rulelang.io.console import RULE_HELP, Json


def schedule(
    files: Files,
    instances: Instances,
    rule: Annotated[str, typer.Option("--rule", metavar="RULE", help=RULE_HELP)] = DEFAULT_RULE,
    mode: Mode = "best",
    workers: Workers = None,
    out: ScheduleFile = None,
    explain: Annotated[
        str | None, typer.Option(metavar="JOB", help="Say why this job started when it did.")
    ] = None,
    as_json: Json = False,
) -> None:
    """Schedule instances with a rule."""
    loaded = capsched.load_rule(rule)
    problems = files.read_all(instances)
    if out:
        require_table_or_json(out)
    if explain is not None and (len(problems) > 1 or mode != "best"):
        raise capsched.InputError("--explain needs one instance, and --mode best")
    explanation = None if explain is None else capsched.explain(problems[0], explain, loaded)
    schedules = [capsched.schedule(each, loaded, mode=mode, workers=workers) for each in problems]
    report_schedules(schedules, out, as_json, explanation)
