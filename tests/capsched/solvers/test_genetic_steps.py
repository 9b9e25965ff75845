"""Crossover and mutation, each on two parents that the other cannot mend."""

import math

import capsched
from capsched.solvers.genetic import _Population
from capsched.solvers.solve import new_task


def least_total(first, second, matings):
    """Job i takes one unit of time and is due at i + 1, so only the sorted order costs nothing."""
    count = len(first)
    instance = capsched.Instance([1] * count, range(1, count + 1), 1)
    population = _Population(new_task(instance, math.inf, 1, 0, 1), 0, 2)
    for row, order in enumerate((first, second)):
        population.orders[row] = order
        population.totals[row] = sum(max(0, place - job) for place, job in enumerate(order))
    population.breed(matings)
    return population.totals.min()


def test_crossover_joins_the_good_halves_of_two_parents():
    early = list(range(200))
    late = list(range(200, 400))
    # Each parent costs 10,000. A mutation gains at most 10, so 40 offspring would gain at most 400.
    assert least_total(early + late[::-1], early[::-1] + late, matings=20) < 9000


def test_mutation_mends_a_fault_that_both_parents_have():
    assert least_total([0, 2, 1, 3], [0, 2, 1, 3], matings=200) == 0
