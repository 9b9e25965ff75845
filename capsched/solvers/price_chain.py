"""A run of the price search: how each objective is put to it, and how it cools.

Its costs are counted so that a job of the usual weight pays 1 for each cell that it is late. So the
numbers here hold in any unit of time, demand or weight. They were tuned on generated depots.
"""

import math

import numpy as np

from capsched.solvers.grid import cells_at, grid_around
from capsched.solvers.partial_schedule import NO_ROOM, STRANDED, Scratch
from capsched.solvers.price_kernel import GIVEN_UP, NO_JOB, PRICE_CHAIN, Market, price_search
from capsched.solvers.task import Task
from capsched.solvers.usual import usual

# Each of these goes from its first value to its second in the course of a cooling.
_NOISE = (0.1, 0.01)
_RISE = (0.1, 0.06)  # Of a price, in one sweep.
_FREE_SHARE = (0.41, 0.17)

_FALL = 0.22  # As a share of the rise. So a busy cell is overloaded in about one sweep of six.
# Prices of a cell, for a job of the usual demand.
_FIRST_PRICE = 0.15
_LOWEST_PRICE = 0.03
_HIGHEST_PRICE = 1e4  # Any higher, and single precision would lose the other cells of a sum.
_REACH = 7  # Usual durations.
_LEAST_REACH = 32  # Cells.
_LEAST_WEIGHT = 1e-4  # As a share of the usual. It keeps a job that counts for nothing in bounds.
# Where the cost is a maximum, a job counts as late beyond this share of the best so far.
_AIMS = {"makespan": 0.99, "max-tardiness": 0.85}
_GIVING_UP = 1.0  # Giving a job up costs as much as being this many usual durations late.


class PriceChain:
    moves_per_call = 10_000

    def __init__(self, task: Task, search: int) -> None:
        self._problems = task.problems
        self._objective = task.instance.objective
        self._scratch = Scratch.for_problem(task.problems)
        self.grid = grid_around(task.problems, self._wishes(task.first_starts))
        self.market = self._new_market()
        self.best_starts = task.first_starts.copy()
        self._price_unit = 1 / usual(self.grid.demands)
        self._least_total = math.inf
        self._chains = np.zeros(1, PRICE_CHAIN)
        self.state = self._chains[0]
        self.state["random"] = task.random(search)
        self.state["reach"] = max(_LEAST_REACH, _REACH * usual(self.grid.lengths))
        self.state["lowest_price"] = _LOWEST_PRICE * self._price_unit
        self.state["highest_price"] = _HIGHEST_PRICE * self._price_unit
        self.restart(task.first_starts, task.first_total)

    def restart(self, starts: np.ndarray, total: float) -> None:
        """Go on from this schedule, with equal prices, and forget the best so far."""
        grid, market = self.grid, self.market
        self.state["best"] = math.inf
        self._least_total = total
        self._set_due_dates()
        cells = cells_at(grid.ticks, grid.width, self._wishes(starts))
        market.cells[:] = np.clip(cells, grid.releases, self._last_cells())
        if market.gives_up:
            market.cells[market.cells > market.last_on_time] = GIVEN_UP

        placed = market.cells != GIVEN_UP
        changes = np.zeros(len(market.free))
        np.add.at(changes, market.cells[placed], grid.demands[placed])
        np.subtract.at(changes, (market.cells + grid.lengths)[placed], grid.demands[placed])
        market.free[:] = grid.capacities - np.cumsum(changes)
        market.prices[:] = _FIRST_PRICE * self._price_unit

    def run(self, cooled: float, moves: int) -> None:
        """Make so many moves, at a point from 0 to 1 of a cooling."""
        rise = 1 + _between(_RISE, cooled)
        self.state["rise"] = rise
        self.state["fall"] = rise**-_FALL
        self.state["noise"] = _between(_NOISE, cooled)
        self.state["free_share"] = _between(_FREE_SHARE, cooled)
        state = self.grid, self.market, self._chains, self.best_starts
        price_search(self._problems, self._scratch, *state, moves)
        if self._objective in _AIMS and self.state["best"] < self._least_total:
            self._least_total = float(self.state["best"])
            self._set_due_dates()

    def _wishes(self, starts: np.ndarray) -> np.ndarray:
        """The starts, with each stranded job at its release."""
        return np.where(starts == NO_ROOM, self._problems.releases, starts)

    def _last_cells(self) -> np.ndarray:
        """The last start of each job at which it stays on the grid."""
        return len(self.grid.ticks) - 1 - self.grid.lengths

    def _new_market(self) -> Market:
        grid = self.grid
        count = len(grid.lengths)
        weights = np.ones(count)
        if self._objective != "makespan":
            weights = self._problems.weights / usual(self._problems.weights)
        gives_up = self._objective == "late-jobs"
        rates = np.maximum(weights, _LEAST_WEIGHT)
        if gives_up:
            rates *= _GIVING_UP * usual(grid.lengths)
        return Market(
            free=np.zeros_like(grid.capacities),
            prices=np.zeros_like(grid.capacities),
            sums=np.zeros_like(grid.clock),
            first_job=np.full(len(grid.ticks), NO_JOB, np.int64),
            cells=np.zeros(count, np.int64),
            last_on_time=np.zeros(count, np.int64),
            late_from=np.zeros(count),
            rates=rates,
            shakes=weights * np.sqrt(grid.demands / usual(grid.demands)),
            turns=np.arange(count),
            next_job=np.zeros(count, np.int64),
            gives_up=gives_up,
        )

    def _set_due_dates(self) -> None:
        grid, market = self.grid, self.market
        latest_starts = self._due_dates() - self._problems.durations
        market.late_from[:] = np.interp(latest_starts, grid.ticks, grid.clock[: len(grid.ticks)])
        cells = np.searchsorted(grid.ticks, latest_starts, side="right") - 1
        market.last_on_time[:] = np.clip(cells, grid.releases, self._last_cells())
        if market.gives_up:
            market.last_on_time[latest_starts < self._problems.releases] = GIVEN_UP

    def _due_dates(self) -> np.ndarray:
        """Due dates against which tardiness stands for the objective."""
        problems = self._problems
        best = self._least_total if self._least_total < STRANDED else 0.0
        aim = best * _AIMS.get(self._objective, 0.0)
        match self._objective:
            case "completion":
                return np.zeros(len(problems.durations))
            case "makespan":
                return np.full(len(problems.durations), aim)
            case "max-tardiness":
                return problems.due_dates + aim / np.maximum(problems.weights, _LEAST_WEIGHT)
        return problems.due_dates


def _between(ends: tuple[float, float], share: float) -> float:
    """Geometric interpolation."""
    first, last = ends
    return float(first ** (1 - share) * last**share)
