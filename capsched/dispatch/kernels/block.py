"""The steps that every way of building takes on a block. layout.py describes the memory."""

import math

import numpy as np

from capsched.dispatch.kernels.choice import choose
from capsched.dispatch.kernels.features import GAMMA, QUEUED, describe_further
from capsched.dispatch.kernels.layout import (
    FIRST_ATTRIBUTE,
    JOB,
    LAYOUT,
    RANK,
    Code,
    D,
    Lane,
    Orders,
    P,
    Problems,
    Registers,
    Workspace,
    cell,
    lane_at,
    set_scalar,
)
from capsched.dispatch.kernels.machine import dequeue, reset
from capsched.dispatch.ticks import SCALE
from rulelang.evaluation import interpreter
from rulelang.evaluation.jit import inline, pointer, step
from rulelang.evaluation.program import LANES
from rulelang.evaluation.simd import lane_of, load, spread, store, where

_SCALE = LAYOUT.register(SCALE.name)
_FIRST_CONSTANT = len(LAYOUT.scalars)
_DECISIONS_BETWEEN_CHECKS = 4  # Of whether a program can still meet its cutoff.


@inline
def lanes_of(block: np.ndarray) -> int:
    lanes = 0
    while lanes < LANES and block[lanes] >= 0:
        lanes += 1
    return lanes


@inline
def whole_vectors(count: int) -> int:
    return (count + LANES - 1) // LANES * LANES


@step
def load_machines(problems: Problems, block: np.ndarray, work: Workspace) -> tuple[Registers, int]:
    """Put each instance in a lane. Also returns the number of decisions: the first is largest."""
    lanes = lanes_of(block)
    decisions = problems.job_offsets[block[0] + 1] - problems.job_offsets[block[0]]
    width = 1 if lanes == 1 else LANES
    for number in range(lanes):
        reset(problems, block[number], work, number)
    memory = pointer(work.memory, work.first_column)
    return Registers(memory, whole_vectors(decisions * width), width, lanes), decisions


@step
def load_jobs(
    problems: Problems, block: np.ndarray, code: Code, work: Workspace, registers: Registers
) -> None:
    """Fill the columns, with each job in its slot, and run the program's setup."""
    memory, stride, _, lanes = registers
    for i in range(0, stride, LANES):
        store(memory, P * stride + i, math.nan)
    for number in range(lanes):
        lane = lane_at(problems, work, number)
        set_scalar(registers, lane, _SCALE, problems.scales[block[number]])
        for job in range(lane.machine.left):
            at = cell(registers, lane, job)
            memory[P * stride + at] = lane.durations[job]
            memory[D * stride + at] = lane.due_dates[job]
            memory[JOB * stride + at] = job
            memory[RANK * stride + at] = job + 1
            for column in code.attributes:
                row = column - FIRST_ATTRIBUTE
                memory[column * stride + at] = problems.attributes[row, lane.machine.jobs + job]
    for i in range(len(code.constants)):
        store(memory, ~(_FIRST_CONSTANT + i) * LANES, code.constants[i])
    interpreter.run(code.setup, memory, stride, 0, stride)


@inline
def decide(
    problems: Problems,
    code: Code,
    work: Workspace,
    registers: Registers,
    column: int,
    start: int,
    stop: int,
) -> None:
    """Run the program, and leave each lane's job in `work.choices`. See `choose` for the rest."""
    describe_further(problems, work, registers, code.reads, start, stop)
    interpreter.run(code.decision, registers.memory, registers.stride, start, stop)
    choose(code, work, registers, column, start, stop)


@inline
def force(orders: Orders, block: np.ndarray, work: Workspace, lanes: int, decision: int) -> bool:
    """Make the choices that the caller has dictated for this decision; False if there are none."""
    if decision >= orders.forced.shape[1]:
        return False
    for number in range(lanes):
        work.choices[number] = orders.forced[block[number], decision]
    return True


@inline
def record(orders: Orders, program: int, lane: Lane, job: int, start: int) -> None:
    """Note a job that is about to be placed, if the caller wants whole schedules."""
    if len(orders.starts):
        at = lane.machine.jobs + lane.machine.placed
        orders.sequences[program, at] = job
        orders.starts[program, at] = start


@inline
def take_out(code: Code, registers: Registers, lane: Lane, job: int) -> None:
    """Take a job out of the queue, and out of the columns by moving the last job into its slot."""
    if code.reads & QUEUED:
        dequeue(lane, job)
    memory, stride, width, _ = registers
    slot = lane.slots[job]
    hole = slot * width + lane.number
    last = (lane.machine.left - 1) * width + lane.number
    lane.slots[int(memory[JOB * stride + last])] = slot
    for column in range(JOB + 1):
        memory[column * stride + hole] = memory[column * stride + last]
    for column in code.kept:
        memory[column * stride + hole] = memory[column * stride + last]
    memory[P * stride + last] = math.nan


@inline
def must_exceed(
    allowance: float,
    problems: Problems,
    block: np.ndarray,
    work: Workspace,
    registers: Registers,
    decision: int,
    length: int,
) -> bool:
    """Whether the tardiness would pass the allowance, even if all that is left began at gamma."""
    is_due = (decision + 1) % _DECISIONS_BETWEEN_CHECKS == 0
    if not (is_due and allowance < math.inf and problems.is_classic):
        return False
    memory, stride, width, lanes = registers
    gamma = load(memory, GAMMA * LANES)
    pending = spread(0.0, memory)
    for i in range(0, length, LANES):
        late = gamma + load(memory, P * stride + i) - load(memory, D * stride + i)
        pending = pending + where(late > 0.0, late, 0.0)
    total = 0.0
    for number in range(LANES if width == 1 else lanes):
        incurred = work.machines[number].cost if number < lanes else 0.0
        instance = block[min(number, lanes - 1)]
        total += (incurred + lane_of(pending, number)) / problems.scales[instance]
    return total > allowance
