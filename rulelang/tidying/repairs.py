"""Type repairs, for a bare number that stands where a time belongs.

A number that is small beside any time is dropped, unless that could tie jobs or leave them
undecided. units.py deals with the others.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Container, Iterator
from fractions import Fraction
from functools import cache
from typing import TYPE_CHECKING

from attrs import frozen

from rulelang.syntax.dimensions import Free, Typer
from rulelang.syntax.operators import OPERATORS
from rulelang.syntax.printer import format_expression
from rulelang.syntax.tree import Call, Expression, Number, Param, Terminal, call, per_job, walk
from rulelang.syntax.units import power_of_time
from rulelang.syntax.values import value_of

if TYPE_CHECKING:
    from rulelang.tidying.facts import Facts

Parents = dict[Expression, set[Call]]
Changes = dict[Expression, Expression]

_SUMS = ("+", "-", "neg")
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
        self._typical_size: Callable[[Expression], float] = cache(self._estimated_size)

    def repaired(self, root: Expression) -> Expression:
        """The expression after one pass of the repairs that do no harm, from the inside out."""
        parents: Parents = defaultdict(set)
        for parent in (each for each in walk(root) if isinstance(each, Call)):
            for operand in parent.args:
                parents[operand].add(parent)
        latest: Changes = {}
        for original in dict.fromkeys(_innermost_first(root)):
            node = latest.get(original, original)
            found = isinstance(node, Call) and (self._sum(node) or self._clamp(node))
            if found and (changes := self._changes(original, found[0], parents, latest)):
                after, why = found
                self.repairs.append(Repair(format_expression(node), format_expression(after), why))
                latest |= changes
        return latest.get(root, root)

    def _changes(
        self, node: Call, after: Expression, parents: Parents, latest: Changes
    ) -> Changes | None:
        """What a repair makes of the node and of all that contain it; None if it does harm."""
        changes: Changes = {node: after}
        for parent in _ancestors(node, parents):
            args = [changes.get(arg) or latest.get(arg, arg) for arg in parent.args]
            changed = call(parent.op, *args)
            places = (place for place, arg in enumerate(parent.args) if arg in changes)
            if any(self._is_harmed(changed, place) for place in places):
                return None
            changes[parent] = changed
        return changes

    def _is_negligible(self, part: Expression, beside: Expression) -> bool:
        """Whether a part is always below 1, is not itself a time, and is small beside a time."""
        if any(isinstance(each, Param) or getattr(each, "per_job", False) for each in walk(part)):
            return False  # A parameter's author can give it a unit, and a job's own may break ties.
        values = self._usual.range(part)
        size = max(-values.low, values.high)
        if not 0 < size <= 1 or values.constant in (1, -1) or self._facts.undecided_cases(part):
            return False
        return (
            not self._is_time(part)
            and self._has_time(beside)
            and size < _SMALL * self._typical_size(beside)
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
        terms = list(operands_of(node, _SUMS))
        largest = max(terms, key=self._typical_size)
        small = [each for each in terms if self._is_negligible(each, largest)]
        after = _without(node, {*small, Number(0.0)}) if small else None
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

    def _is_harmed(self, parent: Call, place: int) -> bool:
        """Whether a changed operand sets a threshold, or can be 0 where that matters."""
        if OPERATORS[parent.op].typing in ("conditional", "comparison"):
            return place < 2
        if parent.op not in ("*", "/", "^", "log", "sqrt"):
            return False
        if self._usual.range(parent.args[place]).nonzero:
            return False
        if parent.op in ("log", "sqrt") or (parent.op == "/" and place == 1):
            return True
        if parent.op == "^" and place == 0:
            return not isinstance(parent.args[1], Number)
        return per_job(parent.args[1 - place])  # A 0 wipes out how jobs differ in the other.

    def _estimated_size(self, node: Expression) -> float:
        if isinstance(node, Terminal):
            return _TYPICAL_TIME ** float(power_of_time(node.dimension))
        if not isinstance(node, Call):
            return abs(value_of(node, {}))
        sizes = list(map(self._typical_size, node.args))
        if node.op in ("*", "/", "^", "sqrt"):
            size = OPERATORS[node.op].value(*sizes)
            return 0.0 if math.isnan(size) else size
        if node.op in ("exp", "log"):
            return 1.0
        return min(filter(None, sizes), default=0.0) if node.op == "min" else max(sizes[-2:])


def _ancestors(node: Call, parents: Parents) -> list[Call]:
    """The calls that contain the node, each after those that it contains."""
    found: set[Call] = set()
    level = {node}
    while level:
        level = {parent for each in level for parent in parents[each]} - found
        found |= level
    return sorted(found, key=lambda each: each.size)


def _innermost_first(node: Expression, within_sum: bool = False) -> Iterator[Call]:
    """The calls of a tree, taking a sum of several terms as one."""
    if isinstance(node, Call):
        is_sum = node.op in ("+", "-") or (node.op == "neg" and within_sum)
        for arg in node.args:
            yield from _innermost_first(arg, is_sum)
        if not (is_sum and within_sum):
            yield node


def operands_of(node: Expression, ops: Container[str]) -> Iterator[Expression]:
    """The operands of nested calls of some operators, such as the terms of a sum."""
    if isinstance(node, Call) and node.op in ops:
        for arg in node.args:
            yield from operands_of(arg, ops)
    else:
        yield node


def _without(node: Expression, terms: set[Expression]) -> Expression | None:
    if not isinstance(node, Call) or node.op not in _SUMS:
        return None if node in terms else node
    args = [_without(arg, terms) for arg in node.args]
    kept = [arg for arg in args if arg is not None]
    if len(kept) == len(args) or not kept:
        return call(node.op, *kept) if kept else None
    return call("neg", kept[0]) if node.op == "-" and args[0] is None else kept[0]
