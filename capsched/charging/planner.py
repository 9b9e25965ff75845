"""Planning by maximum load profiles, as the paper outlines it.

Starts count from now, so an active vehicle's is negative.
"""

from typing import Any

import numpy as np

from capsched.charging.loads import Fleet, Limits, extended
from capsched.dispatch.apply import batch_of
from capsched.model.instance import Instance
from capsched.model.visit import LINES
from rulelang.syntax.rule import Rule, RuleSet, members

_MOST_ROUNDS = 30


class Planner:
    """With `first_come`, the rule is shown the order of arrival in place of the due dates."""

    def __init__(self, limits: Limits, rule: Rule | RuleSet, first_come: bool = False) -> None:
        self.limits = limits
        self._first_come = first_come
        batch = batch_of([Instance([1], [0], 1)])
        self._programs = [batch.compile(each.expression) for each in members(rule)]
        batch.build(self._programs)  # Loads the kernel now, not in the middle of a planning.

    def plan(self, fleet: Fleet, starts: np.ndarray, planned: np.ndarray) -> np.ndarray:
        """New starts for all, given the balanced previous plan of those that are `planned`."""
        fresh = self.tightened(fleet, starts, self.anchors(fleet, starts, planned))
        return self.appended(fleet, starts, planned) if fresh is None else fresh

    def anchors(self, fleet: Fleet, starts: np.ndarray, planned: np.ndarray) -> np.ndarray:
        """The active vehicles, and the waiting ones whose planned load keeps those balanced.

        When a vehicle finishes on a quiet line, another may have to take over on time.
        """
        fixed = planned & (starts < 0)
        while True:
            loads = fleet.loads(starts, fixed)
            short = loads < loads.max(axis=0) - self.limits.max_difference
            if not short.any():
                return fixed
            minute, line = np.argwhere(short.T)[0]
            covers = (starts <= minute) & (minute < starts + fleet.durations)
            fixed[np.flatnonzero(planned & ~fixed & covers & (fleet.lines == line))[0]] = True

    def tightened(self, fleet: Fleet, starts: np.ndarray, fixed: np.ndarray) -> np.ndarray | None:
        """Schedule the lines, and lower the profiles of heavy ones, until they are balanced."""
        everyone = np.ones(len(starts), bool)
        starts = starts.copy()
        base = fleet.loads(starts, fixed)
        profiles = np.full_like(base, self.limits.max_active)
        heavy: Any = np.ones(LINES, bool)
        for _ in range(_MOST_ROUNDS):
            base = extended(base, profiles.shape[1])
            for line in np.flatnonzero(heavy):
                if (waiting := np.flatnonzero(~fixed & (fleet.lines == line))).size:
                    starts[waiting] = self._schedule(fleet, waiting, profiles[line] - base[line])
            loads = fleet.loads(starts, everyone, base.shape[1])
            ceilings = self.limits.ceilings(loads)
            heavy = (loads > ceilings).any(axis=1)
            if not heavy.any():
                return starts
            profiles = extended(profiles, loads.shape[1]).copy()
            profiles[heavy] = np.minimum(profiles, ceilings)[heavy]
        return None

    def appended(self, fleet: Fleet, starts: np.ndarray, planned: np.ndarray) -> np.ndarray:
        """The previous plan, with each newcomer where it first fits: at worst, last of all."""
        starts = starts.copy()
        planned = planned.copy()
        for vehicle in np.flatnonzero(~planned):
            loads = fleet.loads(starts, planned)
            line = fleet.lines[vehicle]
            full = np.flatnonzero(loads[line] >= self.limits.ceilings(loads)[line])
            openings = np.concatenate([[0], full + 1])
            fits = np.append(full - openings[:-1] >= fleet.durations[vehicle], True)
            starts[vehicle] = openings[fits.argmax()]
            planned[vehicle] = True
        return starts

    def _schedule(self, fleet: Fleet, waiting: np.ndarray, capacity: np.ndarray) -> np.ndarray:
        due_dates = waiting if self._first_come else fleet.due_dates[waiting]
        levels = np.maximum(capacity, 0).astype(np.int64)
        steps = np.flatnonzero(np.diff(levels, prepend=-1))
        instance = Instance.unchecked(fleet.durations[waiting], due_dates, steps, levels[steps])
        built = batch_of([instance]).build(self._programs)
        return built.schedule(int(built.totals.argmin()), 0, "").start_ticks
