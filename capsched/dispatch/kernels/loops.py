"""The ways of building the schedules of one block, each a loop over its decisions.

A loop leaves each lane's cost in its machine, and returns False if it gave up because the costs
must exceed the allowance. docs/architecture.md says when each loop runs.
"""

import math

import numpy as np

from capsched.dispatch.kernels import demand_machine, levels, serial, tournament
from capsched.dispatch.kernels.block import (
    decide,
    force,
    load_jobs,
    load_machines,
    must_exceed,
    record,
    take_out,
    whole_vectors,
)
from capsched.dispatch.kernels.features import BASIC, close_ranks, describe
from capsched.dispatch.kernels.layout import (
    FITTING,
    Code,
    Lane,
    Orders,
    P,
    Problems,
    Registers,
    Workspace,
    lane_at,
)
from capsched.dispatch.kernels.machine import advance, place
from rulelang.evaluation.jit import inline, pointer


@inline
def build_plain(
    problems: Problems,
    block: np.ndarray,
    code: Code,
    orders: Orders,
    program: int,
    work: Workspace,
    allowance: float,
) -> bool:
    """Without releases or demands: pick the quickest loop that suits the block and the rule."""
    registers, decisions = load_machines(problems, block, work)
    load_jobs(problems, block, code, work, registers)
    for number in range(registers.lanes):
        _move_on(registers, lane_at(problems, work, number))

    wants_only_totals = len(orders.starts) == 0 and orders.pause < 0
    if wants_only_totals and registers.lanes > 1 and not code.reads & ~BASIC:
        top = levels.load_levels(problems, block, work, registers.lanes)
        if top:
            return _by_levels(problems, block, code, work, registers, decisions, top, allowance)
    if orders.pause < 0 and tournament.begin(code, work, registers, lane_at(problems, work, 0)):
        return _by_tournament(problems, block, code, orders, program, work, registers, decisions)
    return _by_events(problems, block, code, orders, program, work, registers, decisions, allowance)


@inline
def _by_levels(
    problems: Problems,
    block: np.ndarray,
    code: Code,
    work: Workspace,
    registers: Registers,
    decisions: int,
    top: int,
    allowance: float,
) -> bool:
    table = pointer(work.table, 0)
    for decision in range(decisions):
        length = whole_vectors((decisions - decision) * registers.width)
        if must_exceed(allowance, problems, block, work, registers, decision, length):
            return False
        decide(problems, code, work, registers, P, 0, length)
        for number in range(registers.lanes):
            lane = lane_at(problems, work, number)
            if lane.machine.left:
                job = int(work.choices[number])
                take_out(code, registers, lane, job)
                levels.place(registers, table, lane, job)
        close_ranks(code, work, registers, length)
        levels.advance(registers, table, top)
    return True


@inline
def _by_tournament(
    problems: Problems,
    block: np.ndarray,
    code: Code,
    orders: Orders,
    program: int,
    work: Workspace,
    registers: Registers,
    decisions: int,
) -> bool:
    lane = lane_at(problems, work, 0)
    for decision in range(decisions):
        if not lane.machine.left:  # The remaining jobs are stranded.
            break
        if force(orders, block, work, 1, decision):
            job = int(work.choices[0])
        else:
            job = tournament.winner(code, work, registers, lane)
        record(orders, program, lane, job, lane.machine.gamma)
        tournament.withdraw(code, work, registers, lane, job)
        take_out(code, registers, lane, job)
        place(lane, job)
        _move_on(registers, lane)
    return True


@inline
def _by_events(
    problems: Problems,
    block: np.ndarray,
    code: Code,
    orders: Orders,
    program: int,
    work: Workspace,
    registers: Registers,
    decisions: int,
    allowance: float,
) -> bool:
    for decision in range(decisions):
        length = whole_vectors((decisions - decision) * registers.width)
        if must_exceed(allowance, problems, block, work, registers, decision, length):
            return False
        if not force(orders, block, work, registers.lanes, decision):
            decide(problems, code, work, registers, P, 0, length)
        if decision == orders.pause:
            break
        for number in range(registers.lanes):
            lane = lane_at(problems, work, number)
            if lane.machine.left:
                job = int(work.choices[number])
                record(orders, program, lane, job, lane.machine.gamma)
                take_out(code, registers, lane, job)
                place(lane, job)
                _move_on(registers, lane)
        close_ranks(code, work, registers, length)
    return True


@inline
def _move_on(registers: Registers, lane: Lane) -> None:
    """Move a lane on to its next decision, if it has one."""
    if not lane.machine.left:
        return
    if advance(lane):
        describe(registers, lane)
    else:
        lane.machine.left = 0
        lane.machine.cost = math.inf


@inline
def build_with_demands(
    problems: Problems,
    block: np.ndarray,
    code: Code,
    orders: Orders,
    program: int,
    work: Workspace,
    allowance: float,
) -> bool:
    """With releases or demands, for a rule that does not wait."""
    registers, decisions = load_machines(problems, block, work)
    for number in range(registers.lanes):
        demand_machine.reset(lane_at(problems, work, number))
    load_jobs(problems, block, code, work, registers)
    for decision in range(decisions):
        length = whole_vectors((decisions - decision) * registers.width)
        first = demand_machine.find_candidates(problems, work, registers, length)
        if not force(orders, block, work, registers.lanes, decision):
            decide(problems, code, work, registers, FITTING, first, length)
        if decision == orders.pause:
            break
        for number in range(registers.lanes):
            lane = lane_at(problems, work, number)
            if lane.machine.left:
                job = int(work.choices[number])
                record(orders, program, lane, job, lane.machine.gamma)
                take_out(code, registers, lane, job)
                demand_machine.place(lane, job)
        close_ranks(code, work, registers, length)
    return True


@inline
def build_serially(
    problems: Problems,
    block: np.ndarray,
    code: Code,
    orders: Orders,
    program: int,
    work: Workspace,
    allowance: float,
) -> bool:
    """For a rule that may wait, on a block of one instance."""
    registers, decisions = load_machines(problems, block, work)
    lane = lane_at(problems, work, 0)
    serial.reset(lane)
    load_jobs(problems, block, code, work, registers)
    for decision in range(decisions):
        length = whole_vectors(decisions - decision)
        first = serial.find_candidates(code, work, registers, lane, length)
        if not lane.machine.left:  # The remaining jobs are stranded.
            break
        if not force(orders, block, work, 1, decision):
            decide(problems, code, work, registers, FITTING, first, length)
        if decision == orders.pause:
            break
        job = int(work.choices[0])
        start = serial.earliest_start(registers, lane, job)
        record(orders, program, lane, job, start)
        take_out(code, registers, lane, job)
        serial.place(lane, job, start)
        close_ranks(code, work, registers, length)
    return True
