"""What is kept of the previous plan: see loads.py for the profiles that these steps read.

Afterwards the fixed vehicles are within the limits by themselves, and so are the fixed and the
planned ones together. Any line's other vehicles can then be scheduled without harm to them.
"""

import numpy as np

from capsched.charging.kernels.loads import (
    FIXED,
    PLANNED,
    START,
    UNPLANNED,
    Fleet,
    covers,
    earliest_start,
    is_heavy,
    is_short,
    profile_of,
)
from capsched.model.visit import LINES
from rulelang.evaluation.jit import allocating_step, inline


@allocating_step
def repair(fleet: Fleet, limits: np.ndarray) -> None:
    """Withdraw the starts that now break a limit, and restore the balance as early as can be."""
    while True:
        profile = profile_of(fleet, limits, PLANNED)
        if not (_withdraw_one(fleet, profile) or _bring_one_forward(fleet, limits, profile)):
            return


@inline
def _withdraw_one(fleet: Fleet, profile: np.ndarray) -> bool:
    for row in range(len(profile) - 1):
        for line in range(LINES):
            if not is_heavy(profile, row, line):
                continue
            latest = -1
            for vehicle in range(len(fleet.lines)):
                is_later = latest < 0 or fleet.starts[vehicle] >= fleet.starts[latest]
                if is_later and _is_planned_at(fleet, vehicle, line, profile[row, START]):
                    latest = vehicle
            fleet.states[latest] = UNPLANNED
            return True
    return False


@inline
def _is_planned_at(fleet: Fleet, vehicle: int, line: int, time: int) -> bool:
    is_planned = fleet.states[vehicle] == PLANNED and fleet.lines[vehicle] == line
    return is_planned and covers(fleet, vehicle, time)


@allocating_step
def _bring_one_forward(fleet: Fleet, limits: np.ndarray, profile: np.ndarray) -> bool:
    """Where a line is first too far behind, fix its most urgent vehicle that can start there."""
    for row in range(len(profile) - 1):
        for line in range(LINES):
            if not is_short(profile, row, line):
                continue
            time = profile[row, START]
            fixed = profile_of(fleet, limits, FIXED)
            best = -1
            for vehicle in range(len(fleet.lines)):
                if fleet.lines[vehicle] != line or fleet.states[vehicle] == FIXED:
                    continue
                if fleet.states[vehicle] == PLANNED and fleet.starts[vehicle] <= time:
                    continue
                if best >= 0 and fleet.due_dates[vehicle] >= fleet.due_dates[best]:
                    continue
                if earliest_start(fixed, line, fleet.durations[vehicle], time) == time:
                    best = vehicle
            if best >= 0:
                fleet.starts[best] = time
                fleet.states[best] = FIXED
                return True
    return False


@allocating_step
def fix_anchors(fleet: Fleet, limits: np.ndarray) -> np.ndarray:
    """Fix the waiting vehicles whose planned load keeps the fixed ones balanced.

    When a vehicle finishes on a quiet line, another may have to take over on time. Returns the
    profile of all that are fixed.
    """
    while True:
        profile = profile_of(fleet, limits, FIXED)
        if not _fix_one(fleet, profile):
            return profile


@inline
def _fix_one(fleet: Fleet, profile: np.ndarray) -> bool:
    for row in range(len(profile) - 1):
        for line in range(LINES):
            if not is_short(profile, row, line):
                continue
            # Where the line stays short, a vehicle may take over only later in the step.
            first = -1
            soonest = profile[row + 1, START]
            for vehicle in range(len(fleet.lines)):
                time = max(profile[row, START], fleet.starts[vehicle])
                if time < soonest and _is_planned_at(fleet, vehicle, line, time):
                    first = vehicle
                    soonest = time
            if first >= 0:
                fleet.states[first] = FIXED
                return True
    return False
