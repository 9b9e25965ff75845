"""Trees that DEAP or gplearn printed, as rules with the same values."""

import ast
import re
import sys
from collections.abc import Mapping
from functools import cache

from rulelang.io.errors import InputError, Source, quoted, suggestion
from rulelang.syntax.conditions import Sort, allowed_sorts, rebuilt, sort_of
from rulelang.syntax.parser import parse, parse_template
from rulelang.syntax.rule import Rule
from rulelang.syntax.tree import MAX_DEPTH, MAX_SIZE, Call, Expression, Hole, Number, call, literal
from rulelang.syntax.vocabulary import Vocabulary, VocabularyLike, as_vocabulary
from rulelang.tidying.naming import rewritten

_SHARED = {
    "add": "<a> + <b>",
    "sub": "<a> - <b>",
    "mul": "<a> * <b>",
    "neg": "-<a>",
    "abs": "abs(<a>)",
    "max": "max(<a>, <b>)",
    "min": "min(<a>, <b>)",
}
# DEAP prints the names of whatever functions its user gave it. These are the usual ones.
_DEAP = {
    "subtract": _SHARED["sub"],
    "multiply": _SHARED["mul"],
    "negative": _SHARED["neg"],
    "maximum": _SHARED["max"],
    "minimum": _SHARED["min"],
    **dict.fromkeys(("absolute", "fabs"), _SHARED["abs"]),
    **dict.fromkeys(("truediv", "divide"), "<a> / <b>"),
    **dict.fromkeys(
        ("protectedDiv", "protected_div", "safeDiv", "safe_div", "pdiv", "div"),
        "if <b> == 0 then 1 else <a> / <b>",
    ),
    **dict.fromkeys(("pow", "power"), "<a> ^ <b>"),
    **{name: f"{name}(<a>)" for name in ("exp", "log", "sqrt")},
    "square": "<a> ^ 2",
    "lt": "<a> < <b>",
    "le": "<a> <= <b>",
    "gt": "<a> > <b>",
    "ge": "<a> >= <b>",
    "eq": "<a> == <b>",
    "ne": "<a> != <b>",
    "and_": "<a> and <b>",
    "or_": "<a> or <b>",
    "not_": "not <a>",
    "if_then_else": "if <a> then <b> else <c>",
}
_GPLEARN = {
    "div": "if abs(<b>) > 0.001 then <a> / <b> else 1",
    "inv": "if abs(<a>) > 0.001 then 1 / <a> else 0",
    "log": "if abs(<a>) > 0.001 then log(abs(<a>)) else 0",
    "sqrt": "sqrt(abs(<a>))",
    "sig": "1 / (1 + exp(-<a>))",
}
TOOLKITS = {"deap": _SHARED | _DEAP, "gplearn": _SHARED | _GPLEARN}
_HOLES = "abc"


def import_tree(
    text: str,
    toolkit: str,
    names: Mapping[str, str] | None = None,
    vocabulary: VocabularyLike | None = None,
) -> Rule:
    """The rule for a tree that another toolkit printed. The text is never run.

    Parameters
    ----------
    text
        What `str` gives for a DEAP individual or a gplearn program.
    toolkit
        "deap" or "gplearn". Their protected operators become conditionals with the same values.
    names
        What each variable stands for, such as `{"ARG0": "p"}`. A terminal's name needs no entry.
    vocabulary
        The terminals. The default is the scheduling vocabulary.
    """
    if toolkit.lower() not in TOOLKITS:
        raise InputError(f"cannot import from {quoted(toolkit)}: choose {' or '.join(TOOLKITS)}")
    vocabulary = as_vocabulary(vocabulary)
    variables: dict[str, Expression] = dict(vocabulary.spellings())
    for old, new in (names or {}).items():
        variables[old] = parse(new, vocabulary, origin=f"--name {old}").expression
    source = Source(" ".join(text.split()), "<tree>")
    try:
        tree = ast.parse(source.text, mode="eval").body
    except (SyntaxError, ValueError, RecursionError, MemoryError) as error:
        offset = (getattr(error, "offset", None) or 1) - 1
        raise source.error(offset, f"not a printed tree: {getattr(error, 'msg', error)}") from None
    expression = _as(Sort.VALUE, _Reader(source, TOOLKITS[toolkit.lower()], variables).read(tree))
    return rewritten(Rule(expression), expression)


class _Reader:
    def __init__(
        self, source: Source, functions: Mapping[str, str], variables: Mapping[str, Expression]
    ) -> None:
        self._source = source
        self._functions = functions
        self._variables = variables

    def read(self, node: ast.expr) -> Expression:
        match node:
            case ast.Constant(int() | float() as value) if abs(value) <= sys.float_info.max:
                return literal(float(value))
            case ast.UnaryOp(ast.USub(), ast.Constant() as number):
                return call("neg", self.read(number))
            case ast.Call(ast.Attribute(ast.Name("np"), "float64" | "int64"), [number], []):
                return self.read(number)  # How NumPy prints a constant.
            case ast.Name(name) if name in self._variables:
                return self._variables[name]
            case ast.Name(name):
                message = f"say what {name} stands for, as in --name {name}=p"
            case ast.Call(ast.Name(name), arguments, []) if name in self._functions:
                return self._applied(name, list(map(self.read, arguments)), node.col_offset)
            case ast.Call(ast.Name(name)):
                message = (
                    f"rules have nothing for {quoted(name)}{suggestion(name, self._functions)}"
                )
            case _:
                message = "expected a call such as add(x, y), a variable or a number"
        raise self._source.error(node.col_offset, message)

    def _applied(self, name: str, operands: list[Expression], offset: int) -> Expression:
        form = self._functions[name]
        count = len(set(re.findall("<[a-c]>", form)))
        if len(operands) != count:
            raise self._source.error(offset, f"{name} takes {count}, not {len(operands)} arguments")
        node = _filled(_template(form), dict(zip(_HOLES, operands, strict=False)))
        if node.size > MAX_SIZE or node.depth >= MAX_DEPTH:
            limits = f"{MAX_SIZE:,} nodes and a depth of {MAX_DEPTH}"
            raise self._source.error(
                offset, f"with its protections, this is beyond a rule's {limits}"
            )
        return node


@cache
def _template(form: str) -> Expression:
    return parse_template(Source(form, "<form>"), 0, len(form), Vocabulary([]))


def _filled(template: Expression, operands: Mapping[str, Expression]) -> Expression:
    if isinstance(template, Hole):
        return operands[template.name]
    if not isinstance(template, Call):
        return template
    args = (
        _as(allowed_sorts(template.op, place)[0], _filled(arg, operands))
        for place, arg in enumerate(template.args)
    )
    return rebuilt(template.op, tuple(args))


def _as(sort: Sort, node: Expression) -> Expression:
    """In Python a truth value is a number, and any number but 0 is true."""
    if sort_of(node) is sort:
        return node
    if sort is Sort.CONDITION:
        return call("!=", node, Number(0.0))
    return rebuilt("when", (node, Number(1.0), Number(0.0)))
