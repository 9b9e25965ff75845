"""Picks the job that starts next in each lane, from the priorities in a register."""

import math

from capsched.dispatch.kernels.features import WINDOW
from capsched.dispatch.kernels.layout import JOB, Code, P, Registers, Workspace
from rulelang.evaluation.interpreter import locate, read
from rulelang.evaluation.jit import inline, pointer
from rulelang.evaluation.program import LANES
from rulelang.evaluation.simd import Vector, lane_of, load, spread, store, where


@inline
def choose(code: Code, work: Workspace, registers: Registers, length: int) -> None:
    """Leave each lane's job in the first ballot. Several results vote; the first wins a tie."""
    ballots = pointer(work.ballots, 0)
    voters = len(code.results)
    for voter in range(voters):
        store(ballots, voter * LANES, _ballot(registers, length, code.results[voter]))
    winner = load(ballots, 0)
    most = spread(0.0, ballots)
    for voter in range(voters - 1):
        ballot = load(ballots, voter * LANES)
        votes = spread(0.0, ballots)
        for other in range(voter, voters):
            votes = votes + where(load(ballots, other * LANES) == ballot, 1.0, 0.0)
        winner = where(votes > most, ballot, winner)
        most = where(votes > most, votes, most)
    store(ballots, 0, winner)


@inline
def _ballot(registers: Registers, length: int, result: int) -> Vector:
    """The lowest-numbered job among the best decided candidate and all undecided ones.

    Two passes are faster than one, in which each step would wait for the previous comparison.
    """
    memory = registers.memory
    stride = registers.stride
    priorities = locate(stride, result)
    window = load(memory, WINDOW * LANES)
    best = spread(-math.inf, memory)
    for i in range(0, length, LANES):
        fits = load(memory, P * stride + i) <= window
        priority = where(fits, read(memory, priorities, i), -math.inf)
        best = where(priority > best, priority, best)
    if registers.width == 1:
        best = _highest(best)
    winner = spread(math.inf, memory)
    for i in range(0, length, LANES):
        leads = (load(memory, P * stride + i) <= window) & ~(read(memory, priorities, i) < best)
        job = where(leads, load(memory, JOB * stride + i), math.inf)
        winner = where(job < winner, job, winner)
    return -_highest(-winner) if registers.width == 1 else winner


@inline
def _highest(vector: Vector) -> Vector:
    highest = -math.inf
    for lane in range(LANES):
        highest = max(highest, lane_of(vector, lane))
    return spread(highest, vector)
