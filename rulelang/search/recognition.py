"""Finding how a grammar derives a given rule."""

from rulelang.io.errors import InputError
from rulelang.search.derivation import Derivation
from rulelang.search.grammar import Constants, Grammar, Production
from rulelang.syntax.printer import excerpt
from rulelang.syntax.rule import Rule
from rulelang.syntax.tree import Call, Expression, Hole, Number, walk, with_values

_Chart = dict[Expression, dict[str, Derivation]]


def derivable(rule: Rule, grammar: Grammar) -> bool:
    """Whether a grammar from `load_grammar` derives the rule as it is written."""
    try:
        derivation_of(rule, grammar)
    except InputError:
        return False
    return True


def derivation_of(rule: Rule, grammar: Grammar) -> Derivation:
    """A derivation of the rule as it is written, its parameters counting as numbers.

    Raises
    ------
    InputError
        If there is none, naming a part of the rule that is in the way.
    """
    origin = rule.source.origin if rule.source else rule.label
    refusal = f"{origin}: not derivable from the grammar {grammar.name}"
    if rule.scheme != grammar.scheme:
        kind = (
            f"are all {grammar.scheme} rules" if grammar.scheme else f"are not {rule.scheme} rules"
        )
        raise InputError(f"{refusal}, whose rules {kind}")
    expression = with_values(rule.expression)
    recogniser = Recogniser(grammar)
    if derivation := recogniser.derivation(expression):
        return derivation
    productions = [each for group in grammar.productions.values() for each in group]
    culprit = excerpt(_obstacle(expression, recogniser.chart, productions))
    raise InputError(f"{refusal}, which has no place for {culprit}")


class Recogniser:
    """Remembers which nonterminals derive each subtree, so similar rules are quick to recognise."""

    def __init__(self, grammar: Grammar) -> None:
        self.chart: _Chart = {}
        self._start = grammar.start
        self._productions = [each for group in grammar.productions.values() for each in group]
        self._by_op: dict[str | None, list[Production]] = {}

    def derivation(self, expression: Expression) -> Derivation | None:
        self._fill(expression)
        return self.chart[expression].get(self._start)

    def _fill(self, node: Expression) -> None:
        if node in self.chart:
            return
        for arg in _with_condition(node).args if isinstance(node, Call) else ():
            self._fill(arg)
        found = self.chart.setdefault(node, {})
        productions = self._that_may_match(node.op if isinstance(node, Call) else None)
        known = -1
        while known < len(found):  # Again, for productions such as <a> ::= <b>.
            known = len(found)
            for each in productions:
                if each.symbol not in found and (derivation := _match(each, node, self.chart)):
                    found[each.symbol] = derivation

    def _that_may_match(self, op: str | None) -> list[Production]:
        if op not in self._by_op:
            self._by_op[op] = [
                each
                for each in self._productions
                if isinstance(each.template, Hole | Constants)
                or getattr(each.template, "op", None) in (op, "when" if op else op)
            ]
        return self._by_op[op]


def _with_condition(node: Call) -> Call:
    """An `if` with its comparison as a node of its own, which a nonterminal may stand for."""
    if not node.op.startswith("if"):
        return node
    return Call("when", (Call(node.op.removeprefix("if"), node.args[:2]), *node.args[2:]))


def _match(production: Production, node: Expression, chart: _Chart) -> Derivation | None:
    if isinstance(production.template, Constants):
        match node:
            case Number(value):
                choice = production.template.index(value)
            case Call("neg", (Number(value),)) if value:
                choice = production.template.index(-value)
            case _:
                return None
        return None if choice is None else Derivation(production, choice=choice)
    children = []
    linked: dict[object, Expression] = {}
    pending = [(production.template, node)]
    while pending:
        pattern, part = pending.pop()
        if isinstance(pattern, Call) and pattern.op == "when" and isinstance(part, Call):
            part = _with_condition(part)
        if isinstance(pattern, Hole) and pattern.link in linked:
            if linked[pattern.link] != part:
                return None
        elif isinstance(pattern, Hole) and pattern.name in chart[part]:
            children.append(chart[part][pattern.name])
            if pattern.link:
                linked[pattern.link] = part
        elif isinstance(pattern, Call) and isinstance(part, Call) and pattern.op == part.op:
            pending += reversed(list(zip(pattern.args, part.args, strict=True)))
        elif pattern != part:
            return None
    return Derivation(production, tuple(children))


def _obstacle(expression: Expression, chart: _Chart, productions: list[Production]) -> Expression:
    """The smallest part that no nonterminal derives and that resembles no part of a template."""
    written = {
        node.op if isinstance(node, Call) else node
        for each in productions
        if isinstance(each.template, Call)
        for arg in each.template.args
        for node in walk(arg)
    }
    stuck = [
        node
        for node, found in chart.items()
        if not found and (node.op if isinstance(node, Call) else node) not in written
    ]
    return min(stuck, key=lambda node: node.size, default=expression)
