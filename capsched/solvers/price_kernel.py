"""A search that lets jobs overload the capacity, and puts a price on each cell of time.

A move takes one job off the grid, and puts it back at its cheapest start within a window. A start
costs the job's own lateness, and the price of what it takes in each cell. Capacity that is not
free costs the whole price, and capacity that is free costs only a share of it. One running sum
gives that for all starts, so a move costs the length of the window, whatever the number of jobs.

A sweep moves every job once. Then prices rise in the cells that are overloaded, and fall in those
with room. Every few sweeps a repair places the jobs in order of their cells, in exact ticks and
with no overload, and the best such schedule is kept.

Arrays over cells are in single precision, and padded so that eight cells can be read at once.
Between moves, `free` is the grid's capacity less the demands of the jobs at their `cells`.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from capsched.dispatch.kernels.layout import Problems
from capsched.solvers.grid import Grid
from capsched.solvers.partial_schedule import Scratch, clear, energy_of, partial_at, place
from capsched.solvers.random_numbers import below, uniform
from capsched.solvers.running_sums import running_sums
from rulelang.evaluation.jit import inline, kernel, pointer
from rulelang.evaluation.program import LANES
from rulelang.evaluation.simd import (
    Vector,
    lane_numbers,
    lane_of,
    load,
    spread,
    store,
    total_of,
    where,
)

PRICE_CHAIN = np.dtype(
    [
        ("random", np.uint64),
        ("turn", np.int64),  # how many jobs this sweep has moved
        ("sweeps", np.int64),  # since the last repair
        ("best", float),  # the least energy of a repaired schedule
        ("reach", np.int64),  # cells from the middle of the widest window to its ends
        ("noise", float),  # the steepest random slope, as a share of a job's `shakes`
        ("free_share", float),  # the share of the price that free capacity costs
        ("rise", float),  # the factor on the price of a cell that is overloaded,
        ("fall", float),  # and of one with room
        ("lowest_price", float),
        ("highest_price", float),
    ],
    align=True,
)
GIVEN_UP = -1  # The cell of a job that is off the grid, since it will be late anyway.
NO_JOB = -1
# Both were tuned on generated depots.
_SWEEPS_BETWEEN_REPAIRS = 3
_FAR_WINDOWS = 0.45  # The share of windows that lie anywhere, and not around the job.


class Market(NamedTuple):
    """What the search knows of each cell, and from `cells` on, of each job."""

    free: np.ndarray
    """Negative where the cell is overloaded."""
    prices: np.ndarray
    sums: np.ndarray
    """Scratch: what a job would pay for the cells of its window before each. The first is 0."""
    first_job: np.ndarray
    """Scratch for sorting, with `next_job`: a list of the jobs that start in each cell."""
    cells: np.ndarray
    """Where each job starts."""
    last_on_time: np.ndarray
    """The last cell in which it can start and be on time."""
    late_from: np.ndarray
    """The same moment on the grid's clock, not rounded."""
    rates: np.ndarray
    """The cost of each unit of the clock by which it is late, or of giving it up."""
    shakes: np.ndarray
    """How strongly noise acts on it."""
    turns: np.ndarray
    """The jobs in the order of this sweep."""
    next_job: np.ndarray
    gives_up: bool
    """Whether a late job costs the same however late it is."""


@kernel
def price_search(
    problems: Problems,
    scratch: Scratch,
    grid: Grid,
    market: Market,
    chains: np.ndarray,
    best_starts: np.ndarray,
    moves: int,
) -> None:
    chain = chains[0]
    for _ in range(moves):
        _move(grid, market, chain, _draw_job(market.turns, chain))
        if chain.turn < len(market.turns):
            continue
        chain.turn = 0
        chain.sweeps += 1
        _adjust_prices(grid, market, chain)
        if chain.sweeps >= _sweeps_between_repairs(scratch, grid):
            chain.sweeps = 0
            _repair(problems, scratch, grid, market, chain, best_starts)


@inline
def _sweeps_between_repairs(scratch: Scratch, grid: Grid) -> int:
    """A sweep works on cells, and a repair on the rows of an exact profile.

    Where very many jobs run at once and ticks are fine, there are several rows to a cell. Repairs
    are then made that much rarer, so that their share of the time does not depend on the unit.
    """
    rows_a_cell = scratch.partials[0].rows // len(grid.ticks)
    return _SWEEPS_BETWEEN_REPAIRS * max(1, rows_a_cell)


@inline
def _draw_job(turns: np.ndarray, chain: Any) -> int:
    """One step of a shuffle: any job that this sweep has not moved yet."""
    drawn = chain.turn + below(chain, len(turns) - chain.turn)
    job = turns[drawn]
    turns[drawn] = turns[chain.turn]
    turns[chain.turn] = job
    chain.turn += 1
    return job


@inline
def _move(grid: Grid, market: Market, chain: Any, job: int) -> None:
    cell = market.cells[job]
    length = grid.lengths[job]
    demand = grid.demands[job]
    if cell == GIVEN_UP:
        cost = market.rates[job]
    else:
        cost = _lateness_rate(market, job) * max(0.0, grid.clock[cell] - market.late_from[job])
        cost += _price_paid(market, chain, cell, length, demand)
    first, last = _window(grid, market, chain, job, cost)
    if last < first:
        return

    if cell != GIVEN_UP:
        _add_free(market, cell, length, demand)
    _sum_prices(market, chain, first, last + length, demand)
    slope = chain.noise * market.shakes[job] * (uniform(chain) - uniform(chain))
    pivot = cell if first <= cell <= last else (first + last) // 2
    cheapest, least = _cheapest(grid, market, job, first, last, slope, pivot)
    if least < cost:
        cell = cheapest
    if market.gives_up and market.rates[job] < min(least, cost):
        cell = GIVEN_UP
    if cell != GIVEN_UP:
        _add_free(market, cell, length, -demand)
    market.cells[job] = cell


@inline
def _lateness_rate(market: Market, job: int) -> float:
    """A job that can be given up is on time wherever it is on the grid."""
    return 0.0 if market.gives_up else market.rates[job]


@inline
def _window(grid: Grid, market: Market, chain: Any, job: int, cost: float) -> tuple[int, int]:
    """The first and last start to try for a job, given what it costs where it is."""
    cell = market.cells[job]
    first = grid.releases[job]
    last = market.last_on_time[job]
    if not market.gives_up:
        # Any later, and its lateness alone would cost more than it pays now.
        last += int(min(cost / market.rates[job] + 1, len(grid.ticks)))
        last = min(max(last, cell), len(grid.ticks) - 1 - grid.lengths[job])
    widest = 2 * chain.reach
    if last - first > widest:
        is_far = cell == GIVEN_UP or uniform(chain) < _FAR_WINDOWS
        middle = first + below(chain, last - first) if is_far else cell
        first = min(max(first, middle - chain.reach), last - widest)
        last = first + widest
    return first, last


@inline
def _clamped(value: Vector, least: float, most: float) -> Vector:
    value = where(value > least, value, least)
    return where(value < most, value, most)


@inline
def _price_paid(market: Market, chain: Any, cell: int, length: int, demand: float) -> float:
    """What a job that is on the grid pays for its cells."""
    free = pointer(market.free, cell)
    prices = pointer(market.prices, cell)
    least = chain.free_share * demand
    paid = spread(0.0, free)
    cells_left = float(length) - lane_numbers(free)
    for at in range(0, length, LANES):
        charged = _clamped(-load(free, at), least, demand)
        paid = paid + where(cells_left > 0.0, charged * load(prices, at), 0.0)
        cells_left = cells_left - float(LANES)
    return total_of(paid)


@inline
def _add_free(market: Market, cell: int, length: int, amount: float) -> None:
    free = pointer(market.free, cell)
    whole = length - length % LANES
    for at in range(0, whole, LANES):
        store(free, at, load(free, at) + amount)
    rest = where(lane_numbers(free) < float(length - whole), amount, 0.0)
    store(free, whole, load(free, whole) + rest)


@inline
def _sum_prices(market: Market, chain: Any, first: int, end: int, demand: float) -> None:
    """Fill `sums` for a job that is off the grid."""
    free = pointer(market.free, first)
    prices = pointer(market.prices, first)
    sums = pointer(market.sums, 1)
    least = chain.free_share * demand
    before = spread(0.0, free)
    for at in range(0, end - first, LANES):
        charged = _clamped(demand - load(free, at), least, demand)
        within = running_sums(charged * load(prices, at))
        store(sums, at, before + within)
        before = before + lane_of(within, LANES - 1)


@inline
def _cheapest(
    grid: Grid, market: Market, job: int, first: int, last: int, slope: float, pivot: int
) -> tuple[int, float]:
    """The best start in a window, and its cost. The noise is a slope that is zero at the pivot."""
    sums_at_start = pointer(market.sums, 0)
    sums_at_end = pointer(market.sums, grid.lengths[job])
    clock = pointer(grid.clock, first)
    late_from = market.late_from[job]
    rate = _lateness_rate(market, job)

    # Each lane finds the best of every eighth start. Starts are counted from the pivot.
    offsets = lane_numbers(clock) + float(first - pivot)
    last_offset = float(last - pivot)
    least_costs = spread(math.inf, clock)
    best_offsets = offsets
    for at in range(0, last - first + 1, LANES):
        lateness = load(clock, at) - late_from
        costs = load(sums_at_end, at) - load(sums_at_start, at)
        costs = costs + rate * where(lateness > 0.0, lateness, 0.0) + slope * offsets
        costs = where(offsets <= last_offset, costs, math.inf)
        best_offsets = where(costs < least_costs, offsets, best_offsets)
        least_costs = where(costs < least_costs, costs, least_costs)
        offsets = offsets + float(LANES)

    least = lane_of(least_costs, 0)
    offset = lane_of(best_offsets, 0)
    for lane in range(1, LANES):
        cost = lane_of(least_costs, lane)
        offset = lane_of(best_offsets, lane) if cost < least else offset
        least = min(least, cost)
    return pivot + int(offset), least


@inline
def _adjust_prices(grid: Grid, market: Market, chain: Any) -> None:
    free = pointer(market.free, 0)
    prices = pointer(market.prices, 0)
    for at in range(0, len(grid.ticks), LANES):
        room = load(free, at)
        factor = where(room < 0.0, chain.rise, where(room > 0.0, chain.fall, 1.0))
        price = load(prices, at) * factor
        store(prices, at, _clamped(price, chain.lowest_price, chain.highest_price))


@inline
def _repair(
    problems: Problems,
    scratch: Scratch,
    grid: Grid,
    market: Market,
    chain: Any,
    best_starts: np.ndarray,
) -> None:
    """Make a feasible schedule, and keep it if it is the best.

    A job looks for room only from a little before the latest start so far. That keeps the work
    for each job bounded, and what it misses is found when the final schedule is left-shifted.
    """
    _sort_by_cell(market, scratch.order)
    partial = partial_at(scratch, 0)
    clear(problems, partial)
    look_back = chain.reach * grid.width
    latest_start = 0
    for job in scratch.order:
        cell = market.cells[job]
        near = latest_start if cell == GIVEN_UP else min(latest_start, grid.ticks[cell])
        start = place(problems, partial, job, max(problems.releases[job], near - look_back))
        if energy_of(partial) >= chain.best:
            return
        scratch.starts[job] = start
        latest_start = max(latest_start, start)
    chain.best = energy_of(partial)
    for job in scratch.order:
        best_starts[job] = scratch.starts[job]


@inline
def _sort_by_cell(market: Market, order: np.ndarray) -> None:
    """A bucket sort. As an index, GIVEN_UP is the bucket after the last cell."""
    for job in market.turns:
        cell = market.cells[job]
        market.next_job[job] = market.first_job[cell]
        market.first_job[cell] = job
    position = 0
    for cell in range(len(market.first_job)):
        job = market.first_job[cell]
        market.first_job[cell] = NO_JOB
        while job != NO_JOB:
            order[position] = job
            position += 1
            job = market.next_job[job]
