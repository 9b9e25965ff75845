"""Fills the registers of the terminals that change from one decision to the next.

grammar/vocabulary.toml says what each means, and ../reference/terminals.py is its plain twin.
"""

from capsched.dispatch.kernels import drops, forecast
from capsched.dispatch.kernels.layout import (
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
    flags,
    lane_at,
    set_scalar,
)
from capsched.dispatch.kernels.machine import free_at, next_change, shortest_duration
from rulelang.evaluation.jit import inline, pointer, step
from rulelang.evaluation.program import LANES
from rulelang.evaluation.simd import load, spread, store, total_of, where

GAMMA = LAYOUT.register("gamma")
PBAR = LAYOUT.register("pbar")
WINDOW = LAYOUT.register("window")
_SLACK = LAYOUT.register("slack")
_ALLOWANCE = LAYOUT.register("allowance")
_NLATE = LAYOUT.register("nlate")
_CAP = LAYOUT.register("cap")
_FREE = LAYOUT.register("free")
_WAIT = LAYOUT.register("wait")
_PMIN = LAYOUT.register("pmin")
_N = LAYOUT.register("n")

_READS_RANK = flags(RANK)
QUEUED = forecast.READS | drops.READS_PAIR
_READS_SLACK = flags(_SLACK, _ALLOWANCE, _NLATE)
_READS_NLATE = flags(_NLATE)
_READS_WAIT = flags(_WAIT)
_READS_MACHINE = flags(_CAP, _FREE, _WAIT, _PMIN, _N) | forecast.READS
BASIC = ~(_READS_MACHINE | drops.READS)
"""What needs no more of the machine than gamma and the window."""


@inline
def describe(registers: Registers, lane: Lane) -> None:
    machine = lane.machine
    set_scalar(registers, lane, GAMMA, machine.gamma)
    set_scalar(registers, lane, WINDOW, machine.window)
    set_scalar(registers, lane, PBAR, machine.work / machine.left)


@inline
def describe_further(
    problems: Problems, work: Workspace, registers: Registers, reads: int, start: int, length: int
) -> None:
    """A rule pays only for the terminals that it reads. No candidate lies before `start`."""
    if reads & _READS_SLACK:
        _describe_slack(registers, 0 if reads & _READS_NLATE else start, length)
    if reads & ~BASIC:
        _describe_machine(problems, work, registers, reads, length)


@step
def _describe_machine(
    problems: Problems, work: Workspace, registers: Registers, reads: int, length: int
) -> None:
    for number in range(registers.lanes if reads & _READS_MACHINE else 0):
        lane = lane_at(problems, work, number)
        machine = lane.machine
        if not machine.left:
            continue
        capacity = float(lane.capacities[machine.step])
        free = float(free_at(lane, machine.step, machine.finished))
        if lane.has_releases_or_demands:
            capacity /= machine.demand_scale
            free /= machine.demand_scale
        set_scalar(registers, lane, _CAP, capacity)
        set_scalar(registers, lane, _FREE, free)
        set_scalar(registers, lane, _N, machine.left)
        set_scalar(registers, lane, _PMIN, shortest_duration(lane))
        if reads & _READS_WAIT:
            set_scalar(registers, lane, _WAIT, _wait(lane))
        if reads & forecast.READS:
            forecast.describe(work, registers, lane, reads)
    if reads & drops.READS:
        drops.describe(problems, work, registers, reads, length)


@inline
def _wait(lane: Lane) -> int:
    machine = lane.machine
    time = machine.gamma
    at = machine.step
    finished = machine.finished
    while time - machine.gamma < machine.reach and free_at(lane, at, finished) < 2 * machine.usual:
        time, at, finished = next_change(lane, at, finished)
    return min(time - machine.gamma, machine.reach)


@inline
def _describe_slack(registers: Registers, start: int, length: int) -> None:
    memory, stride, width, _ = registers
    gamma = load(memory, GAMMA * LANES)
    late = spread(0.0, memory)
    for i in range(start, length, LANES):
        allowance = load(memory, D * stride + i) - gamma
        slack = allowance - load(memory, P * stride + i)
        store(memory, _ALLOWANCE * stride + i, allowance)
        store(memory, _SLACK * stride + i, slack)
        late = late + where(slack <= 0.0, 1.0, 0.0)
    store(memory, _NLATE * LANES, spread(total_of(late), late) if width == 1 else late)


@inline
def close_ranks(code: Code, work: Workspace, registers: Registers, length: int) -> None:
    """Move up the jobs that were behind each lane's chosen one."""
    if not code.reads & _READS_RANK:
        return
    chosen = pointer(work.choices, 0)
    memory, stride, width, _ = registers
    gone = spread(chosen[0], memory) if width == 1 else load(chosen, 0)
    for i in range(0, length, LANES):
        behind = where(load(memory, JOB * stride + i) > gone, 1.0, 0.0)
        store(memory, RANK * stride + i, load(memory, RANK * stride + i) - behind)
