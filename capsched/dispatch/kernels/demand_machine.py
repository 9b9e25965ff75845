"""The machine for jobs with releases or demands. layout.py describes its memory.

As in machine.py, gamma never decreases, so from gamma on the load only falls, and only a later
capacity step can stop a job that fits at gamma. But now each demand has its own window. So each
lane lists its limits: the room at gamma, and at each later step that has less room than all before
it. One pass over the columns then finds the candidates of all lanes.

Limit k takes two rows of the workspace's table: the time until it, and its room. The column
FITTING gets the duration of each candidate, and NaN for any other released job.

Jobs lie in the slots latest release first. A placed job's slot goes to the last job, which is also
released, so the unreleased ones stay at the front, where a decision need not look.
"""

import math

from capsched.dispatch.kernels.features import GAMMA, describe
from capsched.dispatch.kernels.layout import (
    FITTING,
    LOAD,
    NEVER,
    RELEASE,
    Lane,
    P,
    Problems,
    Registers,
    Workspace,
    lane_at,
    set_scalar,
)
from capsched.dispatch.kernels.machine import account, free_at, next_change
from rulelang.evaluation.jit import Pointer, inline, pointer, step
from rulelang.evaluation.program import LANES
from rulelang.evaluation.simd import bits, lane_of, load, spread, store, where

_LIMIT = 2 * LANES
_ROOM = LANES
_NO_DEMAND = float(NEVER // 2)  # Above any room, and still an integer once it has been a float.


@inline
def reset(lane: Lane) -> None:
    """What the demand machine needs beyond `machine.reset`."""
    machine = lane.machine
    total = 0
    machine.least = NEVER
    machine.most = 0
    for rank in range(machine.left):
        job = lane.by_release[rank]
        lane.slots[job] = machine.left - 1 - rank
        total += lane.demands[job]
        machine.least = min(machine.least, lane.demands[job])
        machine.most = max(machine.most, lane.demands[job])
    machine.usual = total // machine.left
    machine.released = 0
    machine.needed = machine.least
    lane.loads[0] = 0


@step
def find_candidates(problems: Problems, work: Workspace, registers: Registers, length: int) -> int:
    """Move each lane's gamma to the first time at which a job fits, and mark those that do.

    Returns where in the columns the first vector with a released job begins.
    """
    table = pointer(work.table, 0)
    limits = 0
    served = 0  # A bit for each lane that has a candidate.
    start = length
    is_retry = False
    while True:
        waiting = 0
        for number in range(registers.lanes):
            lane = lane_at(problems, work, number)
            if not lane.machine.left or served >> number & 1:
                continue
            if _move_on(lane, is_retry):
                limits = _list_limits(registers, lane, table, limits)
                waiting |= 1 << number
                unreleased = lane.machine.placed + lane.machine.left - lane.machine.released
                start = min(start, unreleased * registers.width // LANES * LANES)
            else:
                lane.machine.left = 0
                lane.machine.cost = math.inf
        served = _mark(work, registers, table, limits, start, length)
        if registers.width == 1:
            served = min(served, 1)
        if not waiting & ~served:
            break
        is_retry = True
    for number in range(registers.lanes):
        lane = lane_at(problems, work, number)
        if lane.machine.left:
            describe(registers, lane)
    return start


@inline
def _move_on(lane: Lane, must_move: bool) -> bool:
    """To the first time with a released job and room for what it may need; False if never."""
    machine = lane.machine
    count = machine.placed + machine.left
    while True:
        while machine.released < count and next_release(lane) <= machine.gamma:
            machine.released += 1
            machine.needed = machine.least
        room = free_at(lane, machine.step, machine.finished)
        if room >= machine.needed and machine.released > machine.placed and not must_move:
            return True
        has_room = room >= machine.least
        must_move = False
        time, at, finished = next_change(lane, machine.step, machine.finished)
        if has_room and machine.released < count and next_release(lane) < time:
            machine.gamma = next_release(lane)
        elif time == NEVER:
            return False
        else:
            machine.gamma = time
            machine.step = at
            machine.finished = finished


@inline
def next_release(lane: Lane) -> int:
    return lane.releases[lane.by_release[lane.machine.released]]


@inline
def _list_limits(registers: Registers, lane: Lane, table: Pointer, limits: int) -> int:
    """Also sets the window. Returns the most limits that any lane has."""
    machine = lane.machine
    set_scalar(registers, lane, GAMMA, machine.gamma)
    lowest = free_at(lane, machine.step, machine.finished)
    limits = _set_limit(table, lane, 0, limits, 0.0, lowest)
    count = 1
    lowest = min(lowest, machine.most)
    machine.window = machine.reach
    at = machine.step + 1
    while lane.step_starts[at] - machine.gamma < machine.window:
        if lane.room[at] < lowest:
            lowest = lane.room[at]
            until = lane.step_starts[at] - machine.gamma
            limits = _set_limit(table, lane, count, limits, until, lowest)
            count += 1
            if lowest < machine.least:
                machine.window = until
        at += 1
    for stale in range(count, limits):
        table[stale * _LIMIT + lane.number] = math.inf
    return limits


@inline
def _set_limit(table: Pointer, lane: Lane, limit: int, limits: int, until: float, room: int) -> int:
    if limit == limits:
        store(table, limit * _LIMIT, math.inf)
    table[limit * _LIMIT + lane.number] = until
    table[limit * _LIMIT + _ROOM + lane.number] = room
    return max(limits, limit + 1)


@inline
def _mark(
    work: Workspace, registers: Registers, table: Pointer, limits: int, start: int, stop: int
) -> int:
    """Returns a bit for each lane of a vector in which some job fits, and renews `needed`."""
    memory, stride, width, _ = registers
    if width == 1:
        for row in range(0, limits * _LIMIT, LANES):
            store(table, row, table[row])
    gamma = load(memory, GAMMA * LANES)
    found = spread(0.0, memory)
    needed = spread(_NO_DEMAND, memory)
    for i in range(start, stop, LANES):
        duration = load(memory, P * stride + i)
        demand = load(memory, LOAD * stride + i)
        fitting = where(load(memory, RELEASE * stride + i) <= gamma, duration, math.nan)
        needed = where((fitting > 0.0) & (demand < needed), demand, needed)
        for at in range(0, limits * _LIMIT, _LIMIT):
            is_stopped = (duration > load(table, at)) & (demand > load(table, at + _ROOM))
            fitting = where(is_stopped, math.nan, fitting)
        store(memory, FITTING * stride + i, fitting)
        found = where(fitting > found, fitting, found)
    if width > 1:
        for number in range(registers.lanes):
            work.machines[number].needed = int(lane_of(needed, number))
    return bits(found > 0.0)


@inline
def place(lane: Lane, job: int) -> None:
    """Start a job at gamma."""
    machine = lane.machine
    end = machine.gamma + lane.durations[job]
    demand = lane.demands[job]
    at = machine.placed + 1
    while at > machine.finished and lane.ends[at - 1] > end:
        lane.ends[at] = lane.ends[at - 1]
        lane.loads[at] = lane.loads[at - 1]
        at -= 1
    lane.ends[at] = end
    for earlier in range(machine.finished, at + 1):
        lane.loads[earlier] += demand
    at = machine.step + 1
    while lane.step_starts[at] < end:
        lane.room[at] -= demand
        at += 1
    if lane.step_starts[at] == end:
        lane.unmet[at] -= demand
    account(lane, job, machine.gamma)
