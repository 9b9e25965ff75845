"""A rule as arrays, which a user's own Numba code takes as an argument."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

from rulelang.evaluation.program import Layout, compile_program
from rulelang.evaluation.recording import RecordingRule
from rulelang.io.errors import InputError, listed
from rulelang.syntax.rule import Rule
from rulelang.syntax.tree import terminals
from rulelang.syntax.vocabulary import Vocabulary

if TYPE_CHECKING:
    import numpy as np


class CompiledRule(NamedTuple):
    """The result of `compile_rule`. All are of one Numba type, so a simulator compiles once."""

    code: "np.ndarray"
    constants: "np.ndarray"
    results: "np.ndarray"
    inputs: int
    columns: int
    scalars: int


def compile_rule(rule: Rule, names: Vocabulary | Sequence[str]) -> CompiledRule:
    """Make a rule ready for `priorities` and `choose`. It takes microseconds, and no compiler runs.

    Parameters
    ----------
    rule
        Any rule.
    names
        The terminal in each row of the tables that it will be given, or a vocabulary in that order.
    """
    import numpy as np

    rows = (
        tuple(each.name for each in names.terminals)
        if isinstance(names, Vocabulary)
        else tuple(names)
    )
    for each in terminals(rule.expression):
        if each.name not in rows:
            raise InputError(f"the rule reads '{each.name}', but the rows are {listed(rows)}")
    program = compile_program([rule.expression], Layout(rows, (), all_vary=True))
    constants = np.array(program.constants, float)
    if isinstance(rule, RecordingRule):
        constants = rule.recorder.with_log(constants, program.scalars, rows)
    return CompiledRule(
        code=np.array(program.code, np.int64),
        constants=constants,
        results=np.array(program.results, np.int64),
        inputs=len(rows),
        columns=program.columns,
        scalars=program.scalars,
    )
