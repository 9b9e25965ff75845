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
    PresentVehicles,
    covers,
    earliest_start,
    is_heavy,
    is_short,
    profile_of,
)
from capsched.model.visit import LINES
from rulelang.evaluation.jit import allocating_step, inline


@allocating_step
def repair(present: PresentVehicles, limits: np.ndarray) -> None:
    """Withdraw the starts that now break a limit, and restore the balance as early as can be."""
    while True:
        profile = profile_of(present, limits, PLANNED)
        if not (_withdraw_one(present, profile) or _bring_one_forward(present, limits, profile)):
            return


@inline
def _withdraw_one(present: PresentVehicles, profile: np.ndarray) -> bool:
    for row in range(len(profile) - 1):
        for line in range(LINES):
            if not is_heavy(profile, row, line):
                continue
            latest = -1
            for vehicle in range(len(present.lines)):
                is_later = latest < 0 or present.starts[vehicle] >= present.starts[latest]
                if is_later and _is_planned_at(present, vehicle, line, profile[row, START]):
                    latest = vehicle
            present.states[latest] = UNPLANNED
            return True
    return False


@inline
def _is_planned_at(present: PresentVehicles, vehicle: int, line: int, time: int) -> bool:
    is_planned = present.states[vehicle] == PLANNED and present.lines[vehicle] == line
    return is_planned and covers(present, vehicle, time)


@allocating_step
def _bring_one_forward(present: PresentVehicles, limits: np.ndarray, profile: np.ndarray) -> bool:
    """Where a line is first too far behind, fix its most urgent vehicle that can start there."""
    for row in range(len(profile) - 1):
        for line in range(LINES):
            if not is_short(profile, row, line):
                continue
            time = profile[row, START]
            fixed = profile_of(present, limits, FIXED)
            best = -1
            for vehicle in range(len(present.lines)):
                if present.lines[vehicle] != line or present.states[vehicle] == FIXED:
                    continue
                if present.states[vehicle] == PLANNED and present.starts[vehicle] <= time:
                    continue
                if best >= 0 and present.due_dates[vehicle] >= present.due_dates[best]:
                    continue
                if earliest_start(fixed, line, present.durations[vehicle], time) == time:
                    best = vehicle
            if best >= 0:
                present.starts[best] = time
                present.states[best] = FIXED
                return True
    return False


@allocating_step
def fix_anchors(present: PresentVehicles, limits: np.ndarray) -> np.ndarray:
    """Fix the waiting vehicles whose planned load keeps the fixed ones balanced.

    When a vehicle finishes on a quiet line, another may have to take over on time. Returns the
    profile of all that are fixed.
    """
    while True:
        profile = profile_of(present, limits, FIXED)
        if not _fix_one(present, profile):
            return profile


@inline
def _fix_one(present: PresentVehicles, profile: np.ndarray) -> bool:
    for row in range(len(profile) - 1):
        for line in range(LINES):
            if not is_short(profile, row, line):
                continue
            # Where the line stays short, a vehicle may take over only later in the step.
            first = -1
            soonest = profile[row + 1, START]
            for vehicle in range(len(present.lines)):
                time = max(profile[row, START], present.starts[vehicle])
                if time < soonest and _is_planned_at(present, vehicle, line, time):
                    first = vehicle
                    soonest = time
            if first >= 0:
                present.states[first] = FIXED
                return True
    return False
