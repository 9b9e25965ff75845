"""The terminals that say how a job's end lines up with the coming drops in capacity."""

import math

from capsched.dispatch.kernels.layout import (
    LAYOUT,
    Lane,
    P,
    Problems,
    Registers,
    Workspace,
    flags,
    lane_at,
)
from rulelang.evaluation.jit import Pointer, inline, pointer
from rulelang.evaluation.program import LANES
from rulelang.evaluation.simd import Vector, load, spread, store, where

_GAP = LAYOUT.register("gap")
_FIT = LAYOUT.register("fit")
_PAIR = LAYOUT.register("pair")
READS = flags(_GAP, _FIT, _PAIR)
READS_PAIR = flags(_PAIR)
_MOST_SCANNED = 32  # Beyond this many drops, bisection beats comparing with them all.


@inline
def describe(
    problems: Problems, work: Workspace, registers: Registers, reads: int, length: int
) -> None:
    """Row 0 of the table holds each lane's reach, and the rows below it the times to its drops."""
    table = pointer(work.table, 0)
    rows = 1
    for number in range(registers.lanes):
        rows = _list_drops(lane_at(problems, work, number), table, rows)
    if rows <= _MOST_SCANNED:
        _gaps_by_scan(registers, table, rows, length)
    else:
        _gaps_by_bisection(registers, table, rows, length)
    if reads & READS_PAIR:
        lanes = registers.lanes if rows > 1 else 0  # With no drop in reach, no job fills a gap.
        rows = 0
        for number in range(lanes):
            rows = _list_partners(lane_at(problems, work, number), table, rows)
        _pairs(registers, table, rows, length)


@inline
def _append(table: Pointer, lane: Lane, row: int, rows: int, value: float) -> int:
    """Set an entry, first filling the row with infinity if no lane has reached it."""
    if row == rows:
        store(table, row * LANES, math.inf)
    table[row * LANES + lane.number] = value
    return max(rows, row + 1)


@inline
def _row(registers: Registers, table: Pointer, row: int) -> Vector:
    return spread(table[row * LANES], table) if registers.width == 1 else load(table, row * LANES)


@inline
def _list_drops(lane: Lane, table: Pointer, rows: int) -> int:
    """The unmet drops, as far as the first that no job reaches."""
    machine = lane.machine
    row = 1
    longest = machine.reach // 2
    table[lane.number] = machine.reach
    step = machine.step + 1
    while machine.left and lane.step_starts[step] - machine.gamma < longest + machine.reach:
        if lane.unmet[step] > 0:
            rows = _append(table, lane, row, rows, lane.step_starts[step] - machine.gamma)
            row += 1
            if lane.step_starts[step] - machine.gamma >= longest:
                break
        step += 1
    return rows


@inline
def _gaps_by_scan(registers: Registers, table: Pointer, rows: int, length: int) -> None:
    memory = registers.memory
    stride = registers.stride
    for i in range(0, length, LANES):
        duration = load(memory, P * stride + i)
        gap = _row(registers, table, 0)
        for row in range(1, rows):
            rest = _row(registers, table, row) - duration
            rest = where(rest >= 0.0, rest, math.inf)
            gap = where(rest < gap, rest, gap)
        store(memory, _GAP * stride + i, gap)
        store(memory, _FIT * stride + i, where(gap == 0.0, 1.0, 0.0))


@inline
def _gaps_by_bisection(registers: Registers, table: Pointer, rows: int, length: int) -> None:
    memory = registers.memory
    stride = registers.stride
    for i in range(length):
        duration = memory[P * stride + i]
        lane = i % registers.width
        low = 1
        high = rows
        while low < high:
            middle = (low + high) // 2
            low, high = (
                (middle + 1, high) if table[middle * LANES + lane] < duration else (low, middle)
            )
        gap = min(table[lane], table[low * LANES + lane] - duration) if low < rows else table[lane]
        memory[_GAP * stride + i] = gap
        memory[_FIT * stride + i] = gap == 0


@inline
def _list_partners(lane: Lane, table: Pointer, rows: int) -> int:
    machine = lane.machine
    at_once = lane.capacities[machine.step]
    if lane.has_releases_or_demands:
        at_once //= machine.usual
    for row in range(min(machine.left, 2 * at_once + 4)):
        rows = _append(table, lane, row, rows, lane.durations[lane.queue[machine.placed + row]])
    return rows


@inline
def _pairs(registers: Registers, table: Pointer, rows: int, length: int) -> None:
    memory = registers.memory
    stride = registers.stride
    for i in range(0, length, LANES):
        gap = load(memory, _GAP * stride + i)
        matches = spread(0.0, memory)
        for row in range(rows):
            matches = matches + where(_row(registers, table, row) == gap, 1.0, 0.0)
        own = where(load(memory, P * stride + i) == gap, 1.0, 0.0)
        store(memory, _PAIR * stride + i, where(matches > own, 1.0, 0.0))
