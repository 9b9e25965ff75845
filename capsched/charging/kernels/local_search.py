"""Local search over the lists that list_decoder.py turns into plans.

Every list decodes to a plan within the limits, so the search needs no repair or penalty. Its
constants were tuned on generated visits.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from capsched.charging.kernels.list_decoder import Backlog, Draft, decode
from capsched.solvers.random_numbers import uniform
from rulelang.evaluation.jit import inline, step

_HORIZON = 60.0  # Load that is this many minutes away is sure to meet later arrivals.
_SETBACK = 120.0  # The most minutes by which later arrivals may delay a busy line's queue.
_SETBACK_CHANCE = 0.15
_SETBACK_RATE = 3.0  # Minutes of setback for each minute until a vehicle starts.
# The search must beat the rule's plan by so many minutes for each waiting vehicle. Its cost is only
# a guess at later arrivals, and smaller gains tend to come from holding back a line that is quiet
# only for the moment.
_LEAST_GAIN = 3.0
# A change is drawn from 0 to 1, and is of the first kind that it is below. The rest are swaps.
_HOLD = 0.12
_HOLD_AND_MOVE = 0.25
_MOVE = 0.55


class Outlook(NamedTuple):
    """For each vehicle, how it bears on those that have yet to arrive."""

    prices: np.ndarray
    """The cost of a minute of its future load: negative where that load will be a help."""
    holds: np.ndarray
    """Until when it could be held back."""


@step
def climb(
    backlog: Backlog,
    outlook: Outlook,
    draft: Draft,
    plans: np.ndarray,
    lists: np.ndarray,
    chances: np.ndarray,
    moves: int,
    patience: int,
) -> None:
    """Climb from the best of some lists, and leave in plans[0] the best of that and the plans.

    The first plan is the rule's. A list is a row of vehicles in order, and a row of their holds.
    There must be two lists at least.
    """
    least = math.inf
    for i in range(len(lists)):
        decode(backlog, draft, lists[i, 0], lists[i, 1])
        cost = _cost(backlog, outlook, draft.starts)
        if cost < least:
            least = cost
            _copy(lists[i], lists[0])
    best = lists[0]
    trial = lists[1]
    idle = 0
    for _ in range(moves):
        idle += 1
        if idle > patience:
            break
        _copy(best, trial)
        _move(backlog, outlook, chances[0], trial[0], trial[1])
        if _are_equal(best, trial):
            continue
        decode(backlog, draft, trial[0], trial[1])
        cost = _cost(backlog, outlook, draft.starts)
        if cost < least:
            idle = 0
        if cost <= least:
            least = cost
            best, trial = trial, best
    decode(backlog, draft, best[0], best[1])
    winner = draft.starts
    for i in range(len(plans)):
        cost = _cost(backlog, outlook, plans[i])
        if i == 0:
            cost -= _LEAST_GAIN * len(winner)
        if cost < least:
            least = cost
            winner = plans[i]
    for vehicle in range(len(winner)):
        plans[0, vehicle] = winner[vehicle]


@inline
def _copy(source: np.ndarray, target: np.ndarray) -> None:
    for i in range(source.shape[1]):
        target[0, i] = source[0, i]
        target[1, i] = source[1, i]


@inline
def _are_equal(one: np.ndarray, other: np.ndarray) -> bool:
    differences = 0
    for i in range(one.shape[1]):
        differences += (one[0, i] != other[0, i]) | (one[1, i] != other[1, i])
    return differences == 0


@inline
def _cost(backlog: Backlog, outlook: Outlook, starts: np.ndarray) -> float:
    """Tardiness, with the risk that newcomers set a busy line's queue back, and the prices."""
    total = 0.0
    for vehicle, start in enumerate(starts):
        end = start + backlog.durations[vehicle]
        price = outlook.prices[vehicle]
        late = float(end - backlog.due_dates[vehicle])
        setback = min(_SETBACK_RATE * start, _SETBACK) if price > 0 else 0.0
        total += (1 - _SETBACK_CHANCE) * max(0.0, late) + _SETBACK_CHANCE * max(0.0, late + setback)
        total += price * (_exposure(end) - _exposure(start))
    return total


@inline
def _exposure(time: int) -> float:
    """The minutes up to `time`, of which the nearest count for less."""
    return time * time / (2 * _HORIZON) if time < _HORIZON else time - _HORIZON / 2


@inline
def _move(
    backlog: Backlog, outlook: Outlook, chance: Any, order: np.ndarray, holds: np.ndarray
) -> None:
    """Swap two vehicles of a line, or move one, or put one on hold or take it off."""
    here = _place(chance, len(order))
    there = _place(chance, len(order))
    kind = uniform(chance)
    vehicle = order[here]
    if kind > _MOVE:
        while there < len(order) - 1 and backlog.lines[order[there]] != backlog.lines[vehicle]:
            there += 1
        order[here] = order[there]
        order[there] = vehicle
        return
    if kind < _HOLD_AND_MOVE and outlook.holds[vehicle]:
        holds[vehicle] = outlook.holds[vehicle] - holds[vehicle]
        if kind < _HOLD:
            return
    way = 1 if there > here else -1
    for i in range(here, there, way):
        order[i], order[i + way] = order[i + way], order[i]


@inline
def _place(chance: Any, count: int) -> int:
    """More often near the front, which is the part of a plan that is carried out."""
    draw = uniform(chance)
    return int(count * draw * math.sqrt(draw))
