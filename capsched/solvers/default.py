"""`schedule`: by the rule that is named, or else by the default rules and a short search."""

from attrs import evolve

from capsched.dispatch.apply import schedule_by_rules
from capsched.model.instance import Instance
from capsched.model.schedule import Schedule, warn_of_overtime
from rulelang.runs.threads import worker_count
from rulelang.syntax.library import RuleLike


def schedule(
    instance: Instance,
    rule: RuleLike | None = None,
    *,
    mode: str = "best",
    objective: str | None = None,
    workers: int | None = None,
) -> Schedule:
    """Schedule an instance with a rule, or a set of rules.

    Parameters
    ----------
    instance
        The problem.
    rule
        Anything that `load_rule` accepts. The default is a shipped set that suits the instance's
        columns and the objective: "portfolio" for plain total tardiness. If no rule is given and
        there are releases or demands, a short search then improves the best rule's schedule. It
        is counted in moves, so it always gives the same result.
    mode
        "best" runs every rule of a set and keeps the best schedule. "vote" lets them vote at each
        decision. "staged" gives each part of the schedule to the rule that does best from there
        on. "rollout" tries the leading candidates at each decision and completes each with the
        best rules. The last two are never worse than "best".
    objective
        "tardiness" (the default), "late-jobs", "max-tardiness", "completion" or "makespan".
    workers
        The number of threads. The default is one for each core.

    Raises
    ------
    InputError
        If the capacity ends at zero and the rule leaves jobs with no room.
    """
    made = schedule_by_rules(instance, rule, mode=mode, objective=objective, workers=workers)
    if rule is None:
        made = searched(made, workers)
    warn_of_overtime(made)
    return made


def searched(made: Schedule, workers: int | None) -> Schedule:
    """The schedule after the short search, where the default has one."""
    if not made.instance.has_releases_or_demands or made.cost == 0:
        return made
    from capsched.solvers.short_search import improve  # This imports Numba.

    return evolve(improve(made, worker_count(workers)), method=f"{made.method} + short search")
