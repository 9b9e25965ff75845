"""A planner that improves on the rule's plan, and saves the quiet lines' vehicles for later.

A busy line may exceed the quietest by only so much. Left to itself, a quiet line charges all its
vehicles at once and then stands idle. Held back until the busy line needs them, they let it carry
more. The constants here and in the kernel were tuned on generated visits.
"""

import numpy as np

from capsched.charging.list_decoder import Draft, Site
from capsched.charging.loads import Fleet, Limits
from capsched.charging.planner import Planner
from capsched.charging.search_kernel import Outlook, station_search
from capsched.dispatch.kernels.layout import NEVER
from capsched.model.visit import LINES
from capsched.solvers.random_numbers import CHANCE
from rulelang.syntax.rule import Rule, RuleSet

_BUSY_PRICE = 0.1
_QUIET_PRICE = -0.6
# A quiet line has no more than these times their work.
_OF_BUSIEST = 0.85
_OF_QUIETEST = 1.6
_PADDING = 200  # Minutes of work added to each line, so that one vehicle does not make it busy.
_MARGIN = 20  # A held vehicle starts in time to finish this many minutes before it is due.
# Effort is counted, not timed, so that plans are repeatable.
_MOVES_PER_VEHICLE = 40
_MOST_MOVES = 800
_MOST_STEPS = 8_000_000


class SearchingPlanner(Planner):
    def __init__(self, limits: Limits, rule: Rule | RuleSet, first_come: bool = False) -> None:
        super().__init__(limits, rule, first_come)
        one = np.ones(1, np.int64)
        self.plan(Fleet(one, one, one), 0 * one, one < 0)  # Loads the kernel now.

    def plan(self, fleet: Fleet, starts: np.ndarray, planned: np.ndarray) -> np.ndarray:
        """The best plan found, starting from the rule's and from the previous one."""
        fixed = self.anchors(fleet, starts, planned)
        given = self.tightened(fleet, starts, fixed), self.appended(fleet, starts, planned)
        plans = np.array([each[~fixed] for each in given if each is not None])
        base = _profile(fleet.loads(starts, fixed))
        waiting = (column[~fixed] for column in fleet)
        site = Site(self.limits.max_active, self.limits.max_difference, base, *waiting)
        outlook = self._outlook(fleet, site)
        count = len(site.lines)
        moves = min(_MOVES_PER_VEHICLE * count, _MOST_MOVES)
        moves = min(moves, _MOST_STEPS // (count * (count + len(base))))
        lists = _first_lists(site, outlook.holds, plans)
        chances = np.ones(1, CHANCE)
        station_search(site, outlook, Draft.for_site(site), plans, lists, chances, moves)
        starts = starts.copy()
        starts[~fixed] = plans[0]
        return starts

    def _outlook(self, fleet: Fleet, site: Site) -> Outlook:
        """Takes the lines that are busy now to be those that will be."""
        work = np.bincount(fleet.lines, fleet.durations, LINES) + _PADDING
        quiet = (work < _OF_BUSIEST * work.max()) & (work <= _OF_QUIETEST * work.min())
        quiet &= site.max_difference < site.max_active
        prices = np.where(quiet, _QUIET_PRICE * (1 - work / work.max() / _OF_BUSIEST), _BUSY_PRICE)
        holds = np.maximum(0, site.due_dates - site.durations - _MARGIN) * quiet[site.lines]
        return Outlook(prices[site.lines], holds)


def _profile(loads: np.ndarray) -> np.ndarray:
    steps = np.flatnonzero(np.append(True, np.diff(loads).any(axis=0)))
    rows = np.column_stack([loads[:, steps].T, steps])
    return np.ascontiguousarray(np.vstack([rows, [0] * LINES + [NEVER]]), np.int64)


def _first_lists(site: Site, holds: np.ndarray, plans: np.ndarray) -> np.ndarray:
    """Each plan's order with and without the holds, and the order of modified due dates."""
    keyed = [(np.maximum(plan, held), held) for plan in plans for held in (holds, 0 * holds)]
    keyed.append((np.maximum(site.durations, site.due_dates), holds))
    return np.array([(np.argsort(key, kind="stable"), held) for key, held in keyed], np.int64)
