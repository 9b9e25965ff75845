"""Rules as Python and C functions that stand alone."""

import keyword
import re
from collections.abc import Callable

from rulelang.syntax.conditions import keys_of
from rulelang.syntax.operators import OPERATORS, Binding, fill
from rulelang.syntax.rule import Rule
from rulelang.syntax.tree import (
    Call,
    Expression,
    Let,
    Number,
    Param,
    Reference,
    inlined,
    terminals,
    walk,
)
from rulelang.syntax.vocabulary import Vocabulary

_DEEPEST = 25  # Compilers limit nesting, so deeper parts get a variable of their own.
_TAKEN = """auto bool case char const default do double enum extern false float goto inline int
    long register restrict short signed sizeof static struct switch true typedef typeof union
    unsigned void volatile asm alignas alignof constexpr nullptr linux unix i386 math value
    priority tuple each math_errhandling static_assert thread_local typeof_unqual"""

_PYTHON_HELPERS = {
    "div": "(a, b):\n    return a / b if b != 0 else math.nan",
    "min": "(a, b):\n    return a if a < b or a != a else b",
    "max": "(a, b):\n    return a if a > b or a != a else b",
    "abs": "(a):\n    return abs(a)",
    "log": "(a):\n    return math.log(a) if a > 0 else math.nan",
    "sqrt": "(a):\n    return math.sqrt(a) if a >= 0 else math.nan",
    "if": "(a, b, holds, x, y):\n    return math.nan if a != a or b != b else x if holds else y",
    "when": "(holds, x, y):\n    return math.nan if holds != holds else x if holds else y",
    "exp": """(a):
    try:
        return math.exp(a)
    except OverflowError:
        return math.inf""",
    "pow": """(a, b):
    if a != a or b != b or (a == 0 and b < 0) or (a < 0 and b % 1 > 0):
        return math.nan
    try:
        return math.pow(a, b)
    except OverflowError:
        return -math.inf if a < 0 and b % 2 == 1 else math.inf""",
}
_C_HELPERS = {
    "div": ("double a, double b", "b != 0 ? a / b : NAN"),
    "min": ("double a, double b", "a < b || isnan(a) ? a : b"),
    "max": ("double a, double b", "a > b || isnan(a) ? a : b"),
    "abs": ("double a", "fabs(a)"),
    "log": ("double a", "a > 0 ? log(a) : NAN"),
    "sqrt": ("double a", "a >= 0 ? sqrt(a) : NAN"),
    "if": (
        "double a, double b, int holds, double x, double y",
        "isnan(a) || isnan(b) ? NAN : holds ? x : y",
    ),
    "when": ("double holds, double x, double y", "isnan(holds) ? NAN : holds ? x : y"),
    "exp": ("double a", "exp(a)"),
    "pow": (
        "double a, double b",
        "isnan(a) || isnan(b) || (a == 0 && b < 0) || (a < 0 && b != floor(b)) ? NAN : pow(a, b)",
    ),
}


class _Body:
    """A rule as assignments and a result, with names that are safe in both languages."""

    def __init__(self, rule: Rule, vocabulary: Vocabulary) -> None:
        used = terminals(rule.expression)
        known = [each for each in vocabulary.terminals if each in used]
        self._taken = {*_TAKEN.split(), *keyword.kwlist}
        self._names: dict[Expression, str] = {}
        self.inputs = [self._name(each, each.name) for each in dict.fromkeys([*known, *used])]
        self.params: list[tuple[str, str]] = []
        self.assignments: list[tuple[str, str]] = []
        needed = _needed(rule)
        for each in rule.definitions:
            if each.name in needed:
                text = (
                    self._code(inlined(each.expression))
                    if isinstance(each, Let)
                    else repr(each.value)
                )
                group = self.params if isinstance(each, Param) else self.assignments
                group.append((self._name(Reference(each.name), each.name), text))
        self.results = list(map(self._code, keys_of(inlined(rule.body))))

    def helpers(self) -> list[str]:
        code = " ".join([*self.results, *(text for _, text in self.assignments)])
        return sorted(set(re.findall(r"\brule_(\w+)\(", code)))

    def _name(self, node: Expression, wish: str) -> str:
        plain = re.fullmatch(r"[a-z][a-z0-9_]*", wish) and not wish.startswith("rule_")
        name = wish if plain else "v_" + re.sub(r"\W", "_", wish, flags=re.ASCII)
        while name in self._taken:
            name += "_"
        self._taken.add(name)
        self._names[node] = name
        return name

    def _code(
        self, node: Expression, context: Binding = Binding.CONDITIONAL, depth: int = 0
    ) -> str:
        if isinstance(node, Number):
            return repr(node.value)
        if node in self._names or not isinstance(node, Call):
            return self._names[node]
        op = OPERATORS[node.op]
        if depth > _DEEPEST:
            return self._variable(node)
        if op.typing in ("conditional", "comparison"):  # The compared values are each needed twice.
            for arg in node.args[:2]:
                if isinstance(arg, Call) and arg not in self._names:
                    self._variable(arg)
        is_call = op.code.startswith("rule_")
        # C reads `--x` as a decrement.
        contexts = (
            [Binding.ATOM]
            if op.name == "neg"
            else [Binding.CONDITIONAL] * 4
            if is_call
            else op.operands
        )
        operands = [
            self._code(arg, inner, depth + 1)
            for arg, inner in zip(node.args, contexts, strict=False)
        ]
        text = fill(op.code, operands)
        return text if is_call or op.binding >= context else f"({text})"

    def _variable(self, node: Call) -> str:
        text = self._code(node)
        self.assignments.append((self._name(node, f"part{len(self.assignments) + 1}"), text))
        return self._names[node]


def _needed(rule: Rule) -> set[str]:
    """The names of the definitions that the result depends on."""
    needed = {node.name for node in walk(inlined(rule.body)) if isinstance(node, Reference)}
    for each in reversed(rule.definitions):
        if each.name in needed and isinstance(each, Let):
            needed |= {
                node.name for node in walk(inlined(each.expression)) if isinstance(node, Reference)
            }
    return needed


def _quotation(rule: Rule, vocabulary: Vocabulary, line: Callable[[str], str]) -> list[str]:
    text = rule.to_text()
    if scheme := vocabulary.scheme(rule.scheme):
        text += f"\nThis is a {scheme.name} rule. {scheme.help}."
    printable = "".join(c if c.isprintable() or c == "\n" else " " for c in text)
    return [line(each).rstrip() for each in printable.splitlines()]


def to_python(rule: Rule, vocabulary: Vocabulary) -> str:
    body = _Body(rule, vocabulary)
    arguments = [*body.inputs, *(f"{name}={value}" for name, value in body.params)]
    lines = ["import math", "", ""]
    # Below line 2, where `coding:` would act.
    lines += _quotation(rule, vocabulary, lambda text: f"# {text}")
    lines += [
        f"def priority({', '.join(arguments)}):",
        '    """The job with the highest priority starts. None means "undecided"."""',
        *(f"    {name} = float({name})" for name in body.inputs),
        *(f"    {name} = {text}" for name, text in body.assignments),
    ]
    if len(body.results) == 1:
        lines += [
            f"    value = {body.results[0]}",
            "    return None if math.isnan(value) else value",
        ]
    else:
        lines += [
            "    # The priority, and then each tie-break.",
            f"    value = ({', '.join(body.results)})",
            "    return tuple(None if math.isnan(each) else each for each in value)",
        ]
    lines += [f"\n\ndef rule_{name}{_PYTHON_HELPERS[name]}" for name in body.helpers()]
    return "\n".join(lines)


def to_c(rule: Rule, vocabulary: Vocabulary) -> str:
    body = _Body(rule, vocabulary)
    lines = ["#include <math.h>", ""]
    for name in body.helpers():
        arguments, result = _C_HELPERS[name]
        lines += [f"static double rule_{name}({arguments}) {{", f"    return {result};", "}", ""]
    inputs = ", ".join(f"double {name}" for name in body.inputs) or "void"
    lines += [
        '/* The job with the highest priority starts. NaN means "undecided": test with isnan().',
        " * For the builder's values, compile with -ffp-contract=off and without -ffast-math.",
        " *",
        *_quotation(
            rule, vocabulary, lambda text: " * " + re.sub(r"(?<=[*?])(?=/)|(?<=/)(?=\*)", " ", text)
        ),
        " */",
    ]
    for number, result in enumerate(body.results):
        if number:
            lines += [
                "",
                "/* Among the jobs that are still tied, the one with the highest value. */",
            ]
        lines += [
            f"double {f'tiebreak{number}' if number else 'priority'}({inputs}) {{",
            *(
                f"    const double {name} = {text};"
                for name, text in body.params + body.assignments
            ),
            f"    return {result};",
            "}",
        ]
    return "\n".join(lines)
