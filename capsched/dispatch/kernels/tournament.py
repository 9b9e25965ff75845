"""Chooses in logarithmic time, for a rule whose priorities never change.

Two tournament trees have the jobs as their leaves, shortest first, so those that fit are the first
so many. One tree holds the decided jobs and the other the undecided ones. With n jobs, leaf i is
node n + i, and node k holds the better of nodes 2 k and 2 k + 1, or -1 if they hold no job. The
rows of the workspace's array are the two trees, and the leaf of each job.
"""

import math

from capsched.dispatch.kernels.layout import LAYOUT, Code, Lane, Registers, Workspace, flags
from rulelang.evaluation.interpreter import locate
from rulelang.evaluation.jit import Pointer, inline, pointer
from rulelang.syntax.vocabulary import default_vocabulary

ROWS = 3
_LEAVES = 2
_NO_JOB = -1
CHANGING = flags(
    *(LAYOUT.register(each.name) for each in default_vocabulary().terminals if each.per_decision)
)


@inline
def _applies(code: Code, work: Workspace, registers: Registers) -> bool:
    changes = code.reads & CHANGING or len(code.decision) or len(code.keys) > 1
    return not changes and registers.width == 1 and work.tournament.shape[1] > 0


@inline
def begin(code: Code, work: Workspace, registers: Registers, lane: Lane) -> bool:
    """False if the jobs have no fixed order, as when a tie-break leaves one undecided."""
    if not _applies(code, work, registers):
        return False
    count = lane.machine.left
    for leaf in range(count):
        job = lane.by_duration[leaf]
        for key in range(1, len(code.results)):
            if math.isnan(_priority(code, registers, lane, job, key)):
                return False
        undecided = int(math.isnan(_priority(code, registers, lane, job, 0)))
        work.tournament[undecided, count + leaf] = job
        work.tournament[1 - undecided, count + leaf] = _NO_JOB
        work.tournament[_LEAVES, job] = count + leaf
    for row in range(_LEAVES):
        for node in range(count - 1, 0, -1):
            _replay(code, registers, lane, _tree(work, row), node)
    return True


@inline
def winner(code: Code, work: Workspace, registers: Registers, lane: Lane) -> int:
    """The lower-numbered of the best decided candidate and the first undecided one."""
    count = lane.machine.left + lane.machine.placed
    chosen = count
    for row in range(_LEAVES):
        tree = _tree(work, row)
        best = tree[1]
        if best != _NO_JOB and lane.durations[best] > lane.machine.window:
            best = _best_of(code, registers, lane, tree, count, count + _fitting(lane, count))
        if best != _NO_JOB:
            chosen = min(chosen, best)
    return chosen


@inline
def withdraw(code: Code, work: Workspace, registers: Registers, lane: Lane, job: int) -> None:
    tree = _tree(work, int(math.isnan(_priority(code, registers, lane, job, 0))))
    node = work.tournament[_LEAVES, job]
    tree[node] = _NO_JOB
    while node > 1 and tree[node // 2] == job:
        node //= 2
        _replay(code, registers, lane, tree, node)


@inline
def _tree(work: Workspace, row: int) -> Pointer:
    return pointer(work.tournament, row * work.tournament.shape[1])


@inline
def _fitting(lane: Lane, count: int) -> int:
    """How many of the leaves are short enough to fit."""
    low = 0
    high = count
    while low < high:
        middle = (low + high) // 2
        if lane.durations[lane.by_duration[middle]] <= lane.machine.window:
            low = middle + 1
        else:
            high = middle
    return low


@inline
def _best_of(
    code: Code, registers: Registers, lane: Lane, tree: Pointer, low: int, high: int
) -> int:
    """The best job of the leaves from node `low` up to, but without, node `high`."""
    best = _NO_JOB
    while low < high:
        if low % 2:
            best = _better(code, registers, lane, best, tree[low])
        if high % 2:
            best = _better(code, registers, lane, best, tree[high - 1])
        low = (low + 1) // 2
        high //= 2
    return best


@inline
def _replay(code: Code, registers: Registers, lane: Lane, tree: Pointer, node: int) -> None:
    tree[node] = _better(code, registers, lane, tree[2 * node], tree[2 * node + 1])


@inline
def _better(code: Code, registers: Registers, lane: Lane, a: int, b: int) -> int:
    if _NO_JOB in (a, b):
        return max(a, b)
    for key in range(len(code.results)):
        ours = _priority(code, registers, lane, a, key)
        theirs = _priority(code, registers, lane, b, key)
        if math.isnan(ours):
            break
        if ours != theirs:
            return a if ours > theirs else b
    return min(a, b)


@inline
def _priority(code: Code, registers: Registers, lane: Lane, job: int, key: int) -> float:
    start, is_column = locate(registers.stride, code.results[key], 0)
    return registers.memory[start + is_column * lane.slots[job]]
