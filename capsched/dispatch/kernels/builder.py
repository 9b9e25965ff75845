"""The compiled schedule builder. capsched.dispatch.kernels.layout describes its memory."""

import math
from typing import NamedTuple

import numpy as np

from capsched.dispatch.kernels import levels, tournament, wide
from capsched.dispatch.kernels.choice import choose
from capsched.dispatch.kernels.features import (
    BASIC,
    GAMMA,
    QUEUED,
    READS_RANK,
    close_ranks,
    describe,
    describe_further,
)
from capsched.dispatch.kernels.layout import (
    FIRST_ATTRIBUTE,
    FITTING,
    JOB,
    LAYOUT,
    RANK,
    Code,
    D,
    Lane,
    P,
    Problems,
    Registers,
    Workspace,
    cell,
    lane_at,
    set_scalar,
)
from capsched.dispatch.kernels.machine import advance, dequeue, place, reset
from capsched.dispatch.ticks import SCALE
from rulelang.evaluation import interpreter
from rulelang.evaluation.jit import inline, kernel, pointer, step
from rulelang.evaluation.program import LANES
from rulelang.evaluation.simd import lane_of, load, spread, store, where

PARTS = 7
_DECISIONS_BETWEEN_CHECKS = 4  # Of whether a program can still meet its cutoff.
_SCALE = LAYOUT.register(SCALE.name)
_FIRST_CONSTANT = len(LAYOUT.scalars)


class Programs(NamedTuple):
    """Programs end to end: `PARTS` parts each in `words`, and their constants."""

    word_offsets: np.ndarray
    words: np.ndarray
    constant_offsets: np.ndarray
    constants: np.ndarray
    cutoffs: np.ndarray
    """A program is abandoned once its sum over the instances is sure to exceed this."""


class Orders(NamedTuple):
    """What the caller asks for beyond totals."""

    forced: np.ndarray
    """For each instance, the jobs to start first, whatever the rule says."""
    pause: int
    """The decision before which to stop, with its priorities left in memory; or -1."""
    sequences: np.ndarray
    """If not empty, receives for each program the jobs in order of choice."""
    starts: np.ndarray
    """Likewise their starts."""


@kernel
def schedule_builder(
    problems: Problems,
    blocks: np.ndarray,
    programs: Programs,
    orders: Orders,
    work: Workspace,
    totals: np.ndarray,
) -> None:
    """Run each program on each block: a row of instance numbers, padded with -1."""
    for program in range(len(programs.cutoffs)):
        code = _code(programs, program)
        # A hair more than the cutoff, because sums in another order round differently.
        allowance = programs.cutoffs[program] * (1 + 1e-9)
        for block in blocks:
            if not _build(problems, block, code, orders, program, work, allowance):
                for instance in range(totals.shape[1]):
                    totals[program, instance] = math.inf
                break
            for lane in range(_lanes(block)):
                total = work.machines[lane].cost / problems.cost_scales[block[lane]]
                totals[program, block[lane]] = total
                if allowance < math.inf:
                    allowance -= total


@inline
def _code(programs: Programs, program: int) -> Code:
    words = programs.words
    at = programs.word_offsets[PARTS * program :]
    first = programs.constant_offsets[program]
    last = programs.constant_offsets[program + 1]
    return Code(
        words[at[0] : at[1]],
        words[at[1] : at[2]],
        words[at[2]],
        words[at[3] : at[4]],
        words[at[4] : at[5]],
        words[at[5] : at[6]],
        words[at[6] : at[7]],
        programs.constants[first:last],
    )


@inline
def _lanes(block: np.ndarray) -> int:
    lanes = 0
    while lanes < LANES and block[lanes] >= 0:
        lanes += 1
    return lanes


@inline
def _whole_vectors(count: int) -> int:
    return (count + LANES - 1) // LANES * LANES


@inline
def _build(
    problems: Problems,
    block: np.ndarray,
    code: Code,
    orders: Orders,
    program: int,
    work: Workspace,
    allowance: float,
) -> bool:
    """Schedule one block; False if it was abandoned."""
    registers, decisions = _begin(problems, block, code, work)
    choices = pointer(work.ballots, 0)
    table = pointer(work.table, 0)
    # Whoever asks for more than totals, or for terminals beyond the basic, needs the whole machine.
    plain = not (code.reads & ~BASIC or len(orders.starts) or orders.pause >= 0 or problems.is_wide)
    top = (
        levels.load_levels(problems, block, work, registers.lanes) if plain and block[1] >= 0 else 0
    )
    fixed = tournament.applies(code, work, registers) and not problems.is_wide
    has_cutoff = allowance < math.inf and problems.is_classic
    fixed = fixed and tournament.begin(code, work, registers, lane_at(problems, work, 0))
    for decision in range(decisions):
        length = _whole_vectors((decisions - decision) * registers.width)
        start = 0
        if problems.is_wide:
            start = wide.find_candidates(problems, work, registers, length)
        if decision < orders.forced.shape[1]:
            for number in range(registers.lanes):
                choices[number] = orders.forced[block[number], decision]
        elif fixed:
            choices[0] = tournament.winner(code, work, registers, lane_at(problems, work, 0))
        else:
            due_a_check = has_cutoff and (decision + 1) % _DECISIONS_BETWEEN_CHECKS == 0
            if due_a_check and _least_total(problems, block, work, registers, length) > allowance:
                return False
            describe_further(problems, work, registers, code.reads, length)
            interpreter.run(code.decision, registers.memory, registers.stride, start, length)
            choose(code, work, registers, FITTING if problems.is_wide else P, start, length)
        if decision == orders.pause:
            break
        if len(orders.starts):
            _record(orders, program, work, registers.lanes)
        for number in range(registers.lanes):
            lane = lane_at(problems, work, number)
            if lane.machine.left:
                job = int(choices[number])
                if fixed:
                    tournament.withdraw(code, work, registers, lane, job)
                _vacate(code, registers, lane, job)
                if top:
                    levels.place(registers, table, lane, job)
                    continue
                if code.reads & QUEUED:
                    dequeue(lane, job)
                if problems.is_wide:
                    wide.place(lane, job)
                    continue
                place(lane, job)
                _prepare(registers, lane)
        if code.reads & READS_RANK:
            close_ranks(registers, choices, length)
        if top:
            levels.advance(registers, table, top)
    return True


@inline
def _prepare(registers: Registers, lane: Lane) -> None:
    """Move a lane on to its next decision, if it has one."""
    if not lane.machine.left:
        return
    if advance(lane):
        describe(registers, lane)
    else:
        lane.machine.left = 0
        lane.machine.cost = math.inf


@inline
def _record(orders: Orders, program: int, work: Workspace, lanes: int) -> None:
    for number in range(lanes):
        machine = work.machines[number]
        if machine.left:
            orders.sequences[program, machine.jobs + machine.placed] = work.ballots[number]
            orders.starts[program, machine.jobs + machine.placed] = machine.gamma


@step
def _begin(
    problems: Problems, block: np.ndarray, code: Code, work: Workspace
) -> tuple[Registers, int]:
    """Load a block, whose first instance is its largest, and run the program's setup."""
    memory = pointer(work.memory, work.first_column)
    lanes = _lanes(block)
    decisions = problems.job_offsets[block[0] + 1] - problems.job_offsets[block[0]]
    width = 1 if lanes == 1 else LANES
    stride = _whole_vectors(decisions * width)
    registers = Registers(memory, stride, width, lanes)
    for i in range(0, stride, LANES):
        store(memory, P * stride + i, math.nan)
    for number in range(lanes):
        reset(problems, block[number], work, number)
        lane = lane_at(problems, work, number)
        if problems.is_wide:
            wide.reset(lane)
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
        if not problems.is_wide:
            _prepare(registers, lane)
    for i in range(len(code.constants)):
        store(memory, ~(_FIRST_CONSTANT + i) * LANES, code.constants[i])
    interpreter.run(code.setup, memory, stride, 0, stride)
    return registers, decisions


@inline
def _vacate(code: Code, registers: Registers, lane: Lane, job: int) -> None:
    """Take a job out of the columns, by moving the last job into its slot."""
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
def _least_total(
    problems: Problems, block: np.ndarray, work: Workspace, registers: Registers, length: int
) -> float:
    """The block's tardiness if every unscheduled job could start at gamma."""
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
    return total
