"""The terminals `harm` and `risk`: how late one job would make another by taking its room.

The rivals are the jobs that could start soon. Two of them clash if their earliest runs overlap,
and neither run has room throughout for both demands. The one that gives way could then start at
the other's end, and is later by whatever its margin does not cover.

The column TIED, which is free until a job is chosen, holds the least room in each job's run. The
workspace's table holds the bottlenecks of serial.py at first, and then a record for each rival.
"""

import math

from capsched.dispatch.kernels.layout import (
    BOTTLENECK,
    BOTTLENECK_END,
    BOTTLENECK_ROOM,
    EARLIEST,
    FITTING,
    JOB,
    LAYOUT,
    LOAD,
    MARGIN,
    TIED,
    Lane,
    P,
    Registers,
    flags,
)
from rulelang.evaluation.jit import Pointer, inline, step
from rulelang.evaluation.program import LANES
from rulelang.evaluation.simd import load, spread, store, where

_HARM = LAYOUT.register("harm")
_RISK = LAYOUT.register("risk")
READS = flags(_HARM, _RISK)
_START, _END, _LAST_START, _DEMAND, _ROOM, _WEIGHT, _JOB, _RECORD = range(8)


@inline
def describe(
    registers: Registers, lane: Lane, table: Pointer, bottlenecks: int, start: int, stop: int
) -> None:
    """FITTING must mark the jobs that could start soon."""
    _find_rooms(registers, table, bottlenecks, start, stop)
    records = _list_rivals(registers, lane, table, start, stop)
    _compare(registers, table, records, start, stop)


@inline
def _find_rooms(
    registers: Registers, table: Pointer, bottlenecks: int, start: int, stop: int
) -> None:
    memory, stride, _, _ = registers
    for i in range(start, stop, LANES):
        begins = load(memory, EARLIEST * stride + i)
        ends = begins + load(memory, P * stride + i)
        least = spread(math.inf, memory)
        for at in range(0, bottlenecks, BOTTLENECK):
            is_in_run = (ends > spread(table[at], memory)) & (
                begins < spread(table[at + BOTTLENECK_END], memory)
            )
            room = where(is_in_run, spread(table[at + BOTTLENECK_ROOM], memory), math.inf)
            least = where(room < least, room, least)
        store(memory, TIED * stride + i, least)


@inline
def _list_rivals(registers: Registers, lane: Lane, table: Pointer, start: int, stop: int) -> int:
    """Those that have too little room to run beside any job. Returns where the records end."""
    memory, stride, _, _ = registers
    at = 0
    for i in range(start, stop):
        demand = memory[LOAD * stride + i]
        room = memory[TIED * stride + i]
        if memory[FITTING * stride + i] == 0 and room < demand + lane.machine.most:
            job = int(memory[JOB * stride + i])
            earliest = memory[EARLIEST * stride + i]
            table[at + _START] = earliest
            table[at + _END] = earliest + memory[P * stride + i]
            table[at + _LAST_START] = earliest + max(0, memory[MARGIN * stride + i])
            table[at + _DEMAND] = demand
            table[at + _ROOM] = room
            table[at + _WEIGHT] = lane.weights[job] / lane.machine.mean_weight
            table[at + _JOB] = job
            at += _RECORD
    return at


@step
def _compare(registers: Registers, table: Pointer, records: int, start: int, stop: int) -> None:
    memory, stride, _, _ = registers
    for i in range(start, stop, LANES):
        job = load(memory, JOB * stride + i)
        begins = load(memory, EARLIEST * stride + i)
        ends = begins + load(memory, P * stride + i)
        demand = load(memory, LOAD * stride + i)
        room = load(memory, TIED * stride + i)
        harm = spread(0.0, memory)
        pushed_to = spread(0.0, memory)
        for at in range(0, records, _RECORD):
            rival_end = spread(table[at + _END], memory)
            together = demand + spread(table[at + _DEMAND], memory)
            overlaps = (ends > spread(table[at + _START], memory)) & (begins < rival_end)
            lacks_room = (together > room) & (together > spread(table[at + _ROOM], memory))
            clashes = overlaps & lacks_room & (job != spread(table[at + _JOB], memory))
            lateness = ends - spread(table[at + _LAST_START], memory)
            cost = where(clashes, lateness * spread(table[at + _WEIGHT], memory), 0.0)
            harm = where(cost > harm, cost, harm)
            rival_end = where(clashes, rival_end, 0.0)
            pushed_to = where(rival_end > pushed_to, rival_end, pushed_to)
        margin = load(memory, MARGIN * stride + i)
        risk = pushed_to - begins - where(margin > 0.0, margin, 0.0)
        store(memory, _HARM * stride + i, harm)
        store(memory, _RISK * stride + i, where(risk > 0.0, risk, 0.0))
