"""Printing and saving schedules."""

from collections.abc import Sequence
from pathlib import Path

from capsched.formats.solutions import schedules_document, write_schedules
from capsched.schedules import Schedule
from rulelang.cli.console import print_json, print_table, tell


def report_schedules(schedules: Sequence[Schedule], out: Path | None, as_json: bool) -> None:
    """One schedule is listed job by job, unless it goes to a file; several get a line each."""
    if out:
        write_schedules(schedules, out)
        tell(f"wrote {out}")
    if as_json:
        print_json(schedules_document(schedules))
        return
    if len(schedules) == 1 and not out:
        jobs = sorted(schedules[0].jobs, key=lambda job: job.start)
        print_table([("id", "start", "end", "tardiness"), *jobs])
        print()
    rows = [
        (
            each.instance.name,
            each.method,
            len(each.instance),
            int((each.tardiness_ticks > 0).sum()),
            each.total_tardiness,
        )
        for each in schedules
    ]
    print_table([("instance", "by", "jobs", "late", "total tardiness"), *rows], (0, 1))
