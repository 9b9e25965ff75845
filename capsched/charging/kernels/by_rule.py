"""Planning by maximum load profiles, as the paper outlines it.

Each line's waiting vehicles are an instance for the schedule builder. Its capacity is the line's
room: rows of a start and of how many more vehicles may charge from then on, ending at NEVER.
"""

from typing import Any, NamedTuple

import numpy as np

from capsched.charging.kernels.loads import (
    BASE,
    FIXED,
    MOST,
    PLANNED,
    START,
    UNPLANNED,
    PresentVehicles,
    ceiling,
    earliest_start,
    is_heavy,
    profile_of,
    ranking,
)
from capsched.dispatch.kernels.layout import NEVER, Orders, Problems, Programs, Workspace
from capsched.model.visit import LINES
from rulelang.evaluation.jit import allocating_step, call_at

_MOST_ROUNDS = 30


class Builder(NamedTuple):
    """The schedule builder and the outline, with their arguments: room for any line's instance."""

    address: Any
    problems: Problems
    blocks: np.ndarray
    programs: Programs
    orders: Orders
    work: Workspace
    totals: np.ndarray
    outline_address: Any
    outline_arrays: tuple[np.ndarray, np.ndarray, np.ndarray]
    reads_delay: bool
    first_come: bool
    """Whether the rule is shown the order of arrival in place of the due dates."""


@allocating_step
def copy_of(present: PresentVehicles) -> PresentVehicles:
    return PresentVehicles(
        present.lines,
        present.durations,
        present.due_dates,
        present.starts.copy(),
        present.states.copy(),
    )


@allocating_step
def tighten(
    present: PresentVehicles, limits: np.ndarray, base: np.ndarray, builder: Builder
) -> bool:
    """Schedule the lines, and lower the room of heavy ones, until they are balanced or give up."""
    everywhere = np.zeros((2, 2), np.int64)
    everywhere[0, 1] = NEVER
    everywhere[1, 0] = NEVER
    rooms = [_lowered(everywhere, base, line, False) for line in range(LINES)]
    heavy = np.ones(LINES, np.bool_)
    for _ in range(_MOST_ROUNDS):
        for line in range(LINES):
            if len(rooms[line]) > len(builder.problems.capacities):
                return False
            if heavy[line]:
                _schedule(present, line, rooms[line], builder)
        profile = profile_of(present, limits, PLANNED)
        is_balanced = True
        for line in range(LINES):
            heavy[line] = False
            for row in range(len(profile) - 1):
                heavy[line] |= is_heavy(profile, row, line)
            if heavy[line]:
                rooms[line] = _lowered(rooms[line], profile, line, True)
                is_balanced = False
        if is_balanced:
            return True
    return False


@allocating_step
def _lowered(room: np.ndarray, profile: np.ndarray, line: int, balanced: bool) -> np.ndarray:
    """The room, cut to what the profile's limit, or its ceiling, leaves beside the fixed."""
    lowered = np.zeros((len(room) + len(profile), 2), np.int64)
    count = 0
    old = 0
    row = 0
    time = 0
    while time != NEVER:
        top = ceiling(profile, row, line) if balanced else profile[row, MOST]
        level = min(room[old, 1], max(0, top - profile[row, BASE + line]))
        if count == 0 or level != lowered[count - 1, 1]:
            lowered[count, 0] = time
            lowered[count, 1] = level
            count += 1
        time = min(room[old + 1, 0], profile[row + 1, START])
        old += room[old + 1, 0] == time
        row += profile[row + 1, START] == time
    lowered[count, 0] = NEVER
    return lowered[: count + 1]


@allocating_step
def _schedule(present: PresentVehicles, line: int, room: np.ndarray, builder: Builder) -> None:
    waiting = np.empty(len(present.lines), np.int64)
    due_dates = np.empty(len(present.lines), np.int64)
    count = 0
    for vehicle in range(len(present.lines)):
        if present.lines[vehicle] == line and present.states[vehicle] != FIXED:
            waiting[count] = vehicle
            due_dates[count] = vehicle if builder.first_come else present.due_dates[vehicle]
            count += 1
    if count == 0:
        return

    problems = builder.problems
    by_due_date = ranking(due_dates[:count])
    problems.job_offsets[1] = count
    for job, place in enumerate(by_due_date):
        problems.durations[job] = present.durations[waiting[place]]
        problems.due_dates[job] = due_dates[place]
    for place, job in enumerate(ranking(problems.durations[:count])):
        problems.by_duration[place] = job
    problems.step_offsets[1] = len(room)
    for step in range(len(room)):
        problems.step_starts[step] = room[step, 0]
        problems.capacities[step] = room[step, 1]
    if builder.reads_delay:
        jobs, scratch, delays = builder.outline_arrays
        call_at(builder.outline_address, (problems, jobs, scratch, delays))
    orders = builder.orders
    arguments = problems, builder.blocks, builder.programs, orders, builder.work, builder.totals
    call_at(builder.address, arguments)

    best = 0
    for program in range(len(builder.totals)):
        if builder.totals[program, 0] < builder.totals[best, 0]:
            best = program
    for decision in range(count):
        vehicle = waiting[by_due_date[orders.sequences[best, decision]]]
        present.starts[vehicle] = orders.starts[best, decision]
        present.states[vehicle] = PLANNED


@allocating_step
def append(present: PresentVehicles, limits: np.ndarray) -> None:
    """Keep the previous plan, and put each other vehicle where it first fits. It cannot fail."""
    for vehicle in range(len(present.lines)):
        if present.states[vehicle] == UNPLANNED:
            profile = profile_of(present, limits, PLANNED)
            line = present.lines[vehicle]
            present.starts[vehicle] = earliest_start(profile, line, present.durations[vehicle], 0)
            present.states[vehicle] = PLANNED
