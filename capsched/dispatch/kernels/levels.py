"""Finds gamma for a whole block at once, where each capacity has one peak of modest height.

The general machine branches differently in each lane, which costs more than a simple rule does.
With one peak, the k-th unit of capacity, or level, opens once and closes once. It is free from
the k-th latest end on, so the next start is a minimum over the levels, with no branches.

The workspace's table holds a row of durations just placed, a row of the shortest durations left,
a row of reaches, and then three rows for each level: when it opens, closes and is free.
"""

import math

import numpy as np

from capsched.dispatch.kernels.features import GAMMA, PBAR, WINDOW
from capsched.dispatch.kernels.layout import (
    Lane,
    Problems,
    Registers,
    Workspace,
    lane_at,
    set_scalar,
)
from capsched.dispatch.kernels.machine import account, shortest_duration
from rulelang.evaluation.jit import Pointer, inline, pointer, step
from rulelang.evaluation.program import LANES
from rulelang.evaluation.simd import bits, load, spread, store, where

_MOST_LEVELS = 32
_PLACED = 0
_SHORTEST = LANES
_REACH = 2 * LANES
_FIRST_LEVEL = 3 * LANES
_OPENS = 0
_CLOSES = LANES
_FREE = 2 * LANES
_LEVEL = 3 * LANES
TABLE_SIZE = _FIRST_LEVEL + _MOST_LEVELS * _LEVEL
_EXACT = 2**53  # Times are floats here.


@step
def load_levels(problems: Problems, block: np.ndarray, work: Workspace, lanes: int) -> int:
    """Fill the table, and return where the levels end in it; 0 if the block does not qualify."""
    table = pointer(work.table, 0)
    top = 0
    for at in range(0, TABLE_SIZE, LANES):
        store(table, at, 0.0)
    for number in range(lanes):
        lane = lane_at(problems, work, number)
        steps = problems.step_offsets[block[number] + 1] - lane.machine.steps - 1
        peak = _list_levels(lane, steps, table)
        if not peak or lane.step_starts[steps - 1] + lane.machine.work >= _EXACT:
            return 0
        table[_REACH + number] = lane.machine.reach
        top = max(top, peak)
    return _FIRST_LEVEL + top * _LEVEL


@inline
def _list_levels(lane: Lane, steps: int, table: Pointer) -> int:
    """The height of the only peak; 0 if there are more, or it is too high, or it ends at zero."""
    height = 0
    peak = 0
    for i in range(steps):
        capacity = lane.capacities[i]
        at = _FIRST_LEVEL + lane.number
        if capacity > _MOST_LEVELS or (capacity > height and height < peak):
            return 0
        for level in range(height, capacity):
            table[at + level * _LEVEL + _OPENS] = lane.step_starts[i]
            table[at + level * _LEVEL + _CLOSES] = math.inf
        for level in range(capacity, height):
            table[at + level * _LEVEL + _CLOSES] = lane.step_starts[i]
        height = capacity
        peak = max(peak, capacity)
    return peak if height else 0


@inline
def place(registers: Registers, table: Pointer, lane: Lane, job: int) -> None:
    """Start a job at gamma. `advance` must follow, once every lane has had its turn."""
    machine = lane.machine
    machine.gamma = int(registers.memory[GAMMA * LANES + lane.number])
    account(lane, job, machine.gamma)
    table[_PLACED + lane.number] = lane.durations[job]
    table[_SHORTEST + lane.number] = shortest_duration(lane) if machine.left else 0
    set_scalar(registers, lane, PBAR, machine.work / machine.left)


@inline
def advance(registers: Registers, table: Pointer, end: int) -> None:
    """Move each gamma to the first time at which an unscheduled job fits."""
    gamma = load(registers.memory, GAMMA * LANES)
    carried = gamma + load(table, _PLACED)
    for at in range(_FIRST_LEVEL, end, _LEVEL):
        free = load(table, at + _FREE)
        store(table, at + _FREE, where(free > carried, free, carried))
        carried = where(free < carried, free, carried)
    while True:
        earliest = spread(math.inf, table)
        for at in range(_FIRST_LEVEL, end, _LEVEL):
            opens = load(table, at + _OPENS)
            free = load(table, at + _FREE)
            start = where(free > opens, free, opens)
            start = where(start > gamma, start, gamma)
            start = where(start < load(table, at + _CLOSES), start, math.inf)
            earliest = where(start < earliest, start, earliest)
        # The machine is next full when a level closes while all those below it are busy.
        full = spread(math.inf, table)
        for at in range(_FIRST_LEVEL + _LEVEL, end, _LEVEL):
            closes = load(table, at + _CLOSES)
            blocks = (closes > earliest) & (load(table, at - _LEVEL + _FREE) > closes)
            closes = where(blocks, closes, math.inf)
            full = where(closes < full, closes, full)
        window = full - earliest
        reach = load(table, _REACH)
        narrow = window < load(table, _SHORTEST)
        gamma = where(narrow, full, earliest)
        if not bits(narrow):
            break
    store(registers.memory, GAMMA * LANES, gamma)
    store(registers.memory, WINDOW * LANES, where(window < reach, window, reach))
