"""What a user's simulator calls, from Numba or from Python, to run a `CompiledRule`.

Each call lays out its own registers, as the interpreter wants them: the scalars, then the
columns, of which the first are copies of the table's rows. So threads may share a rule.
"""

import numpy as np

from rulelang.evaluation.compiled import CompiledRule
from rulelang.evaluation.interpreter import run
from rulelang.evaluation.jit import allocating_kernel, allocating_step, pointer
from rulelang.evaluation.program import LANES
from rulelang.evaluation.recording import MOST_CANDIDATES, MOST_DECISIONS

_SCATTER = 2654435761  # Knuth's multiplier, which spreads consecutive numbers evenly.


@allocating_kernel
def rule_values(rule: CompiledRule, table: np.ndarray) -> np.ndarray:
    """A row for the priority and for each tie-break, and a column for each candidate."""
    if table.shape[0] != rule.inputs:
        raise ValueError("the table needs a row for each name that the rule was compiled with")
    count = table.shape[1]
    stride = -(-count // LANES) * LANES
    origin = rule.scalars * LANES
    # The results come first, so that one allocation serves both.
    size = len(rule.results) * count
    memory = np.zeros(size + origin + rule.columns * stride + LANES)
    origin += size
    for number, value in enumerate(rule.constants[: rule.scalars]):
        for lane in range(LANES):
            memory[origin - (number + 1) * LANES + lane] = value
    for row in range(rule.inputs):
        for i in range(count):
            memory[origin + row * stride + i] = table[row, i]
    run(rule.code, pointer(memory, origin), stride, 0, stride)
    for key, register in enumerate(rule.results):
        for i in range(count):
            place = register * stride + i if register >= 0 else register * LANES
            memory[key * count + i] = memory[origin + place]
    return memory[:size].reshape((len(rule.results), count))


@allocating_kernel
def priorities(rule: CompiledRule, table: np.ndarray) -> np.ndarray:
    """Each candidate's priority, before any tie-breaks; NaN if it is undecided.

    Parameters
    ----------
    rule
        From `compile_rule`.
    table
        An array with a row for each terminal and a column for each candidate.
    """
    return rule_values(rule, table)[0]


@allocating_kernel
def choose(rule: CompiledRule, table: np.ndarray) -> int:
    """The column of the best candidate, tie-breaks included. Takes what `priorities` takes.

    The first wins a tie. An undecided candidate is chosen only if all are, and then the first is.
    """
    values = rule_values(rule, table)
    if values.shape[1] == 0:
        raise ValueError("there are no candidates to choose from")
    if len(rule.constants) > rule.scalars and table.shape[1] > 1:
        _log(rule.constants[rule.scalars :], table)
    best = -1
    for i in range(values.shape[1]):
        is_better = best < 0
        for key in range(len(values) - 1, -1, -1):
            if values[key, i] != values[key, i]:
                is_better = False
                break
            if best >= 0 and values[key, i] != values[key, best]:
                is_better = values[key, i] > values[key, best]
        if is_better:
            best = i
    return max(best, 0)


@allocating_step
def _log(log: np.ndarray, table: np.ndarray) -> None:
    """Keep an even sample of the tables, as `Recorder.with_log` lays them out."""
    seen = int(log[0])
    log[0] = seen + 1
    place = seen if seen < MOST_DECISIONS else seen * _SCATTER % 2**32 % (seen + 1)
    if place >= MOST_DECISIONS:
        return
    count = min(table.shape[1], MOST_CANDIDATES)
    at = 1 + place * (1 + table.shape[0] * MOST_CANDIDATES)
    log[at] = count
    for row in range(table.shape[0]):
        for i in range(count):
            log[at + 1 + row * MOST_CANDIDATES + i] = table[row, i * table.shape[1] // count]
