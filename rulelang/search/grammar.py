"""A search grammar: which rules evolution may try."""

from bisect import bisect_left
from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal
from random import Random
from typing import Any

from attrs import evolve, field, frozen

from rulelang.syntax.rule import Rule
from rulelang.syntax.tree import Call, Expression, Hole, literal, terminals, walk
from rulelang.syntax.vocabulary import Vocabulary


@frozen
class Constants:
    """The `count` numbers low, low + step, and so on; or else those that are `listed` in order."""

    low: Decimal
    step: Decimal
    count: int
    listed: tuple[float, ...] = ()

    @classmethod
    def of(cls, values: Iterable[float]) -> "Constants":
        listed = tuple(sorted(set(values)))
        return cls(Decimal(0), Decimal(0), len(listed), listed)

    def value(self, index: int) -> float:
        return self.listed[index] if self.listed else float(self.low + index * self.step)

    def expression(self, index: int) -> Expression:
        return literal(self.value(index))

    def nearest(self, value: float) -> int:
        """The index of the constant that is nearest to a value."""
        if self.listed:
            above = min(bisect_left(self.listed, value), self.count - 1)
            return min(above, max(0, above - 1), key=lambda i: abs(self.listed[i] - value))
        return min(max(round((Decimal(value) - self.low) / self.step), 0), self.count - 1)

    def index(self, value: float) -> int | None:
        index = self.nearest(value)
        return index if self.value(index) == value else None


@frozen(eq=False)
class Production:
    """One alternative of a nonterminal: an expression with holes, or a range of constants."""

    symbol: str
    index: int
    template: Expression | Constants
    weight: float = 1.0
    """Its relative chance of being drawn. With 0 it serves only to derive rules that are given."""
    holes: tuple[str, ...] = field(init=False)
    hole_depths: tuple[int, ...] = field(init=False)
    own_size: int = field(init=False)
    """The nodes that the production adds to those that fill its holes. A further copy of a linked
    hole counts as one, so an offspring may turn out too large."""
    own_depth: int = field(init=False)
    plain_op: str = field(init=False)
    """The operator, if the template is one operator applied to holes."""

    def __attrs_post_init__(self) -> None:
        template = self.template
        shape = template.expression(0) if isinstance(template, Constants) else template
        uses = [node for node in walk(shape) if isinstance(node, Hole)]
        depths: dict[object, int] = {}
        symbols: dict[object, str] = {}
        for number, (hole, depth) in enumerate(zip(uses, _hole_depths(shape, 0), strict=True)):
            key = hole.link or number
            symbols[key] = hole.name
            depths[key] = max(depth, depths.get(key, 0))
        holes = tuple(symbols.values())
        object.__setattr__(self, "holes", holes)
        object.__setattr__(self, "hole_depths", tuple(depths.values()))
        object.__setattr__(self, "own_size", shape.size - len(holes))
        object.__setattr__(self, "own_depth", shape.depth)
        plain = isinstance(shape, Call) and shape.size == len(holes) + 1 and shape.op != "when"
        object.__setattr__(self, "plain_op", getattr(shape, "op", "") if plain else "")


def draw(options: Sequence[Production], rng: Random) -> Production:
    """One of some productions, none of which has weight 0."""
    weights = [each.weight for each in options]
    if min(weights) == max(weights):
        return rng.choice(options)
    return rng.choices(options, weights)[0]


def _hole_depths(node: Expression, above: int) -> list[int]:
    if isinstance(node, Call):
        return [depth for arg in node.args for depth in _hole_depths(arg, above + 1)]
    return [above] if isinstance(node, Hole) else []


class Grammar:
    """The productions of each nonterminal, the first being the start. See `load_grammar`."""

    def __init__(
        self,
        name: str,
        text: str,
        productions: Mapping[str, tuple[Production, ...]],
        vocabulary: Vocabulary | None = None,
        *,
        scheme: str = "",
    ) -> None:
        templates = (each.template for group in productions.values() for each in group)
        used = dict.fromkeys(
            t for each in templates if not isinstance(each, Constants) for t in terminals(each)
        )
        self.vocabulary = (
            vocabulary.only(used).under(scheme) if vocabulary else Vocabulary(list(used))
        )
        """The terminals that it derives."""
        self.loaded_with = vocabulary or self.vocabulary
        """The whole vocabulary, with its functions."""
        self.scheme = scheme
        """That of every rule that it derives."""
        self.name = name
        self.text = text
        self.productions = productions
        self.drawn = {
            symbol: [each for each in group if each.weight] for symbol, group in productions.items()
        }
        """The productions that a search may choose."""
        self.start = next(iter(productions))
        self.smallest: dict[str, Production] = {}
        """The production that begins each nonterminal's smallest completion, if it has one."""
        self.least_size: dict[str | Production, int] = {}
        self.least_depth: dict[str | Production, int] = {}
        while self._shorten():
            pass
        self._roomy = max(self.least_size.values(), default=0)  # More room changes no option.
        self._options: dict[tuple[str, int, int, bool], list[Production]] = {}

    def _shorten(self) -> bool:
        """One pass of relaxation. Only strict gains count, so `smallest` has no cycles."""
        sizes = self.least_size
        depths = self.least_depth
        changed = False
        for symbol, productions in self.productions.items():
            for each in productions:
                if any(hole not in sizes for hole in each.holes):
                    continue
                below = zip(each.hole_depths, each.holes, strict=True)
                sizes[each] = each.own_size + sum(sizes[hole] for hole in each.holes)
                depths[each] = max([each.own_depth, *(at + depths[hole] for at, hole in below)])
                if symbol not in sizes or sizes[each] < sizes[symbol]:
                    sizes[symbol] = sizes[each]
                    self.smallest[symbol] = each
                    changed = True
                if symbol not in depths or depths[each] < depths[symbol]:
                    depths[symbol] = depths[each]
                    changed = True
        return changed

    def options(self, symbol: str, depth: int, size: int, *, full: bool) -> list[Production]:
        """The productions that can be finished within a depth and a size.

        With `full`, only those that go on growing, if there are any.
        """
        key = symbol, depth, min(size, self._roomy), full
        if key not in self._options:
            found = [
                each
                for each in self.drawn[symbol]
                if self.least_size[each] <= size and self.least_depth[each] <= depth
            ]
            growing = [each for each in found if each.holes and each.own_size] if full else []
            self._options[key] = growing or found
        return self._options[key]

    def rule(self, expression: Expression) -> Any:
        """The rule whose formula is an expression that the grammar derives."""
        pairs = zip(self.members, self.split(expression), strict=True)
        return self.gathered([Rule(part, scheme=member.scheme) for member, part in pairs])

    # The grammar of a team derives several rules in one expression. Any other is its only member.

    @property
    def members(self) -> list["Grammar"]:
        return [self]

    def split(self, expression: Expression) -> list[Expression]:
        return [expression]

    def joined(self, parts: Sequence[Expression]) -> Expression:
        return parts[0]

    def gathered(self, rules: Sequence[Rule]) -> Any:
        return rules[0]

    def adopted(self, rule: Rule) -> Rule:
        # A formula with no scheme is still a good place to start from under one.
        return evolve(rule, scheme=rule.scheme or self.scheme)

    def ranges(self, symbol: str) -> list[tuple[Production, Constants]]:
        """A nonterminal's ranges of constants."""
        group = self.productions[symbol]
        return [(each, each.template) for each in group if isinstance(each.template, Constants)]

    def __repr__(self) -> str:
        return f"<Grammar {self.name}>"
