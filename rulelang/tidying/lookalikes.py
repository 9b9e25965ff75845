"""Recognising a library rule in a simplified expression."""

from collections import Counter
from collections.abc import Callable, Hashable

from rulelang.syntax.conditions import keys_of
from rulelang.syntax.library import read_rule
from rulelang.syntax.printer import format_number
from rulelang.syntax.rule import Rule
from rulelang.syntax.tree import Call, Expression, Number, terminals, walk, with_values
from rulelang.tidying.algebra import Formula, expanded, is_arithmetic
from rulelang.tidying.facts import Facts

_LARGEST = 48
_LARGEST_PARAM = 1e9


def library_name(
    ours_as_written: Rule, facts: Facts, simplified: Callable[[Expression], Expression]
) -> str | None:
    """The RULE argument, such as `atc:g=0.25`, of a library rule that simplifies to the same."""
    expression = ours_as_written.expression
    if expression.size > _LARGEST or len(keys_of(expression)) > 1:
        return None
    vocabulary = facts.relations.vocabulary
    written_out = facts.relations.written_out
    ours = written_out(simplified(written_out(with_values(expression))))
    can_be_undecided = bool(facts.undecided_cases(ours))
    numbers = [node.value for node in walk(ours) if isinstance(node, Number) and node.value]
    values = dict.fromkeys([*numbers, *(1 / number for number in numbers), 1.0])
    for name, path in vocabulary.library_files().items():
        rule = read_rule(path, vocabulary.base or vocabulary)
        if rule.size > 2 * ours.size or rule.scheme != ours_as_written.scheme:
            continue
        if set(terminals(written_out(rule.expression))) != set(terminals(ours)):
            continue
        variants = {name: rule} | {
            f"{name}:{param}={format_number(value)}": rule.with_params(**{param: value})
            for param in rule.params
            for value in values
            if 1 / _LARGEST_PARAM < value < _LARGEST_PARAM
        }
        for label, variant in variants.items():
            theirs = written_out(simplified(with_values(variant.expression)))
            is_decided_alike = bool(facts.undecided_cases(theirs)) == can_be_undecided
            if is_decided_alike and _shape(theirs, facts) == _shape(ours, facts):
                return label
    return None


def _shape(node: Expression, facts: Facts) -> Hashable:
    """A key that ignores the order and the grouping of operands."""
    if not isinstance(node, Call):
        return node
    formula = facts.algebra.formula(node) if is_arithmetic(node) else None
    if formula is None:
        shapes = [_shape(arg, facts) for arg in node.args]
        return node.op, frozenset(shapes) if node.op in ("min", "max") else tuple(shapes)

    def key(part: Formula) -> Hashable:
        if part.is_Symbol and not is_arithmetic(meaning := facts.algebra.meanings[part]):
            return _shape(meaning, facts)
        if part.is_Add or part.is_Mul:
            return part.func, frozenset(Counter(map(key, part.args)).items())
        return (part.func, *map(key, part.args)) if part.args else part

    return key(expanded(formula))
