"""Improving on the rule's plan, and saving the quiet lines' vehicles for later.

A busy line may exceed the quietest by only so much. Left to itself, a quiet line charges all its
vehicles at once and then stands idle. Held back until the busy line needs them, they let it carry
more. The constants here and in local_search.py were tuned on generated visits.
"""

import numpy as np

from capsched.charging.kernels.list_decoder import Backlog, Draft
from capsched.charging.kernels.loads import BASE, FIXED, GAP, MOST, PresentVehicles, ranking
from capsched.charging.kernels.local_search import Outlook, climb
from capsched.model.visit import LINES
from rulelang.evaluation.jit import allocating_step

_BUSY_PRICE = 0.1
_QUIET_PRICE = -0.6
# A quiet line has no more than these times their work.
_OF_BUSIEST = 0.85
_OF_QUIETEST = 1.6
_PADDING = 200  # Minutes of work added to each line, so that one vehicle does not make it busy.
_MARGIN = 20  # A held vehicle starts in time to finish this many minutes before it is due.
_MOVES_PER_VEHICLE = 40
_MOST_MOVES = 800
_MOST_STEPS = 8_000_000


@allocating_step
def search(
    present: PresentVehicles,
    other: np.ndarray,
    base: np.ndarray,
    chances: np.ndarray,
    patience: int,
) -> None:
    """Replace the vehicles' plan by the best that is found from it, and from the other starts."""
    waiting = np.empty(len(present.lines), np.int64)
    count = 0
    for vehicle in range(len(present.lines)):
        waiting[count] = vehicle
        count += present.states[vehicle] != FIXED
    if count == 0:
        return
    columns = np.empty((5, count), np.int64)
    for i in range(count):
        columns[0, i] = present.starts[waiting[i]]
        columns[1, i] = other[waiting[i]]
        columns[2, i] = present.lines[waiting[i]]
        columns[3, i] = present.durations[waiting[i]]
        columns[4, i] = present.due_dates[waiting[i]]
    plans = columns[:2]
    backlog = Backlog(base, columns[2], columns[3], columns[4])
    outlook = _outlook(present, backlog)
    draft = Draft(
        np.zeros((len(base) + 2 * count, BASE), np.int64),
        np.zeros(count, np.int64),
        np.zeros(LINES, np.int64),
        np.zeros(count, np.int64),
        np.zeros((count, 2), np.int64),
        np.zeros(LINES, np.int64),
    )
    # Effort is counted, not timed, so that plans are repeatable.
    moves = min(
        _MOVES_PER_VEHICLE * count, _MOST_MOVES, _MOST_STEPS // (count * (count + len(base)))
    )
    chances[0].random = 1
    lists = _first_lists(backlog, outlook.holds, plans)
    climb(backlog, outlook, draft, plans, lists, chances, moves, patience)
    for i in range(count):
        present.starts[waiting[i]] = plans[0, i]


@allocating_step
def _outlook(present: PresentVehicles, backlog: Backlog) -> Outlook:
    """Takes the lines that are busy now to be those that will be."""
    work = np.zeros(LINES)
    for vehicle in range(len(present.lines)):
        work[present.lines[vehicle]] += present.durations[vehicle]
    busiest = max(work[0], work[1], work[2]) + _PADDING
    quietest = min(work[0], work[1], work[2]) + _PADDING
    minds_balance = backlog.base[0, GAP] < backlog.base[0, MOST]
    outlook = Outlook(np.zeros(len(backlog.lines)), np.zeros(len(backlog.lines), np.int64))
    for i, line in enumerate(backlog.lines):
        ours = work[line] + _PADDING
        outlook.prices[i] = _BUSY_PRICE
        if minds_balance and ours < _OF_BUSIEST * busiest and ours <= _OF_QUIETEST * quietest:
            outlook.prices[i] = _QUIET_PRICE * (1 - ours / busiest / _OF_BUSIEST)
            outlook.holds[i] = max(0, backlog.due_dates[i] - backlog.durations[i] - _MARGIN)
    return outlook


@allocating_step
def _first_lists(backlog: Backlog, holds: np.ndarray, plans: np.ndarray) -> np.ndarray:
    """Each plan's order with and without the holds, and the order of modified due dates."""
    count = len(holds)
    lists = np.zeros((2 * len(plans) + 1, 2, count), np.int64)
    keys = np.empty(count, np.int64)
    for number in range(len(lists)):
        for i in range(count):
            lists[number, 1, i] = 0 if number % 2 else holds[i]
            if number // 2 < len(plans):
                keys[i] = max(plans[number // 2, i], lists[number, 1, i])
            else:
                keys[i] = max(backlog.durations[i], backlog.due_dates[i])
        for place, vehicle in enumerate(ranking(keys)):
            lists[number, 0, place] = vehicle
    return lists
