"""Turns a list of vehicles into a plan that keeps the three lines of a station balanced.

Its profiles are those of loads.py, without the columns for the fixed vehicles.
"""

from typing import NamedTuple

import numpy as np

from capsched.charging.kernels.loads import BASE, GAP, MOST, START, ceiling
from capsched.model.visit import LINES
from rulelang.evaluation.jit import inline, pointer, step

_UNPLACED = -1


class Backlog(NamedTuple):
    """The profile of a station's fixed vehicles, and its other vehicles."""

    base: np.ndarray
    lines: np.ndarray
    durations: np.ndarray
    due_dates: np.ndarray


class Draft(NamedTuple):
    """A plan in the making."""

    profile: np.ndarray
    starts: np.ndarray
    heads: np.ndarray
    """Each line's first vehicle in the list that may be unplaced, or -1."""
    successors: np.ndarray
    """Each vehicle's successor in the list among those of its line, or -1."""
    escorts: np.ndarray
    """Rows of a vehicle and its start."""
    full_until: np.ndarray
    """For each line, a row before which it is full. Later changes never make that untrue."""


@step
def decode(backlog: Backlog, draft: Draft, order: np.ndarray, holds: np.ndarray) -> None:
    """Start each vehicle in turn as early as it can, but not before its hold ends.

    Where its line would get too far ahead of another, the next vehicles of that other line escort
    it: they start just when their load is needed, whatever their own holds.
    """
    profile = draft.profile
    starts = draft.starts
    heads = draft.heads
    rows = len(backlog.base)
    for row in range(rows):
        for column in range(BASE):
            profile[row, column] = backlog.base[row, column]
    for line in range(LINES):
        heads[line] = -1
        draft.full_until[line] = 0
    for vehicle in order[::-1]:
        line = backlog.lines[vehicle]
        starts[vehicle] = _UNPLACED
        draft.successors[vehicle] = heads[line]
        heads[line] = vehicle
    for vehicle in order:
        if starts[vehicle] != _UNPLACED:
            continue
        row, start, escorts = _earliest(backlog, draft, vehicle, holds[vehicle])
        rows = _add(backlog, draft, rows, row, vehicle, start)
        for i in range(escorts):
            rows = _add(backlog, draft, rows, row, draft.escorts[i, 0], draft.escorts[i, 1])


@inline
def _earliest(backlog: Backlog, draft: Draft, vehicle: int, start: int) -> tuple[int, int, int]:
    """The row and time at which the vehicle can start, and how many escorts it needs."""
    profile = draft.profile
    line = backlog.lines[vehicle]
    first = draft.full_until[line]
    while profile[first, line] >= profile[first, MOST]:
        first += 1
    draft.full_until[line] = first
    start = max(start, profile[first, START])
    while profile[first + 1, START] <= start:
        first += 1
    while True:
        end = start + backlog.durations[vehicle]
        row = first
        escorts = 0
        one = (line + 1) % 3
        two = (line + 2) % 3
        # For each other line: its next vehicle, and the end of its latest escort.
        next_one = draft.heads[one]
        next_two = draft.heads[two]
        until_one = 0
        until_two = 0
        while profile[row, START] < end and profile[row, line] < profile[row, MOST]:
            begins = max(start, profile[row, START])
            ends = min(end, profile[row + 1, START])
            if profile[row, line] > min(profile[row, one], profile[row, two]) + profile[row, GAP]:
                break  # It is too far ahead already, and an escort makes up for only one.
            if profile[row, line] - profile[row, one] >= profile[row, GAP]:
                next_one, until_one, escorts = _escort(
                    backlog, draft, row, next_one, max(until_one, begins), ends, escorts
                )
                if until_one < ends:
                    break
            if profile[row, line] - profile[row, two] >= profile[row, GAP]:
                next_two, until_two, escorts = _escort(
                    backlog, draft, row, next_two, max(until_two, begins), ends, escorts
                )
                if until_two < ends:
                    break
            row += 1
        if profile[row, START] >= end:
            return first, start, escorts
        first = row + 1
        start = profile[row + 1, START]


@inline
def _escort(
    backlog: Backlog, draft: Draft, row: int, vehicle: int, time: int, end: int, count: int
) -> tuple[int, int, int]:
    """List a line's vehicles, one after another from `time` on, until they reach `end` or fail."""
    while time < end and vehicle >= 0:
        if draft.starts[vehicle] == _UNPLACED:
            if not _fits(backlog, draft.profile, row, vehicle, time):
                break
            draft.escorts[count, 0] = vehicle
            draft.escorts[count, 1] = time
            count += 1
            time = time + backlog.durations[vehicle]
        vehicle = draft.successors[vehicle]
    return vehicle, time, count


@inline
def _fits(backlog: Backlog, profile: np.ndarray, row: int, vehicle: int, start: int) -> bool:
    line = backlog.lines[vehicle]
    while profile[row, START] < start + backlog.durations[vehicle]:
        if profile[row, line] >= ceiling(profile, row, line):
            return False
        row += 1
    return True


@inline
def _add(backlog: Backlog, draft: Draft, rows: int, row: int, vehicle: int, start: int) -> int:
    """Place a vehicle that starts in or after `row`, and return the new number of rows."""
    line = backlog.lines[vehicle]
    heads = draft.heads
    rows, first = _split(draft.profile, rows, row, start)
    rows, last = _split(draft.profile, rows, first, start + backlog.durations[vehicle])
    for each in range(first, last):
        draft.profile[each, line] += 1
    draft.starts[vehicle] = start
    while heads[line] >= 0 and draft.starts[heads[line]] != _UNPLACED:
        heads[line] = draft.successors[heads[line]]
    return rows


@inline
def _split(profile: np.ndarray, rows: int, row: int, time: int) -> tuple[int, int]:
    """Make a step start at `time`. Returns the new number of rows, and that step's row."""
    while profile[row + 1, START] <= time:
        row += 1
    if profile[row, START] == time:
        return rows, row
    cells = pointer(profile, 0)  # With a width that is known here, a row moves as a few vectors.
    for each in range(rows, row, -1):
        for column in range(BASE):
            cells[each * BASE + column] = cells[(each - 1) * BASE + column]
    profile[row + 1, START] = time
    return rows + 1, row + 1
