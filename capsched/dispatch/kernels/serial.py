"""The machine for waiting rules, which holds one instance. layout.py describes its memory.

A chosen job starts as early as it fits, which may be after gamma. So the load can rise after gamma
as well as fall, and `ends` holds every time at which it changes: starts too. `loads[k]` is the
load just before `ends[k]`. The two arrays run on into the rows of the idle lanes.

Each decision lists the bottlenecks in the workspace's table: the stretches with less room than the
greatest demand. One pass over these finds the earliest start and the margin of eight jobs at once.

As in demand_machine.py, jobs lie in the slots latest release first. A job is admitted once its
release is near, and a decision looks at the admitted jobs only.
"""

import math

from capsched.dispatch.kernels import demand_machine, rivals
from capsched.dispatch.kernels.features import WINDOW, describe
from capsched.dispatch.kernels.layout import (
    BOTTLENECK,
    BOTTLENECK_END,
    BOTTLENECK_ROOM,
    EARLIEST,
    FITTING,
    LAYOUT,
    LOAD,
    MARGIN,
    NEVER,
    RELEASE,
    Code,
    D,
    Lane,
    P,
    Registers,
    Workspace,
    flags,
)
from capsched.dispatch.kernels.machine import account, free_at, next_change
from capsched.dispatch.waiting import LOOK_AHEAD
from rulelang.evaluation.jit import Pointer, inline, pointer
from rulelang.evaluation.program import LANES
from rulelang.evaluation.simd import lane_of, load, spread, store, where

_HOLD = LAYOUT.register("hold")
_READS_MARGIN = flags(MARGIN) | rivals.READS
_READS_WINDOW = flags(WINDOW)
_EXACT = 2**52  # A float holds the sum of two such times exactly.


@inline
def reset(lane: Lane) -> None:
    """What this machine needs beyond `machine.reset`."""
    demand_machine.reset(lane)
    lane.machine.changes = 0
    lane.machine.latest_due = 0
    total = 0.0
    for job in range(lane.machine.left):
        total += lane.weights[job]
    lane.machine.mean_weight = total / lane.machine.left if total else 1.0


@inline
def find_candidates(
    code: Code, work: Workspace, registers: Registers, lane: Lane, length: int
) -> int:
    """Move gamma to the first time at which a job fits, and mark the jobs that may be chosen.

    Returns where in the columns the first vector with an admitted job begins.
    """
    machine = lane.machine
    table = pointer(work.table, 0)
    look_ahead = int(LOOK_AHEAD * (machine.work / machine.left))
    # Looking this much further means that a small move of gamma needs no second pass.
    leeway = look_ahead // 8
    # Rivals clash where there is no room for two.
    ample = 2 * machine.most if code.reads & rivals.READS else machine.most
    while True:
        horizon = machine.gamma + leeway + look_ahead
        first = _admit(lane, horizon)
        until = horizon + machine.reach // 2
        if code.reads & _READS_MARGIN:
            until = max(until, machine.latest_due)
        bottlenecks = _list_bottlenecks(lane, table, until, ample)
        soonest = _find_starts(registers, table, bottlenecks, machine.gamma, first, length)
        if machine.released < machine.placed + machine.left:
            soonest = min(soonest, float(demand_machine.next_release(lane)))
        if soonest == math.inf:
            machine.left = 0
            machine.cost = math.inf
            return first
        is_settled = soonest <= machine.gamma + leeway
        _move_to(lane, max(machine.gamma, int(soonest)))
        if is_settled:
            break
    machine.window = _window(lane) if code.reads & _READS_WINDOW else machine.reach
    describe(registers, lane)
    _mark(registers, machine.gamma, look_ahead, first, length)
    if code.reads & rivals.READS:
        rivals.describe(registers, lane, table, bottlenecks, first, length)
    if not code.waits:
        _mark(registers, machine.gamma, 0, first, length)
    return first


@inline
def _admit(lane: Lane, horizon: int) -> int:
    machine = lane.machine
    count = machine.placed + machine.left
    while machine.released < count and float(demand_machine.next_release(lane)) <= float(horizon):
        job = lane.by_release[machine.released]
        machine.latest_due = max(machine.latest_due, lane.due_dates[job])
        machine.released += 1
    return (count - machine.released) // LANES * LANES


@inline
def _list_bottlenecks(lane: Lane, table: Pointer, until: int, ample: int) -> int:
    """Those with less than ample room, from gamma until a time. Returns their end in the table."""
    machine = lane.machine
    time = machine.gamma
    step = machine.step
    change = machine.finished
    at = 0
    while time < until:
        room = free_at(lane, step, change)
        table[at] = time
        time, step, change = next_change(lane, step, change)
        table[at + BOTTLENECK_END] = math.inf if time == NEVER else time
        table[at + BOTTLENECK_ROOM] = room
        at += BOTTLENECK * (room < ample)  # Otherwise the next stretch overwrites this.
    return at


@inline
def _find_starts(
    registers: Registers, table: Pointer, bottlenecks: int, gamma: int, start: int, stop: int
) -> float:
    """Fill the columns `earliest` and `margin`, and return the least `earliest`.

    A value that lies beyond the listed bottlenecks is only a lower bound.
    """
    memory, stride, _, _ = registers
    now = spread(gamma, memory)
    soonest = spread(math.inf, memory)
    for i in range(start, stop, LANES):
        duration = load(memory, P * stride + i)
        demand = load(memory, LOAD * stride + i)
        release = load(memory, RELEASE * stride + i)
        last_on_time = load(memory, D * stride + i) - duration
        opens = where(release > now, release, now)  # Where the current stretch with room began.
        earliest = spread(math.inf, memory)
        latest = spread(-math.inf, memory)
        for at in range(0, bottlenecks, BOTTLENECK):
            end = spread(table[at + BOTTLENECK_END], memory)
            blocks = (demand > spread(table[at + BOTTLENECK_ROOM], memory)) & (end > opens)
            last_start = spread(table[at], memory) - duration
            start_before = where(blocks & (last_start >= opens), opens, math.inf)
            earliest = where(start_before < earliest, start_before, earliest)
            latest = where(start_before <= last_on_time, last_start, latest)
            opens = where(blocks, end, opens)
        earliest = where(opens < earliest, opens, earliest)
        is_bound_by_room = (opens > last_on_time) & (latest >= earliest) & (latest < last_on_time)
        store(memory, EARLIEST * stride + i, earliest)
        store(memory, MARGIN * stride + i, where(is_bound_by_room, latest, last_on_time) - earliest)
        soonest = where((duration > 0.0) & (earliest < soonest), earliest, soonest)
    least = math.inf
    for number in range(LANES):
        least = min(least, lane_of(soonest, number))
    return least


@inline
def _move_to(lane: Lane, time: int) -> None:
    machine = lane.machine
    machine.gamma = time
    while lane.step_starts[machine.step + 1] <= time:
        machine.step += 1
    while lane.ends[machine.finished] <= time:
        machine.finished += 1


@inline
def _window(lane: Lane) -> int:
    machine = lane.machine
    time = machine.gamma
    step = machine.step
    change = machine.finished
    while time - machine.gamma < machine.reach and free_at(lane, step, change) >= machine.least:
        time, step, change = next_change(lane, step, change)
    return min(time - machine.gamma, machine.reach)


@inline
def _mark(registers: Registers, gamma: int, longest_hold: int, start: int, stop: int) -> None:
    """Fill the column `hold`. FITTING gets 0 for each candidate, and NaN for any other job."""
    memory, stride, _, _ = registers
    for i in range(start, stop, LANES):
        hold = load(memory, EARLIEST * stride + i) - spread(gamma, memory)
        is_job = load(memory, P * stride + i) > 0.0
        is_candidate = is_job & (hold <= spread(longest_hold, memory))
        store(memory, _HOLD * stride + i, hold)
        store(memory, FITTING * stride + i, where(is_candidate, 0.0, math.nan))


@inline
def earliest_start(registers: Registers, lane: Lane, job: int) -> int:
    """A candidate's `earliest`. Where a float may have rounded it, it is found in integers."""
    machine = lane.machine
    duration = lane.durations[job]
    earliest = registers.memory[EARLIEST * registers.stride + lane.slots[job]]
    if earliest + duration < _EXACT:
        return int(earliest)
    start = max(machine.gamma, lane.releases[job])
    time = machine.gamma
    step = machine.step
    change = machine.finished
    while time != NEVER and time - start < duration:
        has_room = free_at(lane, step, change) >= lane.demands[job]
        time, step, change = next_change(lane, step, change)
        if not has_room:
            start = max(start, time)
    return start


@inline
def place(lane: Lane, job: int, start: int) -> None:
    machine = lane.machine
    end = start + lane.durations[job]
    demand = lane.demands[job]
    first = machine.finished if start == machine.gamma else _split_at(lane, start) + 1
    last = _split_at(lane, end)
    for change in range(first, last + 1):
        lane.loads[change] += demand
    step = machine.step + 1
    while lane.step_starts[step] < end:
        step += 1
    if lane.step_starts[step] == end:
        lane.unmet[step] -= demand
    account(lane, job, start)


@inline
def _split_at(lane: Lane, time: int) -> int:
    """Make a time after gamma one at which the load changes, and return its place in `ends`."""
    machine = lane.machine
    at = machine.changes + 1
    while at > machine.finished and lane.ends[at - 1] >= time:
        lane.ends[at] = lane.ends[at - 1]
        lane.loads[at] = lane.loads[at - 1]
        at -= 1
    lane.ends[at] = time
    machine.changes += 1
    return at
