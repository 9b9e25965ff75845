"""Waiting rules: those whose formula is headed `waiting:`."""

from rulelang.syntax.rule import Rule
from rulelang.syntax.tree import Expression, call, terminals
from rulelang.syntax.vocabulary import default_vocabulary

WAITING = "waiting"
LOOK_AHEAD = 3
"""A waiting rule may choose a job that can start within so many times `pbar` after gamma.
benchmarks/look_ahead.py compares other distances."""
SERIAL_TERMINALS = ("earliest", "hold", "margin", "harm", "risk")
"""Only the builder of waiting rules knows these, so it also runs any other rule that reads one."""


def waits(rule: Rule) -> bool:
    return rule.scheme == WAITING


def reads_serial_terminals(expression: Expression) -> bool:
    return any(each.name in SERIAL_TERMINALS for each in terminals(expression))


def as_waiting(rule: Rule) -> Expression:
    """A formula that makes, in a waiting rule, the choices of this rule."""
    if waits(rule):
        return rule.expression
    earliest = default_vocabulary().spellings()["earliest"]
    return call("tiebreak", call("neg", earliest), rule.expression)
