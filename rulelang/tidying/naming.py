"""Putting a rewritten expression back into its rule: comments, parameters and `let`s."""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from itertools import count

from attrs import evolve

from rulelang.syntax.conditions import Sort, sort_of
from rulelang.syntax.functions import applied, as_call
from rulelang.syntax.rule import BODY, Comments, Rule
from rulelang.syntax.tree import (
    Call,
    Expression,
    Function,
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
    functions: Iterable[Function] = (),
) -> Rule:
    """The rule with another expression. A `let` stays if it, or one of its `forms`, is there.

    A part is written as a call if it is the body of one of the `functions`, or of the rule's own.
    """
    old_lets = [each for each in rule.definitions if isinstance(each, Let)]
    old_calls = list(_calls_in([rule.body, *(each.expression for each in old_lets)]))
    own_functions = [each.function for each in old_calls if each.function]
    callable_functions = list(dict.fromkeys([*functions, *own_functions]))
    params = [each for each in rule.definitions if isinstance(each, Param)]
    params += dict.fromkeys(e for e in walk(expression) if isinstance(e, Param) and e not in params)
    reserved = {each.name for each in terminals(expression)}
    if any(each.name in reserved for each in params):
        return rule  # A parameter hides a terminal that an earlier line reads: the order must stay.
    present = set(walk(expression))
    names: dict[Expression, str] = {}
    old_names = [each.name for each in old_lets if each.name not in reserved]
    for name, meaning in zip(old_names, _meanings(map(Reference, old_names), rule), strict=True):
        form = meaning
        if meaning not in present:
            form = next((each for each in forms(meaning) if each in present), meaning)
        is_alias = not isinstance(meaning, Call)
        if form in present and (is_alias or isinstance(form, Call)):
            names.setdefault(form, name)
    calls: dict[Expression, LibraryCall] = {}  # Those whose meaning is still there, by meaning.
    library_calls = [e for e in old_calls if not e.function and _reads_no_let(e, rule)]
    for node, meaning in zip(library_calls, _meanings(library_calls, rule), strict=True):
        for form in (meaning, *forms(meaning)):
            if form in present and isinstance(form, Call):
                calls[form] = node
    taken = reserved | {each.name for each in (*rule.definitions, *params)}
    fresh = (f"x{i}" for i in count(1) if f"x{i}" not in taken)
    while len(names) < _MOST_NAMED and (
        repeated := _most_repeated(expression, {*names, *calls}, callable_functions)
    ):
        names[repeated] = next(fresh)

    def named(node: Expression, top: bool = False) -> Expression:
        if node in names and not top:
            return Reference(names[node], node.size, node.depth)
        if node in calls:
            return calls[node]
        if found := as_call(node, callable_functions):
            return applied(found[0], list(map(named, found[1])))
        if isinstance(node, Call):
            return Call(node.op, tuple(map(named, node.args)))
        return Reference(node.name) if isinstance(node, Param) else node

    lets = [Let(names[node], named(node, top=True)) for node in _in_order_of_need(names)]
    definitions: tuple[Param | Let, ...] = (*params, *lets)
    body = named(expression)
    if body == rule.body and set(definitions) == set(rule.definitions):
        return rule
    comments = _comments(rule, [each.name for each in definitions])
    return Rule(body, definitions, rule.name, comments, scheme=rule.scheme)


def _calls_in(expressions: Iterable[Expression]) -> Iterator[LibraryCall]:
    for node in (node for each in expressions for node in walk(each)):
        if isinstance(node, LibraryCall):
            yield node
            yield from _calls_in(value for _, value in node.arguments)


def _meanings(parts: Iterable[Expression], rule: Rule) -> tuple[Expression, ...]:
    """The parts expanded. They go under one root, so that the definitions are read only once."""
    root = Rule(Call("tiebreak", tuple(parts)), rule.definitions).expression
    return root.args if isinstance(root, Call) else ()


def _reads_no_let(node: LibraryCall, rule: Rule) -> bool:
    return all(e.name in rule.params for e in walk(node.meaning) if isinstance(e, Reference))


def _in_order_of_need(names: dict[Expression, str]) -> list[Expression]:
    """As they were named, except that each comes after those that it contains."""
    ordered = (part for node in names for part in reversed(list(walk(node))) if part in names)
    return list(dict.fromkeys(ordered))


def _most_repeated(
    expression: Expression, names: set[Expression], functions: list[Function]
) -> Expression | None:
    counts: Counter[Expression] = Counter()
    lengths: dict[Expression, int] = {}

    def visit(node: Expression) -> int:
        counts[node] += 1
        if node not in names or node not in lengths:
            found = as_call(node, functions)
            operands = found[1] if found else getattr(node, "args", ())
            lengths[node] = 1 + sum(map(visit, operands))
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
