"""Type repairs: changes of value that hardly matter when times are far above 1."""

from collections.abc import Iterator
from fractions import Fraction
from typing import TYPE_CHECKING

from attrs import frozen

from rulelang.syntax.dimensions import Typer
from rulelang.syntax.printer import format_expression
from rulelang.syntax.tree import Call, Expression, Number, call, replace_all, walk

if TYPE_CHECKING:
    from rulelang.tidying.facts import Facts


@frozen
class Repair:
    """A part of a rule before and after a type repair, as text, and the reason for it."""

    before: str
    after: str
    why: str


class Repairer:
    """`usual` holds the facts where terminals that are usually positive are so."""

    def __init__(self, facts: "Facts", usual: "Facts") -> None:
        self.repairs: list[Repair] = []
        self._facts = facts
        self._usual = usual
        self._typer = Typer()

    def repaired(self, root: Expression) -> Expression:
        """The expression after its innermost repair; itself if it needs none."""
        for node in _innermost_first(root):
            if found := self._sum(node) or self._clamp(node, root):
                after, why = found
                self.repairs.append(Repair(format_expression(node), format_expression(after), why))
                return replace_all(root, node, after)
        return root

    def _is_time(self, node: Expression) -> bool:
        kind = self._typer.type_of(node)
        return isinstance(kind, Fraction) and kind > 0

    def _sum(self, node: Call) -> tuple[Expression, str] | None:
        if node.op not in ("+", "-"):
            return None
        terms = list(_terms(node))
        if not any(map(_is_bare, terms)) or not any(map(self._is_time, terms)):
            return None
        after = _without_bare_terms(node)
        assert after is not None
        if self._facts.range(after).constant is not None:
            return None  # In d + 0.5 - d the times cancel, and the number is all there is.
        return after, "a bare number added to a time has no unit, and is small beside it"

    def _clamp(self, node: Call, root: Expression) -> tuple[Expression, str] | None:
        if node.op not in ("min", "max"):
            return None
        number, time = node.args if _is_bare(node.args[0]) else node.args[::-1]
        if not _is_bare(number) or not self._is_time(time):
            return None
        if sign := self._usual.range(time).sign:
            after = time if (sign > 0) == (node.op == "max") else number
            why = "a time far above 1 outweighs a bare number"
        else:
            after = call(node.op, *(time if arg == time else Number(0.0) for arg in node.args))
            why = "beside a time that can have either sign, a bare number is as good as 0"
        # The number may be there to keep a divisor from zero.
        before, then = (
            self._facts.hazards(each) for each in (root, replace_all(root, node, after))
        )
        return (after, why) if len(then) <= len(before) else None


def _innermost_first(node: Expression, within_sum: bool = False) -> Iterator[Call]:
    """The calls of a tree, taking a sum of several terms as one."""
    if isinstance(node, Call):
        is_sum = node.op in ("+", "-") or (node.op == "neg" and within_sum)
        for arg in node.args:
            yield from _innermost_first(arg, is_sum)
        if not (is_sum and within_sum):
            yield node


def _is_bare(node: Expression) -> bool:
    """A constant other than 0. A parameter is not bare: its author can give it a unit."""
    return node != Number(0.0) and all(isinstance(each, Call | Number) for each in walk(node))


def _terms(node: Expression) -> Iterator[Expression]:
    if isinstance(node, Call) and node.op in ("+", "-", "neg"):
        for arg in node.args:
            yield from _terms(arg)
    else:
        yield node


def _without_bare_terms(node: Expression) -> Expression | None:
    if not isinstance(node, Call) or node.op not in ("+", "-", "neg"):
        return None if _is_bare(node) else node
    args = list(map(_without_bare_terms, node.args))
    kept = [arg for arg in args if arg is not None]
    if len(kept) == len(args) or not kept:
        return call(node.op, *kept) if kept else None
    return call("neg", kept[0]) if node.op == "-" and args[0] is None else kept[0]
