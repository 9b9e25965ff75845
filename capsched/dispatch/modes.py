"""The ways in which the rules of a set work together on one instance."""

from functools import partial
from typing import NamedTuple

import numpy as np

from capsched.dispatch.batch import Batch, Built, Decision
from capsched.dispatch.waiting import waits
from capsched.model.instance import Instance
from capsched.model.schedule import Schedule
from rulelang.evaluation.program import LANES
from rulelang.runs.threads import in_threads
from rulelang.syntax.rule import Rule, RuleSet, members

_STAGES = 8
_ROLLOUT_RULES = 3
_LARGE = 500  # Beyond this many jobs, a rollout has time for the best rule only.
_SMALL = 200  # Up to this many jobs, a build is quicker than handing it to a thread.


class Attempt(NamedTuple):
    """A whole schedule, and the rule that completed it."""

    total: float
    rule: int
    built: Built
    program: int
    lane: int = 0

    @property
    def sequence(self) -> np.ndarray:
        return self.built.sequence(self.program, self.lane)

    def schedule(self, method: str) -> Schedule:
        return self.built.schedule(self.program, self.lane, method)


class CompiledRules:
    """A set of rules, compiled for one instance."""

    def __init__(self, instance: Instance, rule: Rule | RuleSet, workers: int) -> None:
        self.instance = instance
        self.label = rule.label
        self.rules = members(rule)
        self.batch = Batch([instance])
        self.programs = [self.batch.compile_rules(each) for each in self.rules]
        self.waits = any(map(waits, self.rules))
        self.workers = workers if len(instance) > _SMALL else 1

    def attempts(self, prefix: np.ndarray | None = None) -> list[Attempt]:
        """Each rule's completion of the first choices, best first."""
        forced = np.array([[] if prefix is None else prefix], np.int64)
        size = len(self.rules) if self.workers == 1 else 1
        groups = [self.programs[i : i + size] for i in range(0, len(self.rules), size)]
        build = partial(self.batch.build, forced=forced, serial=self.waits and prefix is not None)
        builds = in_threads(build, groups, self.workers)
        found = [
            Attempt(total, group * size + i, built, i)
            for group, built in enumerate(builds)
            for i, total in enumerate(built.totals[:, 0].tolist())
        ]
        return sorted(found, key=_total)


def _total(attempt: Attempt) -> float:
    return attempt.total


def best(compiled: CompiledRules) -> Schedule:
    winner = compiled.attempts()[0]
    return winner.schedule(label_within(compiled.label, compiled.rules[winner.rule]))


def label_within(whole: str, rule: Rule) -> str:
    """What to call a rule that is a member of a set, or the whole of it."""
    return whole if rule.label == whole else f"{whole}/{rule.label}"


def vote(compiled: CompiledRules) -> Schedule:
    program = compiled.batch.compile_rules(*compiled.rules)
    return compiled.batch.build([program]).schedule(0, 0, f"{compiled.label} (vote)")


def staged(compiled: CompiledRules) -> Schedule:
    leader = compiled.attempts()[0]
    for length in sorted(
        {len(compiled.instance) * stage // _STAGES for stage in range(_STAGES)} - {0}
    ):
        prefix = leader.sequence[:length]
        if leader.total > 0 and prefix[-1] >= 0:
            leader = min(leader, compiled.attempts(prefix)[0], key=_total)
    return leader.schedule(f"{compiled.label} (staged)")


def rollout(compiled: CompiledRules) -> Schedule:
    """Follow the best schedule known, and at each decision look for a better turning."""
    finalists = compiled.attempts()[: _ROLLOUT_RULES if len(compiled.instance) <= _LARGE else 1]
    leader = finalists[0]
    copies = Batch([compiled.instance] * LANES)

    def complete(rule: int, forced: np.ndarray) -> Attempt:
        built = copies.build([compiled.programs[rule]], forced, serial=compiled.waits)
        lane = int(built.totals[0].argmin())
        return Attempt(float(built.totals[0, lane]), rule, built, 0, lane)

    for length in range(len(compiled.instance) - 1):
        if leader.total == 0 or leader.sequence[length] < 0:
            break
        prefix = leader.sequence[:length]
        program = compiled.programs[leader.rule]
        jobs = _leading(Decision(compiled.batch, program, prefix, serial=compiled.waits), compiled)
        if len(jobs) > 1:
            forced = np.column_stack([np.tile(prefix, (LANES, 1)), np.resize(jobs, LANES)])
            rules = (each.rule for each in finalists)
            leader = min(
                leader,
                *in_threads(partial(complete, forced=forced), rules, compiled.workers),
                key=_total,
            )
    return leader.schedule(f"{compiled.label} (rollout)")


def _leading(decision: Decision, compiled: CompiledRules) -> np.ndarray:
    """The top candidates. Of jobs that are alike, only the first that is due is worth a try."""
    problems = compiled.batch.problems
    kinds = np.column_stack([problems.durations, problems.weights, problems.demands])
    _, first = np.unique(kinds[decision.candidates], axis=0, return_index=True)
    first.sort()
    priorities = np.nan_to_num(decision.priorities[first], nan=np.inf)
    return decision.candidates[first[np.argsort(-priorities, kind="stable")[:LANES]]]


MODES = {"best": best, "vote": vote, "staged": staged, "rollout": rollout}
