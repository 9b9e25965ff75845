"""The default solver: annealing on tracks where they apply, else prices and job orders in turn."""

import math
from collections.abc import Iterator
from itertools import cycle
from random import Random

import numpy as np

from capsched.solvers.order_chain import OrderChain
from capsched.solvers.partial_schedule import STRANDED
from capsched.solvers.price_chain import PriceChain
from capsched.solvers.task import Task
from capsched.solvers.track_chain import TrackChain

Chain = TrackChain | PriceChain | OrderChain

# As shares of what it costs to delay a usual job by a usual duration.
_HOTTEST = 1 / 15
_COLDEST = 1 / 200
_REHEATS = (1, 4, 16)  # Small instances are cooled many times, and some need a harder shake.
_CALLS_PER_COOLING = 10  # At least: the temperature changes only between calls.

# For jobs with weights, tuned on generated instances. Lengths are times the square of the jobs.
_FROZEN = 1 / 2000  # Weights make for smaller differences between neighbours.
_FIRST_COOLING_SHARE = 0.7  # Of the budget, at most.
_SINGLE_TRACK_COOLING = 15
_SHORT_COOLING = 2  # For each track.
_SHORTEST_COOLING = 10_000  # Moves.
_BLIND_MOVES = 10
_TOLERANCE = 1.0  # The mean loss that is accepted, as a share like the temperatures.

# For the price search and the order annealer, tuned on generated instances.
_PRICE_SWEEPS = 5000  # In one cooling. A longer one pays no more than a second one.
_PRICE_SHARE = 0.8  # Of the budget that is left, at most.
_PRICE_SHARE_OF_FEW = 0.3  # The same, where few jobs run at a time. There the order counts more.
_FEW_AT_A_TIME = 3.5
_ORDER_COOLING = 400  # Moves, times the square of the jobs.
_ORDERS_HOTTEST = 1 / 40
_ORDERS_COLDEST = 1 / 1000


def _is_on_tracks(task: Task) -> bool:
    instance = task.instance
    return (
        instance.objective in ("tardiness", "completion") and not instance.has_releases_or_demands
    )


def warm_up(task: Task) -> None:
    if _is_on_tracks(task):
        TrackChain(task, 0).run(1.0, 0)
    else:
        PriceChain(task, 0).run(1.0, 0)
        OrderChain(task, 0).run(1.0, 0)


def search(task: Task, number: int, workers: int) -> None:
    run = _Run(task, number)
    if not _is_on_tracks(task):
        _alternate(run, PriceChain(task, number), OrderChain(task, number))
    elif task.instance.has_weights:
        chain = TrackChain(task, number)
        _cool_once(run, chain)
        _iterate(run, chain)
    else:
        _cool_repeatedly(run, TrackChain(task, number))


class _Run:
    """One search: the moves that it has spent, and the best schedule that it has found."""

    def __init__(self, task: Task, number: int) -> None:
        self.task = task
        self.number = number
        self.moves = 0
        self.best_total = task.first_total
        self.best_starts = task.first_starts

    def done(self) -> float:
        """The share of the budget that is spent; all of it, once the cost is zero."""
        return self.task.done(self.moves) if self.best_total > 0 else 1.0

    def advance(self, chain: Chain, setting: float, moves: int) -> None:
        """Try up to this many moves, and report the best schedule if it is new.

        The setting is an annealer's temperature, or how far the price search has cooled.
        """
        count = min(chain.moves_per_call, moves, self.task.left(self.moves))
        chain.run(setting, count)
        self.moves += count
        if chain.state["best"] < min(self.best_total, STRANDED):
            self.best_total = float(chain.state["best"])
            self.best_starts = chain.best_starts.copy()
            order = np.argsort(self.best_starts, kind="stable")
            self.task.offer(self.number, self.best_total, order)

    def stages(self, length: int, until: float) -> Iterator[float]:
        """How far a cooling has come, until `length` moves or a share of the budget are spent."""
        began = self.done()
        first_move = self.moves
        while (done := self.done()) < until:
            cooled = max((done - began) / (until - began), (self.moves - first_move) / length)
            if cooled >= 1:
                return
            yield cooled

    def cool(
        self,
        chain: TrackChain | OrderChain,
        hottest: float,
        coldest: float,
        length: int,
        until: float = 1.0,
    ) -> None:
        """One cooling of an annealer."""
        usual_cost = self.task.usual_cost
        for cooled in self.stages(length, until):
            temperature = usual_cost * hottest * (coldest / hottest) ** cooled
            self.advance(chain, temperature, length // _CALLS_PER_COOLING)


def _alternate(run: _Run, prices: PriceChain, orders: OrderChain) -> None:
    """Rounds of the price search, each of which hands a schedule to the order annealer.

    Prices settle which jobs run when. The annealer then packs them exactly, which prices cannot.
    """
    count = len(run.task.instance)
    is_narrow = _jobs_at_a_time(run.task) < _FEW_AT_A_TIME
    share = _PRICE_SHARE_OF_FEW if is_narrow else _PRICE_SHARE
    length = _PRICE_SWEEPS * count
    while (done := run.done()) < 1:
        until = done + share * (1 - done)
        prices.restart(run.best_starts, run.best_total)
        for cooled in run.stages(length, until):
            run.advance(prices, cooled, length // _CALLS_PER_COOLING)

        # While there is time to spare, a new schedule promises more than the best one again.
        if run.done() < until and prices.state["best"] < STRANDED:
            orders.restart(prices.best_starts, float(prices.state["best"]))
        else:
            orders.restart(run.best_starts, run.best_total)
        run.cool(orders, _ORDERS_HOTTEST, _ORDERS_COLDEST, _ORDER_COOLING * count**2)


def _jobs_at_a_time(task: Task) -> float:
    """How many jobs of the first schedule are running when one starts, on average."""
    starts = np.sort(task.first_starts)
    ends = np.sort(task.first_starts + task.problems.durations)
    started = np.searchsorted(starts, starts, side="right")
    ended = np.searchsorted(ends, starts, side="right")
    return float(np.mean(started - ended))


def _cool_repeatedly(run: _Run, chain: TrackChain) -> None:
    length = chain.cooling * len(run.task.instance) ** 2
    reheats = cycle(_REHEATS)
    while run.done() < 1:
        run.cool(chain, _HOTTEST * next(reheats), _COLDEST, length)


def _cool_once(run: _Run, chain: TrackChain) -> None:
    cooling = chain.cooling if chain.state["tracks"] > 1 else _SINGLE_TRACK_COOLING
    run.cool(chain, _HOTTEST, _FROZEN, cooling * len(run.task.instance) ** 2, _FIRST_COOLING_SHARE)


def _iterate(run: _Run, chain: TrackChain) -> None:
    """Iterated local search: a few blind moves, a short cooling, and back if that was a loss.

    With weights, what matters most is which jobs are given up. Annealing settles that early, and
    seldom revisits it.
    """
    random = Random(run.task.random(run.number))
    length = max(
        _SHORTEST_COOLING, _SHORT_COOLING * int(chain.state["tracks"]) * len(run.task.instance) ** 2
    )
    while run.done() < 1:
        before = chain.snapshot()
        energy = chain.energy
        run.advance(chain, math.inf, _BLIND_MOVES)
        run.cool(chain, _HOTTEST, _FROZEN, length)
        tolerance = random.expovariate(1.0) * _TOLERANCE * run.task.usual_cost
        if chain.energy > energy + tolerance:
            chain.restore(before)
