"""Functions that a vocabulary defines. A call means the body, with the arguments in place."""

from collections import Counter
from collections.abc import Iterable, Sequence

from attrs import evolve

from rulelang.syntax.tree import Call, Expression, Function, Hole, LibraryCall, walk


def applied(function: Function, arguments: Sequence[Expression], at: int = -1) -> LibraryCall:
    """The call. `at` is its offset in the source, to which any type fault in the body points."""
    uses = Counter(node.name for node in walk(function.body) if isinstance(node, Hole))
    values = {
        name: _linked(value, (at, number)) if uses[name] > 1 else value
        for number, (name, value) in enumerate(zip(function.parameters, arguments, strict=True))
    }

    def filled(node: Expression) -> Expression:
        if isinstance(node, Call):
            return Call(node.op, tuple(map(filled, node.args)), at)
        return values[node.name] if isinstance(node, Hole) else node

    unnamed = tuple(("", each) for each in arguments)
    return LibraryCall(function.name, unnamed, filled(function.body), function)


def _linked(node: Expression, place: tuple[int, ...]) -> Expression:
    """In a grammar, the copies of a hole in an argument that is used twice are filled alike."""
    if isinstance(node, LibraryCall):
        return evolve(node, meaning=_linked(node.meaning, place))
    if isinstance(node, Call):
        args = (_linked(arg, (*place, number)) for number, arg in enumerate(node.args))
        return Call(node.op, tuple(args), node.at)
    return evolve(node, link=node.link or place) if isinstance(node, Hole) else node


def as_call(
    node: Expression, functions: Iterable[Function]
) -> tuple[Function, list[Expression]] | None:
    """The longest function whose body the node is, and its arguments."""
    for function in sorted(functions, key=lambda each: -each.body.size):
        arguments: dict[str, Expression] = {}
        matches = isinstance(function.body, Call) and _matches(function.body, node, arguments)
        if matches and len(arguments) == len(function.parameters):
            return function, [arguments[name] for name in function.parameters]
    return None


def _matches(pattern: Expression, node: Expression, arguments: dict[str, Expression]) -> bool:
    if isinstance(pattern, Hole):
        return arguments.setdefault(pattern.name, node) == node
    if not isinstance(pattern, Call):
        return pattern == node
    if not isinstance(node, Call) or node.op != pattern.op:
        return False
    return all(_matches(*pair, arguments) for pair in zip(pattern.args, node.args, strict=True))
