"""What a schedule costs. Kernels know an objective by its place in `OBJECTIVES`."""

from collections.abc import Sequence

from capsched.model.times import Exact
from rulelang.io.errors import InputError, quoted, suggestion

OBJECTIVES = ("tardiness", "late-jobs", "max-tardiness", "completion", "makespan")
TARDINESS, LATE_JOBS, MAX_TARDINESS, COMPLETION, MAKESPAN = range(len(OBJECTIVES))
_IN_WORDS = {
    "tardiness": "total {}tardiness",
    "late-jobs": "{}number of late jobs",
    "max-tardiness": "maximum {}tardiness",
    "completion": "total {}completion time",
    "makespan": "makespan",
}


def check_objective(name: object) -> None:
    if name not in OBJECTIVES:
        hint = suggestion(str(name), OBJECTIVES) or f"; choose from {', '.join(OBJECTIVES)}"
        raise InputError(f"there is no objective {quoted(name)}{hint}")


def in_words(objective: str, *, weighted: bool) -> str:
    return _IN_WORDS[objective].format("weighted " if weighted else "")


def cost_of(
    objective: str, ends: Sequence[Exact], due_dates: Sequence[Exact], weights: Sequence[int]
) -> Exact:
    """In ticks of time, times ticks of weight, as far as the objective has either."""
    jobs = zip(ends, due_dates, weights, strict=True)
    match objective:
        case "tardiness":
            return sum(weight * (end - due) for end, due, weight in jobs if end > due)
        case "late-jobs":
            return sum(weight for end, due, weight in jobs if end > due)
        case "max-tardiness":
            return max((weight * (end - due) for end, due, weight in jobs if end > due), default=0)
        case "completion":
            return sum(weight * end for end, _, weight in jobs)
    return max(ends, default=0)


def cost_scale(objective: str, time_scale: int, weight_scale: int) -> int:
    """How many ticks of cost make one of the user's units."""
    of_time = 1 if objective == "late-jobs" else time_scale
    return of_time * (1 if objective == "makespan" else weight_scale)
