"""An expression as Python functions of plain numbers, for a simulator that calls it very often.

The source is put together from the templates below and from numbered variables. Every name and
number of the rule reaches it as a value in the namespace, so no text of the rule is ever run.
"""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from rulelang.syntax.conditions import lowered
from rulelang.syntax.operators import COMPARISONS, CORE
from rulelang.syntax.tree import Call, Expression, Number, Param, Terminal

_CONDITIONAL = "nan if {0} != {0} or {1} != {1} else {2} if {0} SIGN {1} else {3}"
# Any other operator is a call of its `value`. NaN is the only number that differs from itself.
_INLINE = {
    "+": "{0} + {1}",
    "-": "{0} - {1}",
    "*": "{0} * {1}",
    "/": "{0} / {1} if {1} else nan",
    "neg": "-{0}",
    "min": "{0} if {0} < {1} or {0} != {0} else {1}",
    "max": "{0} if {0} > {1} or {0} != {0} else {1}",
    **{"if" + sign: _CONDITIONAL.replace("SIGN", sign) for sign in COMPARISONS},
}
_PRIORITY = """
def function(candidate):
{body}
    return {result}
"""
_CHOOSE = """
def function(candidates):
    best = top = None
    for index, candidate in enumerate(candidates):
{body}
        if ({decided}) and (best is None or {result} > top):
            best = index
            top = {result}
    return best
"""


class _Code(NamedTuple):
    lines: list[str]
    results: list[str]
    namespace: dict[str, Any]


def priority_function(keys: Sequence[Expression]) -> Callable[[Mapping[str, float]], Any]:
    """It gives one key's value, or a tuple of several."""
    return _function(_PRIORITY, _code(keys), indent=4)


def choice_function(keys: Sequence[Expression]) -> Callable[[Iterable[Any]], int | None]:
    """It gives the index of the first best decided candidate, or None if none is decided."""
    return _function(_CHOOSE, _code(keys), indent=8)


def _function(template: str, code: _Code, indent: int) -> Any:
    source = template.format(
        body="\n".join(" " * indent + line for line in code.lines),
        result=code.results[0] if len(code.results) == 1 else f"({', '.join(code.results)})",
        decided=" and ".join(f"{each} == {each}" for each in code.results),
    )
    exec(source, code.namespace)
    # Taken out of its own namespace, it is in no cycle, and goes as soon as its rule does.
    return code.namespace.pop("function")


def _code(keys: Sequence[Expression]) -> _Code:
    """Straight-line code, in which a repeated part is computed once."""
    lines: list[str] = []
    namespace: dict[str, Any] = {"nan": math.nan}
    variables: dict[Expression, str] = {}

    def constant(value: Any) -> str:
        name = f"c{len(namespace)}"
        namespace[name] = value
        return name

    def variable(node: Expression) -> str:
        if isinstance(node, Number | Param):
            return constant(node.value)
        if node not in variables:
            value = formula(node)
            variables[node] = f"v{len(lines)}"
            lines.append(f"{variables[node]} = {value}")
        return variables[node]

    def formula(node: Expression) -> str:
        if isinstance(node, Terminal):
            return f"float(candidate[{constant(node.name)}])"
        assert isinstance(node, Call), "only an expanded expression has a value"
        core = lowered(node)
        operands = list(map(variable, core.args))
        if core.op in _INLINE:
            return _INLINE[core.op].format(*operands)
        return f"{constant(CORE[core.op].value)}({', '.join(operands)})"

    return _Code(lines, list(map(variable, keys)), namespace)
