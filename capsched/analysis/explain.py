"""Why a job started when it did."""

import math
from typing import Any

import numpy as np
from attrs import asdict, frozen

from capsched.dispatch.apply import rule_for
from capsched.dispatch.ticks import in_user_units
from capsched.model.instance import Instance
from capsched.model.times import Time, in_units
from rulelang import Terminal
from rulelang.io.errors import InputError, quoted, suggestion
from rulelang.syntax.library import RuleLike
from rulelang.syntax.tree import terminals


@frozen
class Candidate:
    """A job that fitted, its priority (None if undecided), and the terminals that the rule read."""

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
    program = compiled.batch.compile(winner.expression, also=shown)
    decision = Decision(compiled.batch, program, sequence[:place])
    values = np.array([decision.values(each) for each in program.results]).T
    ranks, priorities, columns = np.hsplit(values, np.cumsum(program.keys[:2]))
    candidates = [
        _candidate(ids[number], priorities[i], dict(zip(read, columns[i], strict=True)))
        for i, number in enumerate(decision.candidates.tolist())
    ]
    order = sorted(np.lexsort(-ranks.T[::-1]).tolist(), key=lambda i: candidates[i].id != str(job))
    undecided = _undecided(ranks)
    start = in_units(decision.start, instance.scale)
    reasons = [
        f"Job {job} started at {start} under {winner.label}.",
        _why_then(ranks, order[0], undecided),
    ]

    starts = schedule.start_ticks[instance.due_order[sequence]]
    if earlier := int(np.searchsorted(starts, decision.start)):
        before = Decision(compiled.batch, program, sequence[: earlier - 1])
        what = "it did not fit" if instance.has_demands else "it was too long to fit"
        if ours in before.candidates:
            what = f"it fitted, but lost to job {ids[sequence[earlier - 1]]}"
        elif instance.release_ticks[instance.due_order[ours]] > before.start:
            what = "it was not yet released"
        reasons.append(
            f"At the last earlier start, at {in_units(before.start, instance.scale)}, {what}."
        )
    elif decision.start:
        reasons.append("No job could start any earlier.")
    fallback = undecided > 0
    return Explanation(
        str(job), winner.label, start, fallback, tuple(reasons), tuple(candidates[i] for i in order)
    )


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


def _why_then(priorities: np.ndarray, chosen: int, undecided: int) -> str:
    count = len(priorities)
    if undecided:
        return (
            f"The EDD fallback chose: the rule left {undecided} of the {count} jobs that fitted "
            "undecided, and of those and the best decided job, it was due first."
        )
    same = priorities == priorities[chosen]
    tied = int(same[:, 0].sum()) - 1
    if count == 1:
        why = "It was the only job that fitted"
    elif tied:
        why = f"It tied with {tied} more for the highest priority of {count}"
        settled = same.all(axis=1).sum() == 1
        why += ", and won the tie-break" if settled else ", and came first by due date and row"
    else:
        why = f"It had the highest priority of the {count} jobs that fitted"
    return f"{why}; the EDD fallback was not needed."
