"""`capsched schedule`."""

from typing import Annotated

import typer

import capsched
from capsched.cli.options import Instances, Mode, ScheduleFile, Workers
from capsched.cli.output import report_schedules
from capsched.scheduling import DEFAULT_RULE
from rulelang.cli.console import RULE_HELP, Json


def schedule(
    instances: Instances,
    rule: Annotated[str, typer.Option("--rule", metavar="RULE", help=RULE_HELP)] = DEFAULT_RULE,
    mode: Mode = "best",
    workers: Workers = None,
    out: ScheduleFile = None,
    as_json: Json = False,
) -> None:
    """Schedule instances with a rule."""
    loaded = capsched.load_rule(rule)
    schedules = [
        capsched.schedule(each, loaded, mode=mode, workers=workers)
        for each in capsched.read_all(instances)
    ]
    report_schedules(schedules, out, as_json)
