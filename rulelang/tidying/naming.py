"""Putting a rewritten expression back into its rule: comments, parameters and `let`s."""

import re
from collections import Counter
from collections.abc import Callable
from itertools import count

from attrs import evolve

from rulelang.syntax.conditions import Sort, sort_of
from rulelang.syntax.rule import BODY, Comments, Rule
from rulelang.syntax.tree import (
    Call,
    Expression,
    Let,
    LibraryCall,
    Param,
    Reference,
    terminals,
    walk,
)

_SMALLEST_NAMED = 4  # Below this, reading `d - gamma` twice is easier than looking up a name.
_MOST_NAMED = 20
_COMMAND = re.compile(r"# (capsched|rulelang) [a-z]+ ")  # It would no longer make the rule.


def rewritten(
    rule: Rule,
    expression: Expression,
    forms: Callable[[Expression], list[Expression]] = lambda _: [],
) -> Rule:
    """The rule with another expression. A `let` stays if it, or one of its `forms`, is there."""
    params = [each for each in rule.definitions if isinstance(each, Param)]
    params += dict.fromkeys(e for e in walk(expression) if isinstance(e, Param) and e not in params)
    reserved = {each.name for each in terminals(expression)}
    if any(each.name in reserved for each in params):
        return rule  # A parameter hides a terminal that an earlier line reads: the order must stay.
    present = set(walk(expression))
    names: dict[Expression, str] = {}
    for each in rule.definitions:
        if isinstance(each, Let) and each.name not in reserved:
            meaning = Rule(Reference(each.name), rule.definitions).expression
            alias = not isinstance(meaning, Call)
            meaning = (
                meaning
                if meaning in present
                else next((e for e in forms(meaning) if e in present), meaning)
            )
            if meaning in present and (alias or isinstance(meaning, Call)):
                names.setdefault(meaning, each.name)
    calls = _library_calls(rule, present, forms)
    taken = reserved | {each.name for each in (*rule.definitions, *params)}
    fresh = (f"x{i}" for i in count(1) if f"x{i}" not in taken)
    while len(names) < _MOST_NAMED and (repeated := _most_repeated(expression, {*names, *calls})):
        names[repeated] = next(fresh)

    def named(node: Expression, top: bool = False) -> Expression:
        if node in names and not top:
            return Reference(names[node], node.size, node.depth)
        if node in calls:
            return calls[node]
        if isinstance(node, Call):
            return Call(node.op, tuple(map(named, node.args)))
        return Reference(node.name) if isinstance(node, Param) else node

    lets = [Let(names[node], named(node, top=True)) for node in _in_order_of_need(names)]
    definitions: tuple[Param | Let, ...] = (*params, *lets)
    body = named(expression)
    if body == rule.body and set(definitions) == set(rule.definitions):
        return rule
    return Rule(body, definitions, rule.name, _comments(rule, [each.name for each in definitions]))


def _library_calls(
    rule: Rule, present: set[Expression], forms: Callable[[Expression], list[Expression]]
) -> dict[Expression, LibraryCall]:
    """The rule's calls of library rules whose meaning is still there, by that meaning."""
    statements = [
        rule.body,
        *(each.expression for each in rule.definitions if isinstance(each, Let)),
    ]
    found: dict[Expression, LibraryCall] = {}
    for node in (node for each in statements for node in walk(each) if type(node) is LibraryCall):
        names = {each.name for each in walk(node.meaning) if isinstance(each, Reference)}
        meaning = Rule(node, rule.definitions).expression
        for form in (meaning, *forms(meaning)) if names <= set(rule.params) else ():
            if form in present and isinstance(form, Call):
                found[form] = node
    return found


def _in_order_of_need(names: dict[Expression, str]) -> list[Expression]:
    """As they were named, except that each comes after those that it contains."""
    ordered = (part for node in names for part in reversed(list(walk(node))) if part in names)
    return list(dict.fromkeys(ordered))


def _most_repeated(expression: Expression, names: set[Expression]) -> Expression | None:
    counts: Counter[Expression] = Counter()
    lengths: dict[Expression, int] = {}

    def visit(node: Expression) -> int:
        counts[node] += 1
        if node not in names or node not in lengths:
            lengths[node] = 1 + sum(map(visit, node.args if isinstance(node, Call) else ()))
        return 1 if node in names else lengths[node]

    visit(expression)
    worthy = [
        n for n in counts if counts[n] > 1 and n not in names and lengths[n] >= _SMALLEST_NAMED
    ]
    worthy = [each for each in worthy if sort_of(each) is Sort.VALUE]
    return max(worthy, key=lengths.__getitem__, default=None)


def _comments(rule: Rule, names: list[str]) -> dict[str, Comments]:
    """The file's heading stays on top, and the comments of a dropped `let` move to the end."""
    comments = dict(rule.comments)
    old_first, new_first = (
        [*keys, BODY][0] for keys in ([d.name for d in rule.definitions], names)
    )
    heading = comments.get(old_first, Comments()).above
    if heading and _COMMAND.match(heading[0]):
        heading = (
            "# Rewritten from the rule that was headed:",
            *(f"#  {line[1:]}" for line in heading),
        )
    comments[old_first] = evolve(comments.get(old_first, Comments()), above=())
    orphans: tuple[str, ...] = ()
    for each in rule.definitions:
        if each.name not in names and (old := comments.pop(each.name, None)):
            orphans += (*old.above, old.beside) if old.beside else old.above
    for key, lines in ((BODY, orphans), (new_first, heading)):
        old = comments.get(key, Comments())
        comments[key] = evolve(old, above=lines + old.above)
    return comments
