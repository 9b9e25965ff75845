"""Derivation trees: the individuals of a search."""

from collections.abc import Iterator
from random import Random
from typing import Any

from rulelang.search.grammar import Constants, Grammar, Production, draw
from rulelang.syntax.conditions import rebuilt
from rulelang.syntax.tree import MAX_DEPTH, Call, Expression, Hole

_DRAWS = 10  # Attempts at a rule that the first population does not yet have.


class Derivation:
    """A production, a derivation for each of its holes, and the expression that they spell.

    It is never changed, so offspring share all but one path with their parents.
    """

    __slots__ = ("children", "choice", "count", "expression", "height", "points", "production")

    def __init__(
        self, production: Production, children: tuple["Derivation", ...] = (), choice: int = 0
    ) -> None:
        self.production = production
        self.children = children
        self.choice = choice
        """Which constant, if the production is a range."""
        count = 1
        height = 0
        for child in children:
            count += child.count
            if child.height > height:
                height = child.height
        self.count: int = count
        self.height: int = height + 1
        self.points: Any = None
        """Where crossover keeps its index of this derivation's nodes."""
        template = production.template
        self.expression: Expression
        if production.plain_op:
            self.expression = Call(production.plain_op, tuple([c.expression for c in children]))
        elif isinstance(template, Constants):
            self.expression = template.expression(choice)
        else:
            self.expression = _fill(template, iter(children), {})

    def nodes(self) -> list["Derivation"]:
        """This derivation and all below it, parents first."""
        nodes = []
        pending = [self]
        while pending:
            node = pending.pop()
            nodes.append(node)
            pending += node.children[::-1]
        return nodes

    def at(self, position: int) -> "Derivation":
        """`nodes()[position]`, without making the list."""
        node = self
        while position:
            position -= 1
            for node in node.children:  # noqa: B020
                if position < node.count:
                    break
                position -= node.count
        return node

    def replace(self, position: int, new: "Derivation") -> "Derivation":
        """A copy with `new` in the place of `nodes()[position]`."""
        if position == 0:
            return new
        position -= 1
        children = list(self.children)
        for i, child in enumerate(children):
            if position < child.count:
                children[i] = child.replace(position, new)
                break
            position -= child.count
        return Derivation(self.production, tuple(children))

    def fits(self, max_size: int) -> bool:
        expression = self.expression
        return expression.size <= max_size and max(expression.depth, self.height) <= MAX_DEPTH


def _fill(
    template: Expression, children: Iterator[Derivation], linked: dict[object, Expression]
) -> Expression:
    if type(template) is Call:
        return rebuilt(template.op, tuple([_fill(arg, children, linked) for arg in template.args]))
    if type(template) is not Hole:
        return template
    if not template.link:
        return next(children).expression
    if template.link not in linked:
        linked[template.link] = next(children).expression
    return linked[template.link]


def derive(
    grammar: Grammar, symbol: str, rng: Random, depth: int, size: int, *, full: bool = False
) -> Derivation:
    """A random derivation of at most `size` nodes, which must allow the smallest completion.

    It stays within `depth` wherever the grammar and the size allow, and with `full` it prefers
    productions that go on growing.
    """

    def expand(symbol: str, depth: int, size: int, height: int) -> Derivation:
        options = grammar.options(symbol, depth, size, full=full)
        # The height guards against cycles such as <a> ::= <b>, which use neither size nor depth.
        free = options and height < MAX_DEPTH // 4
        production = draw(options, rng) if free else grammar.smallest[symbol]
        if isinstance(production.template, Constants):
            return Derivation(production, choice=rng.randrange(production.template.count))
        if not production.holes:
            return Derivation(production)
        spare = size - grammar.least_size[production]
        children = {}
        # In random order, or the first operand would take all the spare nodes.
        for i in rng.sample(range(len(production.holes)), len(production.holes)):
            hole = production.holes[i]
            allowed = grammar.least_size[hole] + spare
            children[i] = expand(hole, depth - production.hole_depths[i], allowed, height + 1)
            spare = allowed - children[i].expression.size
        return Derivation(production, tuple(children[i] for i in sorted(children)))

    return expand(symbol, depth, size, 0)


def ramped(grammar: Grammar, rng: Random, count: int, depth: int, size: int) -> list[Derivation]:
    """Ramped half-and-half: every depth up to `depth`, grown and full, with few repeats."""
    depths = range(min(2, depth), depth + 1)
    seen: set[Expression] = set()
    population = []
    for i in range(count):
        for _ in range(_DRAWS):
            new = derive(
                grammar, grammar.start, rng, depths[i // 2 % len(depths)], size, full=i % 2 == 1
            )
            if new.expression not in seen:
                break
        if not new.fits(size):
            new = derive(grammar, grammar.start, rng, 0, size)
        seen.add(new.expression)
        population.append(new)
    return population
