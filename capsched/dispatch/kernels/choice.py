"""Picks the job that starts next in each lane, from the priorities in a register."""

import math

from capsched.dispatch.kernels.features import WINDOW
from capsched.dispatch.kernels.layout import JOB, TIED, Code, Registers, Workspace
from rulelang.evaluation.interpreter import Operand, locate, read
from rulelang.evaluation.jit import Pointer, inline, pointer
from rulelang.evaluation.program import LANES
from rulelang.evaluation.simd import Vector, lane_of, load, spread, store, where


@inline
def choose(
    code: Code, work: Workspace, registers: Registers, column: int, start: int, stop: int
) -> None:
    """Leave each lane's job in `work.choices`. Several rules vote; the first wins a tie.

    The candidates are the jobs from `start` to `stop` whose durations in `column` fit the window.
    """
    choices = pointer(work.choices, 0)
    voters = len(code.keys)
    first = 0
    for voter in range(voters):
        keys = pointer(code.results, first)
        store(
            choices, voter * LANES, _choice(registers, column, start, stop, keys, code.keys[voter])
        )
        first += code.keys[voter]
    winner = load(choices, 0)
    most = spread(0.0, choices)
    for voter in range(voters - 1):
        choice = load(choices, voter * LANES)
        votes = spread(0.0, choices)
        for other in range(voter, voters):
            votes = votes + where(load(choices, other * LANES) == choice, 1.0, 0.0)
        winner = where(votes > most, choice, winner)
        most = where(votes > most, votes, most)
    store(choices, 0, winner)


@inline
def _choice(
    registers: Registers, column: int, start: int, stop: int, keys: Pointer, count: int
) -> Vector:
    """The lowest-numbered job among the best decided candidates and all undecided ones.

    Each tie-break sees only the candidates that are still tied. Two passes for each key are faster
    than one, in which each step would wait for the previous comparison.
    """
    memory = registers.memory
    stride = registers.stride
    window = load(memory, WINDOW * LANES)
    durations = column * stride  # NaN for a job that is out of the running.
    winner = spread(math.inf, memory)
    for key in range(count):
        priorities = locate(stride, keys[key], 0)
        best = _best(registers, start, stop, durations, priorities)
        if key < count - 1:
            for i in range(start, stop, LANES):
                duration = load(memory, durations + i)
                priority = read(memory, priorities, i)
                undecided = (duration <= window) & (priority != priority)
                winner = _lower(winner, where(undecided, load(memory, JOB * stride + i), math.inf))
                store(memory, TIED * stride + i, where(priority == best, duration, math.nan))
            durations = TIED * stride
            continue
        for i in range(start, stop, LANES):
            leads = (load(memory, durations + i) <= window) & ~(read(memory, priorities, i) < best)
            winner = _lower(winner, where(leads, load(memory, JOB * stride + i), math.inf))
    return -_highest(-winner) if registers.width == 1 else winner


@inline
def _best(
    registers: Registers, start: int, stop: int, durations: int, priorities: Operand
) -> Vector:
    memory = registers.memory
    window = load(memory, WINDOW * LANES)
    best = spread(-math.inf, memory)
    for i in range(start, stop, LANES):
        fits = load(memory, durations + i) <= window
        priority = where(fits, read(memory, priorities, i), -math.inf)
        best = where(priority > best, priority, best)
    return _highest(best) if registers.width == 1 else best


@inline
def _lower(a: Vector, b: Vector) -> Vector:
    return where(b < a, b, a)


@inline
def _highest(vector: Vector) -> Vector:
    highest = -math.inf
    for lane in range(LANES):
        highest = max(highest, lane_of(vector, lane))
    return spread(highest, vector)
