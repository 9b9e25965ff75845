"""Printing and saving schedules."""

from collections.abc import Sequence
from pathlib import Path

from capsched.analysis.explain import Explanation
from capsched.io.schedules import schedules_document, write_schedules
from capsched.model.instance import cost_name
from capsched.model.schedule import Schedule
from capsched.solvers.solve import Solution
from rulelang.io.console import print_json, print_table, tell

_MOST_RIVALS = 15


def report_schedules(
    schedules: Sequence[Schedule],
    out: Path | None,
    as_json: bool,
    explanation: Explanation | None = None,
) -> None:
    """One schedule is listed job by job, unless it goes to a file; several get a line each."""
    if out:
        write_schedules(schedules, out)
        tell(f"wrote {out}")
    if as_json:
        more = {"explanation": explanation.to_dict()} if explanation else {}
        print_json(schedules_document(schedules) | more)
        return
    if explanation:
        _print_explanation(explanation)
    elif len(schedules) == 1 and not out:
        _print_jobs(schedules[0])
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
    table: list[tuple[object, ...]] = [("instance", "by", "jobs", "late", "total tardiness"), *rows]
    if not all(each.instance.is_classic for each in schedules):
        costs = [cost_name([each.instance for each in schedules]), *(e.cost for e in schedules)]
        if costs[0] != "total tardiness":
            table = [(*row, cost) for row, cost in zip(table, costs, strict=True)]
    units = {each.instance.axis.unit for each in schedules}
    if len(units) == 1 and (unit := units.pop()):
        table[0] = (*table[0][:4], f"total tardiness ({unit})", *table[0][5:])
    width = len(table[0])
    if any(notes := list(map(_note, schedules))):
        table = [(*row, note) for row, note in zip(table, ["", *notes], strict=True)]
    print_table(table, (0, 1, width))


def _print_jobs(schedule: Schedule) -> None:
    shown = schedule.instance.axis.shown
    jobs = sorted(schedule.jobs, key=lambda job: job.start)
    rows = [(job.id, shown(job.start), shown(job.end), job.tardiness) for job in jobs]
    print_table([("id", "start", "end", "tardiness"), *rows])
    print()


def _note(schedule: Schedule) -> str:
    if not isinstance(schedule, Solution):
        return ""
    bound = "" if schedule.lower_bound is None else f"lower bound {schedule.lower_bound} "
    if schedule.optimal:
        return "optimal"
    return f"{bound}interrupted" if schedule.interrupted else bound


def _print_explanation(explanation: Explanation) -> None:
    print("\n".join(explanation.reasons), end="\n\n")
    shown = explanation.candidates[: 1 + _MOST_RIVALS]
    rows = [
        (
            each.id,
            "undecided" if each.priority is None else f"{each.priority + 0:.6g}",
            *(f"{value:.6g}" for value in each.terminals.values()),
        )
        for each in shown
    ]
    print_table([("id", "priority", *shown[0].terminals), *rows])
    hidden = len(explanation.candidates) - len(shown)
    print(f"and {hidden} more, which --json lists\n" if hidden else "")
