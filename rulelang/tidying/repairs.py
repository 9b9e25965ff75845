"""Type repairs, for a bare number that stands where a time belongs.

A number that is small beside any time is dropped, unless that could tie jobs or leave them
undecided. units.py deals with the others.
"""

import math
from collections.abc import Iterator
from fractions import Fraction
from typing import TYPE_CHECKING

from attrs import frozen

from rulelang.syntax.dimensions import Free, Typer
from rulelang.syntax.operators import OPERATORS
from rulelang.syntax.printer import format_expression
from rulelang.syntax.tree import (
    Call,
    Expression,
    Number,
    Param,
    Terminal,
    call,
    per_job,
    replace_all,
    walk,
)
from rulelang.syntax.units import power_of_time
from rulelang.syntax.values import value_of

if TYPE_CHECKING:
    from rulelang.tidying.facts import Facts

_TYPICAL_TIME = 30.0
_SMALL = 0.1  # As a share of the typical size of what stands beside it.


@frozen
class Repair:
    """A part of a rule before and after a type repair, as text, and the reason for it."""

    before: str
    after: str
    why: str


class Dropper:
    """`usual` holds the facts where times are 1 or more."""

    def __init__(self, facts: "Facts", usual: "Facts") -> None:
        self.repairs: list[Repair] = []
        self._facts = facts
        self._usual = usual
        self._typer = Typer()

    def repaired(self, root: Expression) -> Expression:
        """The expression after its innermost repair; itself if there is none that does no harm."""
        for node in _innermost_first(root):
            found = self._sum(node) or self._clamp(node)
            if found and not self._harms(root, node, found[0]):
                after, why = found
                self.repairs.append(Repair(format_expression(node), format_expression(after), why))
                return replace_all(root, node, after)
        return root

    def _is_negligible(self, part: Expression, beside: Expression) -> bool:
        """Whether a part is always below 1, is not itself a time, and is small beside a time."""
        values = self._usual.range(part)
        size = max(-values.low, values.high)
        if not 0 < size <= 1 or values.constant in (1, -1) or self._facts.hazards(part):
            return False
        if any(isinstance(each, Param) for each in walk(part)) or per_job(part):
            return False  # A parameter's author can give it a unit, and a job's own may break ties.
        return (
            not self._is_time(part)
            and self._has_time(beside)
            and size < _SMALL * _typical_size(beside)
        )

    def _is_time(self, node: Expression) -> bool:
        kind = self._typer.type_of(node)
        return isinstance(kind, Fraction) and kind > 0

    def _has_time(self, node: Expression) -> bool:
        is_faulty = isinstance(self._typer.type_of(node), Free)
        has_times = any(power_of_time(getattr(each, "dimension", 0)) for each in walk(node))
        return self._is_time(node) or (is_faulty and has_times)

    def _sum(self, node: Call) -> tuple[Expression, str] | None:
        if node.op not in ("+", "-"):
            return None
        terms = list(_terms(node))
        largest = max(terms, key=_typical_size)
        small = [each for each in terms if self._is_negligible(each, largest)]
        after = _without(node, [*small, Number(0.0)]) if small else None
        if after is None or self._facts.range(after).constant is not None:
            return None  # In d + 0.5 - d the times cancel, and the number is all there is.
        return after, "dropped: a number below 1 is small beside a time"

    def _clamp(self, node: Call) -> tuple[Expression, str] | None:
        if node.op not in ("min", "max"):
            return None
        for number, time in (node.args, node.args[::-1]):
            if not self._is_negligible(number, time):
                continue
            values = self._usual.range(time)
            if values.low >= 1 or values.high <= -1:
                after = time if (values.low >= 1) == (node.op == "max") else number
                return after, "dropped: a time of 1 or more always outweighs a number below 1"
            if self._is_time(time):
                after = call(node.op, *(time if arg == time else Number(0.0) for arg in node.args))
                return after, "dropped: beside a time, a number below 1 is as good as 0"
        return None

    def _harms(self, root: Expression, node: Call, after: Expression) -> bool:
        """Whether the number kept something from 0 where that matters, or set a threshold."""
        for parent in (each for each in walk(root) if isinstance(each, Call)):
            for place, operand in enumerate(parent.args):
                changed = replace_all(operand, node, after)
                if changed == operand:
                    continue
                if OPERATORS[parent.op].typing in ("conditional", "comparison") and place < 2:
                    return True
                if _minds_zero(parent, place) and not self._usual.range(changed).nonzero:
                    return True
        return False


def _minds_zero(parent: Call, place: int) -> bool:
    """Whether an operand of 0 leaves a job undecided, or wipes out how jobs differ in the other."""
    if parent.op in ("log", "sqrt") or (parent.op == "/" and place == 1):
        return True
    if parent.op == "^" and place == 0:
        return not isinstance(parent.args[1], Number)
    return parent.op in ("*", "/", "^") and per_job(parent.args[1 - place])


def _typical_size(node: Expression) -> float:
    if isinstance(node, Terminal):
        return _TYPICAL_TIME ** float(power_of_time(node.dimension))
    if not isinstance(node, Call):
        return abs(value_of(node, {}))
    sizes = list(map(_typical_size, node.args))
    if node.op in ("*", "/", "^", "sqrt"):
        size = OPERATORS[node.op].value(*sizes)
        return 0.0 if math.isnan(size) else size
    if node.op in ("exp", "log"):
        return 1.0
    return min(filter(None, sizes), default=0.0) if node.op == "min" else max(sizes[-2:])


def _innermost_first(node: Expression, within_sum: bool = False) -> Iterator[Call]:
    """The calls of a tree, taking a sum of several terms as one."""
    if isinstance(node, Call):
        is_sum = node.op in ("+", "-") or (node.op == "neg" and within_sum)
        for arg in node.args:
            yield from _innermost_first(arg, is_sum)
        if not (is_sum and within_sum):
            yield node


def _terms(node: Expression) -> Iterator[Expression]:
    if isinstance(node, Call) and node.op in ("+", "-", "neg"):
        for arg in node.args:
            yield from _terms(arg)
    else:
        yield node


def _without(node: Expression, terms: list[Expression]) -> Expression | None:
    if not isinstance(node, Call) or node.op not in ("+", "-", "neg"):
        return None if node in terms else node
    args = [_without(arg, terms) for arg in node.args]
    kept = [arg for arg in args if arg is not None]
    if len(kept) == len(args) or not kept:
        return call(node.op, *kept) if kept else None
    return call("neg", kept[0]) if node.op == "-" and args[0] is None else kept[0]
