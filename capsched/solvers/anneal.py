"""Simulated annealing from the first schedule: on tracks where they apply, else on job orders."""

import math
from itertools import cycle
from random import Random

import numpy as np

from capsched.solvers.serial_kernel import ORDER_CHAIN, Scratch, order_annealing, serial_decoder
from capsched.solvers.task import Task
from capsched.solvers.track_chain import TrackChain

# As shares of what it costs to delay a usual job by a usual duration.
_HOTTEST = 1 / 15
_COLDEST = 1 / 200
_REHEATS = (1, 4, 16)  # Small instances are cooled many times, and some need a harder shake.
_LATE_JOBS_A_DELAY = 4.0  # So the hottest is about a quarter of a late job.
_CALLS_PER_COOLING = 10  # At least: the temperature changes only between calls.
_JOBS_PER_CALL = 50_000  # Placed in the moves of one call: a few milliseconds of work.

# For jobs with weights, tuned on generated instances. Lengths are times the square of the jobs.
_FROZEN = 1 / 2000  # Weights make for smaller differences between neighbours.
_FIRST_COOLING_SHARE = 0.7  # Of the budget, at most.
_SINGLE_TRACK_COOLING = 15
_SHORT_COOLING = 2  # For each track.
_SHORTEST_COOLING = 10_000  # Moves.
_BLIND_MOVES = 10
_TOLERANCE = 1.0  # The mean loss that is accepted, as a share like the temperatures.


class OrderChain:
    """An annealing run on job orders."""

    cooling = 100

    def __init__(self, task: Task, search: int) -> None:
        self.moves_per_call = max(1, _JOBS_PER_CALL // len(task.instance))
        self.order = task.first_order.copy()
        self.starts = np.zeros(len(self.order), np.int64)
        self.best_starts = np.zeros_like(self.starts)
        self._problem = task.problems, Scratch.for_problem(task.problems)
        energy = serial_decoder(*self._problem, self.order, self.starts)
        self._chains = np.array([(task.random(search), energy, task.first_total)], ORDER_CHAIN)
        self.state = self._chains[0]

    def run(self, temperature: float, moves: int) -> None:
        state = self._chains, self.order, self.starts, self.best_starts
        order_annealing(*self._problem, *state, temperature, moves)


def _chain(task: Task, search: int) -> TrackChain | OrderChain:
    instance = task.instance
    on_tracks = instance.objective in ("tardiness", "completion") and not instance.is_wide
    return TrackChain(task, search) if on_tracks else OrderChain(task, search)


def _usual_cost(task: Task) -> float:
    objective = task.instance.objective
    delay = _LATE_JOBS_A_DELAY if objective == "late-jobs" else task.problems.durations.mean()
    return float(delay * (1 if objective == "makespan" else task.problems.weights.mean()))


def warm_up(task: Task) -> None:
    _chain(task, 0).run(1.0, 0)


def search(task: Task, number: int, workers: int) -> None:
    run = _Run(task, number)
    if isinstance(run.chain, TrackChain) and task.instance.has_weights:
        _cool_once(run, run.chain)
        _iterate(run, run.chain)
    else:
        _cool_repeatedly(run)


class _Run:
    """One search: its chain, and the moves that it has spent."""

    def __init__(self, task: Task, number: int) -> None:
        self.task = task
        self.number = number
        self.chain = _chain(task, number)
        self.usual_cost = _usual_cost(task)
        self.moves = 0
        self._offered = task.first_total

    def done(self) -> float:
        """The share of the budget that is spent; all of it, once the cost is zero."""
        return self.task.done(self.moves) if self._offered > 0 else 1.0

    def anneal(self, temperature: float, moves: int) -> None:
        """Try up to this many moves, and report the best schedule if it is new."""
        count = min(self.chain.moves_per_call, moves, self.task.left(self.moves))
        self.chain.run(temperature, count)
        self.moves += count
        if self.chain.state["best"] < self._offered:
            self._offered = float(self.chain.state["best"])
            order = np.argsort(self.chain.best_starts, kind="stable")
            self.task.offer(self.number, self._offered, order)

    def cool(self, hottest: float, coldest: float, length: int, until: float = 1.0) -> None:
        """One cooling, of `length` moves or until a share of the budget is spent."""
        began = self.done()
        first_move = self.moves
        while (done := self.done()) < until:
            cooled = max((done - began) / (until - began), (self.moves - first_move) / length)
            if cooled >= 1:
                return
            temperature = self.usual_cost * hottest * (coldest / hottest) ** cooled
            self.anneal(temperature, length // _CALLS_PER_COOLING)


def _cool_repeatedly(run: _Run) -> None:
    length = run.chain.cooling * len(run.task.instance) ** 2
    reheats = cycle(_REHEATS)
    while run.done() < 1:
        run.cool(_HOTTEST * next(reheats), _COLDEST, length)


def _cool_once(run: _Run, chain: TrackChain) -> None:
    cooling = chain.cooling if chain.state["tracks"] > 1 else _SINGLE_TRACK_COOLING
    run.cool(_HOTTEST, _FROZEN, cooling * len(run.task.instance) ** 2, _FIRST_COOLING_SHARE)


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
        run.anneal(math.inf, _BLIND_MOVES)
        run.cool(_HOTTEST, _FROZEN, length)
        tolerance = random.expovariate(1.0) * _TOLERANCE * run.usual_cost
        if chain.energy > energy + tolerance:
            chain.restore(before)
