"""A planner that also tries slowing the quiet lines down.

A busy line may exceed the quietest by only so much. Left to itself, a quiet line charges all its
vehicles at once and then stands idle; one after another, they let the busy line carry more for
longer.
"""

import numpy as np

from capsched.charging.loads import LINES, Fleet
from capsched.charging.planner import Planner

_LEVELS = (1, 2, 3, 4, 6, 8, 12, 16, 24)
_BUDGET = 40  # Lines scheduled in one planning. Counted, not timed, so that plans are repeatable.


class SearchingPlanner(Planner):
    def plan(self, fleet: Fleet, starts: np.ndarray, planned: np.ndarray) -> np.ndarray:
        """The least tardy of the rule's plan and of its plans under lower profiles."""
        limit = self.lines_scheduled + _BUDGET
        best = super().plan(fleet, starts, planned)
        if fleet.tardiness(best) == 0:
            return best
        fixed = self.anchors(fleet, starts, planned)
        base, loads = fleet.loads(starts, fixed), fleet.loads(best, np.ones(len(best), bool))
        kept = np.full((LINES, 1), self.limits.max_active)
        quiet = np.argsort(loads.sum(axis=1), kind="stable")
        for lines in (quiet[:1], quiet[:2]):
            tried = kept.copy()
            for level in (each for each in _LEVELS if each < loads[lines].max()):
                if (
                    level > self.limits.max_active - self.limits.max_difference
                    or self.lines_scheduled >= limit
                ):
                    break
                tried[lines] = np.minimum(kept[lines], level)
                other = self.tightened(fleet, starts, fixed, np.maximum(base, tried))
                if other is not None and fleet.tardiness(other) < fleet.tardiness(best):
                    best, kept = other, tried.copy()
        return best
