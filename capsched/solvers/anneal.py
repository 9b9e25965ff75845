"""Simulated annealing from the first schedule: on tracks where they apply, else on job orders."""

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
    chain = _chain(task, number)
    usual_cost = _usual_cost(task)
    longest_cooling = chain.cooling * len(task.instance) ** 2
    moves = 0
    offered = task.first_total
    began = 0.0
    began_moves = 0
    heat = 0
    while (done := task.done(moves)) < 1 and offered > 0:
        cooled = max((done - began) / (1 - began), (moves - began_moves) / longest_cooling)
        if cooled >= 1:
            began = done
            began_moves = moves
            cooled = 0.0
            heat = (heat + 1) % len(_REHEATS)
        hottest = _HOTTEST * _REHEATS[heat]
        count = min(chain.moves_per_call, longest_cooling // _CALLS_PER_COOLING, task.left(moves))
        chain.run(usual_cost * hottest * (_COLDEST / hottest) ** cooled, count)
        moves += count
        if chain.state["best"] < offered:
            offered = float(chain.state["best"])
            task.offer(number, offered, np.argsort(chain.best_starts, kind="stable"))
