"""Why a job started when it did."""

import math
from typing import Any

import numpy as np
from attrs import asdict, frozen

from capsched.dispatch.apply import rule_for
from capsched.dispatch.ticks import in_user_units
from capsched.dispatch.waiting import waits
from capsched.model.instance import Instance
from capsched.model.schedule import Schedule
from capsched.model.times import Time, in_units
from capsched.solvers.default import searched
from rulelang import Terminal
from rulelang.io.errors import InputError, listed, quoted, suggestion
from rulelang.syntax.library import RuleLike
from rulelang.syntax.tree import terminals


@frozen
class Candidate:
    """A job on offer, its priority (None if undecided), and the terminals that the rule read."""

    id: str
    priority: float | None
    terminals: dict[str, float]
    tiebreaks: tuple[float | None, ...] = ()


@frozen
class Explanation:
    """The decision that started a job. The candidates are that job and its rivals, best first."""

    job: str
    rule: str
    start: Time
    fallback: bool
    """Whether the EDD fallback chose, because some candidate was undecided."""
    reasons: tuple[str, ...]
    candidates: tuple[Candidate, ...]

    def to_dict(self) -> dict[str, Any]:
        """The explanation as `--json` prints it."""
        return asdict(self)


def explain(
    instance: Instance, job: str, rule: RuleLike | None = None, *, objective: str | None = None
) -> Explanation:
    """Explain a job's start in `schedule(instance, rule)`. Of a set, the best rule is explained."""
    from capsched.dispatch.batch import Decision
    from capsched.dispatch.modes import CompiledRules

    if str(job) not in instance.ids:
        hint = suggestion(str(job), instance.ids[:1000])
        raise InputError(f"{instance.origin}: no job has the id {quoted(job)}{hint}")
    instance = instance.judged_by(objective)
    compiled = CompiledRules(instance, rule_for(instance, rule), workers=1)
    attempt = compiled.attempts()[0]
    winner = compiled.rules[attempt.rule]
    sequence = attempt.sequence
    schedule = attempt.schedule(winner.label)
    ids = [instance.ids[row] for row in instance.due_order.tolist()]
    ours = ids.index(str(job))
    place = int(np.flatnonzero(sequence == ours)[0])

    # The first results rank as the builder did. The others are for showing, in the user's unit.
    read = terminals(winner.expression)
    shown = map(in_user_units, [winner.expression, *read])
    program = compiled.batch.compile_rules(winner, also=shown)
    decision = Decision(compiled.batch, program, sequence[:place])
    values = np.array([decision.values(each) for each in program.results]).T
    ranks, priorities, columns = np.hsplit(values, np.cumsum(program.keys[:2]))
    candidates = [
        _candidate(ids[number], priorities[i], dict(zip(read, columns[i], strict=True)))
        for i, number in enumerate(decision.candidates.tolist())
    ]
    order = sorted(np.lexsort(-ranks.T[::-1]).tolist(), key=lambda i: candidates[i].id != str(job))
    undecided = _undecided(ranks)
    starts = attempt.built.starts(attempt.program, attempt.lane)
    start = in_units(int(starts[place]), instance.scale)
    reasons = [
        f"Job {job} started at {instance.axis.shown(start)} under {winner.label}.",
        _why_then(ranks, order[0], undecided, "could start soon" if waits(winner) else "fitted"),
    ]

    if waits(winner):
        reasons += _why_no_earlier(
            schedule, instance.due_order[sequence[: place + 1]], decision.gamma
        )
    elif earlier := int(np.searchsorted(starts, decision.gamma)):
        before = Decision(compiled.batch, program, sequence[: earlier - 1])
        what = "it did not fit" if instance.has_demands else "it was too long to fit"
        if ours in before.candidates:
            what = f"it fitted, but lost to job {ids[sequence[earlier - 1]]}"
        elif instance.release_ticks[instance.due_order[ours]] > before.gamma:
            what = "it was not yet released"
        reasons.append(f"At the last earlier start, at {_shown(instance, before.gamma)}, {what}.")
    elif decision.gamma:
        reasons.append("No job could start any earlier.")
    if rule is None:
        row = instance.ids.index(str(job))
        final = searched(schedule, workers=None).jobs[row].start
        if final != start:
            moved_to = instance.axis.shown(final)
            reasons.append(f"The short search that follows the rule then moved it to {moved_to}.")
            start = final
    fallback = undecided > 0
    return Explanation(
        str(job), winner.label, start, fallback, tuple(reasons), tuple(candidates[i] for i in order)
    )


def _shown(instance: Instance, ticks: int) -> Time | str:
    return instance.axis.shown(in_units(ticks, instance.scale))


def _why_no_earlier(schedule: Schedule, chosen: np.ndarray, gamma: int) -> list[str]:
    """For the last of the jobs that a waiting rule has chosen so far."""
    instance = schedule.instance
    job = chosen[-1]
    start = schedule.start_ticks[job]
    reasons = []
    if start > gamma:
        other = _shown(instance, gamma)
        reasons.append(f"The rule waited for it, though another job could have started at {other}.")
    if start == instance.release_ticks[job]:
        return [*reasons, "It started as soon as it was released."]
    making_room = [instance.ids[each] for each in chosen if schedule.end_ticks[each] == start]
    cause = f"the end of {listed(making_room, 3)}" if making_room else "a rise in the capacity"
    return [*reasons, f"Beside the jobs that were chosen before it, it had no room until {cause}."]


def _candidate(name: str, keys: np.ndarray, values: dict[Terminal, float]) -> Candidate:
    priority, *tiebreaks = (None if math.isnan(each) else each for each in keys.tolist())
    read = {terminal.name: float(value) for terminal, value in values.items()}
    return Candidate(name, priority, read, tuple(tiebreaks))


def _undecided(ranks: np.ndarray) -> int:
    """How many candidates the rule left undecided. A tie-break sees only those that are tied."""
    tied = np.ones(len(ranks), bool)
    count = 0
    for key in ranks.T:
        decided = tied & ~np.isnan(key)
        count += int((tied & ~decided).sum())
        tied = decided & (key == key.max(where=decided, initial=-np.inf))
    return count


def _why_then(priorities: np.ndarray, chosen: int, undecided: int, fitted: str) -> str:
    count = len(priorities)
    if undecided:
        return (
            f"The EDD fallback chose: the rule left {undecided} of the {count} jobs that {fitted} "
            "undecided, and of those and the best decided job, it was due first."
        )
    same = priorities == priorities[chosen]
    tied = int(same[:, 0].sum()) - 1
    if count == 1:
        why = f"It was the only job that {fitted}"
    elif tied:
        why = f"It tied with {tied} more for the highest priority of {count}"
        settled = same.all(axis=1).sum() == 1
        why += ", and won the tie-break" if settled else ", and came first by due date and row"
    else:
        why = f"It had the highest priority of the {count} jobs that {fitted}"
    return f"{why}; the EDD fallback was not needed."
