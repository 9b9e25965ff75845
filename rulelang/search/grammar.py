"""A search grammar: which rules evolution may try."""

from collections.abc import Mapping
from decimal import Decimal

from attrs import field, frozen

from rulelang.syntax.tree import Call, Expression, Hole, literal, walk


@frozen
class Constants:
    """The `count` numbers low, low + step, and so on."""

    low: Decimal
    step: Decimal
    count: int

    def expression(self, index: int) -> Expression:
        return literal(float(self.low + index * self.step))

    def index(self, value: float) -> int | None:
        index = round((Decimal(repr(value)) - self.low) / self.step)
        on_grid = 0 <= index < self.count and float(self.low + index * self.step) == value
        return index if on_grid else None


@frozen(eq=False)
class Production:
    """One alternative of a nonterminal: an expression with holes, or a range of constants."""

    symbol: str
    index: int
    template: Expression | Constants
    holes: tuple[str, ...] = field(init=False)
    hole_depths: tuple[int, ...] = field(init=False)
    own_size: int = field(init=False)
    """The most nodes that the production adds to those that fill its holes."""
    own_depth: int = field(init=False)
    plain_op: str = field(init=False)
    """The operator, if the template is one operator applied to holes."""

    def __attrs_post_init__(self) -> None:
        template = self.template
        shape = template.expression(0) if isinstance(template, Constants) else template
        holes = tuple(node.name for node in walk(shape) if isinstance(node, Hole))
        object.__setattr__(self, "holes", holes)
        object.__setattr__(self, "hole_depths", tuple(_hole_depths(shape, 0)))
        object.__setattr__(self, "own_size", shape.size - len(holes))
        object.__setattr__(self, "own_depth", shape.depth)
        plain = isinstance(shape, Call) and shape.size == len(holes) + 1
        object.__setattr__(self, "plain_op", getattr(shape, "op", "") if plain else "")


def _hole_depths(node: Expression, above: int) -> list[int]:
    if isinstance(node, Call):
        return [depth for arg in node.args for depth in _hole_depths(arg, above + 1)]
    return [above] if isinstance(node, Hole) else []


class Grammar:
    """The productions of each nonterminal, the first being the start. See `load_grammar`."""

    def __init__(
        self, name: str, text: str, productions: Mapping[str, tuple[Production, ...]]
    ) -> None:
        self.name = name
        self.text = text
        self.productions = productions
        self.start = next(iter(productions))
        self.smallest: dict[str, Production] = {}
        """The production that begins each nonterminal's smallest completion, if it has one."""
        self.least_size: dict[str | Production, int] = {}
        self.least_depth: dict[str | Production, int] = {}
        while self._shorten():
            pass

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

    def __repr__(self) -> str:
        return f"<Grammar {self.name}>"
