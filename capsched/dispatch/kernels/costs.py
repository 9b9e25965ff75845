"""The objectives of capsched.model.objectives, one job at a time."""

from capsched.model.objectives import COMPLETION, LATE_JOBS, MAKESPAN, MAX_TARDINESS
from rulelang.evaluation.jit import inline


@inline
def job_cost(objective: int, end: int, due_date: int, weight: float) -> float:
    if objective == MAKESPAN:
        return float(end)
    if objective == COMPLETION:
        return weight * end
    if objective == LATE_JOBS:
        return weight if end > due_date else 0.0
    return weight * max(0, end - due_date)


@inline
def combined(objective: int, cost: float, more: float) -> float:
    return max(cost, more) if objective in (MAX_TARDINESS, MAKESPAN) else cost + more
