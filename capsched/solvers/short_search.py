"""A short search from a given schedule, counted in moves so that it repeats."""

import math

import numpy as np

from capsched.model.schedule import Schedule
from capsched.solvers import anneal
from capsched.solvers.solve import REPEATABLE_SEARCHES, run_searches
from capsched.solvers.task import Task

# The moves of each search. One takes a quarter to half a microsecond.
_USUAL_MOVES = 450_000
_MOVES_A_JOB = 1400  # Large instances get this many,
_MOST_MOVES = 6_000_000  # up to this total.
_MOVES_A_PAIR = 1000  # Tiny instances need only this many times the square of the jobs.


def improve(schedule: Schedule, workers: int) -> Schedule:
    """A left-shifted schedule that costs no more than this feasible one.

    It is the same on any number of threads. A schedule that costs nothing is returned as it is.
    """
    if schedule.cost == 0:
        return schedule
    instance = schedule.instance
    order = np.argsort(schedule.start_ticks[instance.due_order], kind="stable")
    task = Task(instance, order, deadline=math.inf, iterations=_moves_for(len(instance)), seed=0)
    if run_searches(anneal.search, task, REPEATABLE_SEARCHES, workers, progress=None):
        raise KeyboardInterrupt  # A search that was cut short would not repeat.
    return Schedule(instance, task.best_starts(), schedule.method)


def _moves_for(jobs: int) -> int:
    moves = max(_USUAL_MOVES, _MOVES_A_JOB * jobs)
    return min(moves, _MOST_MOVES, _MOVES_A_PAIR * jobs**2)
