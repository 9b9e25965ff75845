"""The loads of the three lines from now on, and the limits on them. Times count from now.

A profile has a row for each step in time. Its columns are the three lines' loads, the step's
start, the two limits, and the loads of the fixed vehicles alone. Its last step is idle and has
room, and is followed by a row that starts at NEVER.

A line may be over its limits only with vehicles that were charging before that was known.
"""

from typing import NamedTuple

import numpy as np

from capsched.dispatch.kernels.layout import NEVER
from capsched.model.visit import LINES
from rulelang.evaluation.jit import allocating_step, inline

START = LINES
MOST = START + 1
"""The most vehicles on a line."""
GAP = MOST + 1
"""The most by which two lines differ."""
BASE = GAP + 1
_WIDTH = BASE + LINES

UNPLANNED = 0
PLANNED = 1
FIXED = 2


class PresentVehicles(NamedTuple):
    """The vehicles that have not finished, in order of arrival. Lines count from 0 here."""

    lines: np.ndarray
    durations: np.ndarray
    due_dates: np.ndarray
    starts: np.ndarray
    """An active vehicle's is negative."""
    states: np.ndarray


@allocating_step
def ranking(keys: np.ndarray) -> np.ndarray:
    return np.argsort(keys, kind="mergesort")


@allocating_step
def profile_of(present: PresentVehicles, limits: np.ndarray, least_state: int) -> np.ndarray:
    """Of the vehicles in this state or a firmer one. A row of `limits` is a start, MOST and GAP."""
    count = len(present.lines)
    # Events are numbered: each vehicle's start and end, and then the changes of the limits.
    kinds = 2 * count + len(limits)
    times = np.empty(kinds, np.int64)
    events = np.empty(kinds, np.int64)
    used = 0
    for vehicle in range(count):
        if present.states[vehicle] >= least_state:
            times[used] = max(0, present.starts[vehicle])
            events[used] = 2 * vehicle
            times[used + 1] = present.starts[vehicle] + present.durations[vehicle]
            events[used + 1] = 2 * vehicle + 1
            used += 2
    for change in range(len(limits)):
        times[used] = limits[change, 0]
        events[used] = 2 * count + change
        used += 1

    profile = np.zeros((used + 1, _WIDTH), np.int64)
    row = 0
    for i in ranking(times[:used]):
        if times[i] > profile[row, START]:
            row += 1
            for column in range(_WIDTH):
                profile[row, column] = profile[row - 1, column]
            profile[row, START] = times[i]
        if events[i] >= 2 * count:
            profile[row, MOST] = limits[events[i] - 2 * count, 1]
            profile[row, GAP] = limits[events[i] - 2 * count, 2]
            continue
        vehicle = events[i] // 2
        step = -1 if events[i] % 2 else 1
        profile[row, present.lines[vehicle]] += step
        if present.states[vehicle] == FIXED:
            profile[row, BASE + present.lines[vehicle]] += step
    profile[row + 1, START] = NEVER
    return profile[: row + 2]


@inline
def ceiling(profile: np.ndarray, row: int, line: int) -> int:
    """The most that a line may carry, given the loads of the other two."""
    lightest = min(profile[row, (line + 1) % LINES], profile[row, (line + 2) % LINES])
    return min(profile[row, MOST], lightest + profile[row, GAP])


@inline
def is_heavy(profile: np.ndarray, row: int, line: int) -> bool:
    """Whether a line is over its ceiling with vehicles that could be moved."""
    return profile[row, line] > max(ceiling(profile, row, line), profile[row, BASE + line])


@inline
def is_short(profile: np.ndarray, row: int, line: int) -> bool:
    """Whether a line is too far behind another."""
    heaviest = max(profile[row, (line + 1) % LINES], profile[row, (line + 2) % LINES])
    return profile[row, line] < heaviest - profile[row, GAP]


@inline
def earliest_start(profile: np.ndarray, line: int, duration: int, start: int) -> int:
    """The first time, from `start` on, at which one more vehicle fits."""
    row = 0
    while profile[row, START] < start + duration:
        if profile[row + 1, START] > start and profile[row, line] >= ceiling(profile, row, line):
            start = profile[row + 1, START]
        row += 1
    return start


@inline
def covers(present: PresentVehicles, vehicle: int, time: int) -> bool:
    return present.starts[vehicle] <= time < present.starts[vehicle] + present.durations[vehicle]
