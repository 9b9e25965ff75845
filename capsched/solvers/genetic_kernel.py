"""The builder as a decoder of job orders, and a genetic algorithm over them.

The population is a row of job numbers for each individual, beside its total. Decoding rewrites a
row in order of start, so each row always decodes to its total.
"""

import math
from typing import Any

import numpy as np

from capsched.dispatch.kernels.layout import Problems, Workspace, lane_at
from capsched.dispatch.kernels.machine import advance, place, reset
from capsched.solvers.random_numbers import below, uniform
from rulelang.evaluation.jit import inline, kernel, step

_CROSSOVER = 0.9
_MUTATION = 0.3
_FARTHEST_MOVE = 10  # Places by which a mutation moves a job.


@step
def _decode(problems: Problems, work: Workspace, order: np.ndarray, starts: np.ndarray) -> float:
    """At each decision start the first job in the order that fits, and move it up to say so."""
    reset(problems, 0, work, 0)
    lane = lane_at(problems, work, 0)
    for decision in range(len(order)):
        if not advance(lane):
            return math.inf
        at = decision
        job = order[decision]
        while lane.durations[job] > lane.machine.window:
            at += 1
            order[at], job = job, order[at]
        order[decision] = job
        starts[job] = lane.machine.gamma
        place(lane, job)
    return lane.machine.cost


@kernel
def order_decoder(
    problems: Problems, work: Workspace, orders: np.ndarray, totals: np.ndarray, starts: np.ndarray
) -> None:
    """The total of each order, and the starts of the last."""
    for i in range(len(orders)):
        totals[i] = _decode(problems, work, orders[i], starts)


@kernel
def genetic_algorithm(
    problems: Problems,
    work: Workspace,
    breeders: np.ndarray,
    orders: np.ndarray,
    totals: np.ndarray,
    scratch: np.ndarray,
    matings: int,
) -> None:
    """Random pairs mate, and the best two of each family of four survive.

    `scratch` has rows for two offspring, for their starts, and for marking jobs.
    """
    breeder = breeders[0]
    for _ in range(matings):
        a = below(breeder, len(orders))
        b = below(breeder, len(orders) - 1)
        b += b >= a
        _offspring(breeder, orders[a], orders[b], scratch[0], scratch[3])
        _offspring(breeder, orders[b], orders[a], scratch[1], scratch[3])
        for child in range(2):
            total = _decode(problems, work, scratch[child], scratch[2])
            worse, better = (a, b) if totals[a] > totals[b] else (b, a)
            # A twin of the better parent would soon leave the population with no variety.
            if total <= totals[worse] and total != totals[better]:
                totals[worse] = total
                for i in range(orders.shape[1]):
                    orders[worse, i] = scratch[child, i]


@inline
def _offspring(
    breeder: Any, first: np.ndarray, second: np.ndarray, child: np.ndarray, marks: np.ndarray
) -> None:
    """Order crossover: a stretch of the first parent, and the rest as the second orders them."""
    count = len(child)
    low = below(breeder, count)
    high = below(breeder, count)
    low, high = (min(low, high), max(low, high)) if uniform(breeder) < _CROSSOVER else (0, count)
    for i in range(count):
        marks[first[i]] = low <= i <= high
    source = 0
    for i in range(count):
        if low <= i <= high:
            child[i] = first[i]
            continue
        while marks[second[source]]:
            source += 1
        child[i] = second[source]
        source += 1
    if uniform(breeder) < _MUTATION:
        at = below(breeder, count)
        target = min(
            max(at + below(breeder, 2 * _FARTHEST_MOVE + 1) - _FARTHEST_MOVE, 0), count - 1
        )
        way = 1 if target > at else -1
        for i in range(at, target, way):
            child[i], child[i + way] = child[i + way], child[i]
