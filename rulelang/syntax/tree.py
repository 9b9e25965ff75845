"""The expression tree that parsing, typing, evolution and compilation share."""

import math
from collections.abc import Callable, Iterable, Iterator
from fractions import Fraction
from typing import ClassVar

from attrs import field, frozen

from rulelang.syntax.units import Dimension, as_dimension

MAX_SIZE = 10_000
MAX_DEPTH = 200


class Leaf:
    __slots__ = ()
    size: ClassVar[int] = 1
    depth: ClassVar[int] = 1


def _as_names(names: Iterable[str]) -> tuple[str, ...]:
    return tuple(names)


def _as_bounds(bounds: Iterable[str | float]) -> tuple[str | float, ...]:
    return tuple(bounds)


@frozen(cache_hash=True)
class Number(Leaf):
    """A literal. It is never negative: `-2` is a negation of 2, as it is written."""

    value: float


@frozen(cache_hash=True)
class Terminal(Leaf):
    """An attribute that a rule reads, with what its vocabulary says about it.

    Its `dimension` is text such as "size" or "energy / time", or a power of time.
    """

    name: str
    dimension: Dimension | int = field(default=0, eq=False, converter=as_dimension)
    range: str = field(default="real", eq=False)
    per_job: bool = field(default=True, eq=False)
    per_decision: bool = field(default=True, eq=False)
    aliases: tuple[str, ...] = field(default=(), eq=False, converter=_as_names)
    help: str = field(default="", eq=False)
    latex: str = field(default="", eq=False)
    usually_positive: bool = field(default=False, eq=False)
    equals: str = field(default="", eq=False)
    at_least: tuple[str | float, ...] = field(default=(), eq=False, converter=_as_bounds)
    known_as: tuple[str, ...] = field(default=(), eq=False, converter=tuple)
    hideable: bool = False
    """Whether a vocabulary that extends its own may give the name to another terminal."""
    binary: bool = field(default=False, eq=False)
    """Whether it is only ever 0 or 1, and so equals its square."""

    @property
    def least(self) -> float:
        return max((each for each in self.at_least if not isinstance(each, str)), default=-math.inf)


@frozen
class Param(Leaf):
    """A named constant, which may have a unit."""

    name: str
    value: float
    dimension: Dimension = Fraction(0)
    written: str = field(default="", eq=False)
    """Its value as arithmetic, such as `1 / 3`, if it was written so."""


@frozen
class Hole(Leaf):
    """A nonterminal on the right-hand side of a grammar's production, or a function's parameter."""

    name: str
    link: tuple[int, ...] = field(default=(), eq=False)
    """Holes of one production that have the same link, and not an empty one, are filled alike."""


@frozen
class Reference:
    """The use of a `param` or `let`, with the size and depth of what it stands for."""

    name: str
    size: int = field(default=1, eq=False)
    depth: int = field(default=1, eq=False)


@frozen
class Function:
    """A function of a vocabulary. Its body has a `Hole` for each use of a parameter."""

    name: str
    parameters: tuple[str, ...]
    body: "Expression"


@frozen
class LibraryCall:
    """The use of a library rule, such as `atc(g=0.25)`, or of a function, such as `ramp(slack)`."""

    name: str
    arguments: tuple[tuple[str, "Expression"], ...]
    meaning: "Expression" = field(eq=False)
    """The rule's expression, with the arguments in place."""
    function: Function | None = field(default=None, eq=False)

    @property
    def size(self) -> int:
        return self.meaning.size

    @property
    def depth(self) -> int:
        return self.meaning.depth


@frozen(init=False, cache_hash=False, unsafe_hash=False, eq=False)
class Call:
    """An operator and its operands. `at` is the offset in the source text, if there is one."""

    op: str
    args: tuple["Expression", ...]
    at: int = field(repr=False)
    size: int = field(repr=False)
    depth: int = field(repr=False)
    _hash: int = field(repr=False)

    def __init__(self, op: str, args: tuple["Expression", ...], at: int = -1) -> None:
        # Evolution builds and looks up millions of these, so nothing here walks the tree.
        size = 1
        depth = 0
        for arg in args:
            size += arg.size
            if arg.depth > depth:
                depth = arg.depth
        self.__attrs_init__(op, args, at, size, depth + 1, hash((op, args)))

    def __hash__(self) -> int:
        return self._hash

    def __eq__(self, other: object) -> bool:
        return (
            type(other) is Call
            and self._hash == other._hash
            and self.op == other.op
            and self.args == other.args
        )

    def __reduce__(self) -> tuple[Callable[..., "Expression"], tuple[object, ...]]:
        # Flat, because `pickle` and `copy` take several stack frames for each level of a tree.
        nodes = [(n.op, len(n.args), n.at) if isinstance(n, Call) else n for n in walk(self)]
        return _from_prefix_order, (nodes,)


Expression = Number | Terminal | Param | Hole | Reference | LibraryCall | Call


@frozen
class Let:
    """A named subexpression."""

    name: str
    expression: Expression


def _from_prefix_order(nodes: list[Expression | tuple[str, int, int]]) -> Expression:
    stack: list[Expression] = []
    for node in reversed(nodes):
        if isinstance(node, tuple):
            op, arity, at = node
            node = Call(op, tuple([stack.pop() for _ in range(arity)]), at)
        stack.append(node)
    return stack.pop()


def call(op: str, *args: Expression) -> Call:
    return Call(op, args)


def literal(value: float) -> Expression:
    """The tree that writes a number of either sign."""
    return call("neg", Number(-float(value))) if value < 0 else Number(abs(float(value)))


def walk(expression: Expression) -> Iterator[Expression]:
    """Every node, parents first and left to right."""
    pending = [expression]
    while pending:
        node = pending.pop()
        yield node
        if isinstance(node, Call):
            pending.extend(reversed(node.args))


def terminals(expression: Expression) -> list[Terminal]:
    return list(dict.fromkeys(node for node in walk(expression) if isinstance(node, Terminal)))


def per_job(expression: Expression) -> bool:
    """Whether the jobs of one decision can differ in it."""
    return any(each.per_job for each in terminals(expression))


def replace_all(expression: Expression, old: Expression, new: Expression) -> Expression:
    if expression == old:
        return new
    if not isinstance(expression, Call) or expression.size < old.size:
        return expression
    return Call(expression.op, tuple([replace_all(arg, old, new) for arg in expression.args]))


def with_values(expression: Expression) -> Expression:
    """The expression with each parameter replaced by its value."""
    return map_leaves(
        expression, lambda leaf: literal(leaf.value) if isinstance(leaf, Param) else leaf
    )


def map_leaves(expression: Expression, change: Callable[[Expression], Expression]) -> Expression:
    if not isinstance(expression, Call):
        return change(expression)
    args = [map_leaves(arg, change) for arg in expression.args]
    return Call(expression.op, tuple(args), expression.at)


def inlined(expression: Expression) -> Expression:
    """The expression with each library rule written out."""
    return map_leaves(
        expression, lambda leaf: inlined(leaf.meaning) if isinstance(leaf, LibraryCall) else leaf
    )
