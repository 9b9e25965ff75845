"""What every solver is given, and how it reports back."""

import math
import sys
import threading
import time
from functools import cached_property
from random import Random

import numpy as np

from capsched.dispatch.kernels.layout import Workspace
from capsched.dispatch.packing import pack, workspace
from capsched.model.instance import Instance
from capsched.solvers.genetic_kernel import order_decoder
from capsched.solvers.partial_schedule import STRANDED, Scratch
from capsched.solvers.serial_kernel import serial_decoder
from capsched.solvers.usual import usual

_LATE_JOBS_A_DELAY = 4.0  # So the hottest temperature is about a quarter of a late job.


class Task:
    """An instance, a first schedule and a budget. Searches on several threads share one."""

    def __init__(
        self,
        instance: Instance,
        order: np.ndarray,
        deadline: float,
        iterations: int | None,
        seed: int,
    ) -> None:
        self.instance = instance
        self.problems = pack([instance])
        self.first_order = order
        self.iterations = iterations
        self.lower_bound: int | None = None
        self.stop = threading.Event()
        self._seed = seed
        self._began = time.perf_counter()
        self.deadline = deadline
        self._lock = threading.Lock()
        self._moves = 0
        self.first_total, self.first_starts = self.decode(order)
        """A job that is stranded has a start of -1, and makes the total infinite."""
        self._best = self.first_total, -1, order

    def decode(self, order: np.ndarray) -> tuple[float, np.ndarray]:
        """The left-shifted schedule of an order.

        Given the order of a feasible schedule's starts, no job starts later than it did there.
        """
        totals = np.zeros(1)
        starts = np.full(len(order), -1, np.int64)
        if self.instance.has_releases_or_demands:
            cost = serial_decoder(self.problems, Scratch.for_problem(self.problems), order, starts)
            return cost if cost < STRANDED else math.inf, starts
        order_decoder(self.problems, self.workspace(), np.array([order], np.int64), totals, starts)
        return float(totals[0]), starts

    @cached_property
    def usual_cost(self) -> float:
        """What it costs to delay a usual job by a usual duration."""
        objective = self.instance.objective
        delay = _LATE_JOBS_A_DELAY if objective == "late-jobs" else usual(self.problems.durations)
        return delay * (1 if objective == "makespan" else usual(self.problems.weights))

    def workspace(self) -> Workspace:
        return workspace(len(self.instance), len(self.problems.step_starts))

    def random(self, search: int) -> int:
        return Random(f"solve/{self._seed}/{search}").getrandbits(64)

    def offer(self, search: int, total: float, order: np.ndarray) -> None:
        """Report a search's best so far."""
        with self._lock:
            self._best = min(self._best, (total, search, order), key=lambda each: each[:2])
        if total == 0 and self.iterations is None:  # Otherwise the winner would be a race.
            self.stop.set()

    @property
    def best(self) -> tuple[float, np.ndarray]:
        return self._best[0], self._best[2]

    def best_starts(self) -> np.ndarray:
        """The best schedule so far, left-shifted, with the jobs in the instance's order."""
        starts = np.empty(len(self.instance), np.int64)
        starts[self.instance.due_order] = self.decode(self.best[1])[1]
        return starts

    def left(self, moves: int) -> int:
        """How many more moves a search may make."""
        return sys.maxsize if self.iterations is None else self.iterations - moves

    def done(self, moves: int | None = None) -> float:
        """The share of the budget that is spent, by a search that has made this many moves."""
        moves = self._moves if moves is None else moves
        self._moves = moves
        left = self.deadline - time.perf_counter()
        length = self.deadline - self._began
        if self.stop.is_set() or left <= 0:
            return 1.0
        by_time = 1 - left / length if length < math.inf else 0.0
        if self.iterations is None:
            return by_time
        return moves / self.iterations if moves < self.iterations else 1.0
