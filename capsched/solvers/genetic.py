"""A genetic algorithm over job orders: the paper's yardstick."""

import numpy as np

from capsched.solvers.genetic_kernel import genetic_algorithm, order_decoder
from capsched.solvers.random_numbers import CHANCE
from capsched.solvers.task import Task

_POPULATION = 100
_FARTHEST_SHUFFLE = 30  # Places that a job may move in the first population.
_JOBS_PER_CALL = 50_000  # A few milliseconds of work, so that the time limit is kept.


class _Population:
    """The first order, and copies of it that are shuffled more and more."""

    def __init__(self, task: Task, search: int, size: int) -> None:
        count = len(task.instance)
        rng = np.random.default_rng(task.random(search))
        blur = np.linspace(0, min(count, _FARTHEST_SHUFFLE), size)[:, None] * rng.random(
            (size, count)
        )
        self.orders = task.first_order[np.argsort(np.arange(count) + blur, kind="stable")]
        self.totals = np.zeros(size)
        self._scratch = np.zeros((4, count), np.int64)
        self._problem = task.problems, task.workspace()
        self._breeders = np.array([(task.random(search), 0)], CHANCE)
        order_decoder(*self._problem, self.orders, self.totals, self._scratch[2])

    def breed(self, matings: int) -> None:
        state = self._breeders, self.orders, self.totals, self._scratch
        genetic_algorithm(*self._problem, *state, matings)


def warm_up(task: Task) -> None:
    _Population(task, 0, 2).breed(0)


def search(task: Task, number: int, workers: int) -> None:
    population = _Population(task, number, _POPULATION)
    offspring = 0
    while task.done(offspring) < 1 and population.totals.min() > 0:
        left = task.left(offspring)
        matings = 1 + min(_JOBS_PER_CALL // len(task.instance), (left - 1) // 2)
        population.breed(matings)
        offspring += 2 * matings
        _offer(task, number, population)
    _offer(task, number, population)


def _offer(task: Task, number: int, population: _Population) -> None:
    best = population.totals.argmin()
    task.offer(number, float(population.totals[best]), population.orders[best].copy())
