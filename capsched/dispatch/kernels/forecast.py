"""The terminals that come from pouring the remaining work into the free capacity, in due order."""

import math

from capsched.dispatch.kernels.layout import (
    LAYOUT,
    NEVER,
    Lane,
    Registers,
    Workspace,
    cell,
    flags,
    set_scalar,
)
from capsched.dispatch.kernels.machine import free_at, next_change
from rulelang.evaluation.jit import Pointer, inline, pointer

_LATENESS = LAYOUT.register("lateness")
_PEAK = LAYOUT.register("peak")
_CLEAR = LAYOUT.register("clear")
_AHEAD = LAYOUT.register("ahead")
_BEHIND = LAYOUT.register("behind")
_READS_AHEAD = flags(_AHEAD, _BEHIND)
_READS_PEAK = flags(_PEAK)
READS = flags(_LATENESS, _PEAK, _CLEAR, _AHEAD, _BEHIND)


@inline
def describe(work: Workspace, registers: Registers, lane: Lane, reads: int) -> None:
    memory = registers.memory
    stride = registers.stride
    first = lane.machine.placed
    count = lane.machine.left
    lateness = pointer(work.table, 0)
    late = _pour(registers, lane, lateness)
    set_scalar(registers, lane, _CLEAR, _clear(lane, lateness))
    if reads & (_READS_PEAK | _READS_AHEAD):
        peak = -math.inf
        behind = 0
        for i in range(count - 1, -1, -1):
            peak = max(peak, lateness[i])
            behind = behind + (lateness[i] > 0)
            at = cell(registers, lane, lane.queue[first + i])
            memory[_PEAK * stride + at] = peak
            memory[_BEHIND * stride + at] = behind
            memory[_AHEAD * stride + at] = late - behind


@inline
def _pour(registers: Registers, lane: Lane, lateness: Pointer) -> int:
    """Write each job's lateness, to its column and in queue order. Returns how many are late."""
    machine = lane.machine
    time = machine.gamma
    poured = 0.0
    late = 0
    free = free_at(lane, machine.step, machine.finished)
    until, step, finished = next_change(lane, machine.step, machine.finished)
    filled = 0.0
    room = free * float(until - time)
    pace = 1 / free
    for i in range(machine.left):
        job = lane.queue[machine.placed + i]
        duration = float(lane.durations[job])
        work = duration * lane.demands[job]
        middle = poured + 0.5 * work
        while middle > filled + room and until != NEVER:
            time = until
            filled = filled + room
            free = free_at(lane, step, finished)
            until, step, finished = next_change(lane, step, finished)
            room = free * float(until - time)
            pace = 1 / free if free else 0.0
        earliest = max(machine.gamma, lane.releases[job])
        end = max(time + (middle - filled) * pace + 0.5 * duration, earliest + duration)
        lateness[i] = end - lane.due_dates[job]
        registers.memory[_LATENESS * registers.stride + cell(registers, lane, job)] = lateness[i]
        late += lateness[i] > 0
        poured += work
    return late


@inline
def _clear(lane: Lane, lateness: Pointer) -> float:
    machine = lane.machine
    i = 0
    while i + 1 < machine.left and lateness[i] > 0:
        i += 1
    job = lane.queue[machine.placed + i]
    end = lateness[i] + lane.due_dates[job]
    return max(0.0, (end if lateness[i] > 0 else end - lane.durations[job]) - machine.gamma)
