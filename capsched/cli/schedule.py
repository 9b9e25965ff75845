"""`capsched schedule`."""

from typing import Annotated

import typer

import capsched
from capsched.cli.options import Instances, Mode, ScheduleFile, Workers
from capsched.cli.output import report_schedules
from capsched.cli.reading import Files
from capsched.io.schedules import require_table_or_json
from capsched.model.instance import vocabulary_for
from rulelang.io.console import RULE_HELP, Json

_DEFAULT = "a set that suits; with releases or demands, then a short search"


def schedule(
    files: Files,
    instances: Instances,
    rule: Annotated[
        str | None,
        typer.Option("--rule", metavar="RULE", help=f"{RULE_HELP}  [default: {_DEFAULT}]"),
    ] = None,
    mode: Mode = "best",
    workers: Workers = None,
    out: ScheduleFile = None,
    explain: Annotated[
        str | None, typer.Option(metavar="JOB", help="Say why this job started when it did.")
    ] = None,
    as_json: Json = False,
) -> None:
    """Schedule instances with a rule."""
    problems = files.read_all(instances)
    loaded = None if rule is None else capsched.load_rule(rule, vocabulary_for(problems))
    if out:
        require_table_or_json(out)
    if explain is not None and (len(problems) > 1 or mode != "best"):
        raise capsched.InputError("--explain needs one instance, and --mode best")
    explanation = None if explain is None else capsched.explain(problems[0], explain, loaded)
    schedules = [capsched.schedule(each, loaded, mode=mode, workers=workers) for each in problems]
    report_schedules(schedules, out, as_json, explanation)
