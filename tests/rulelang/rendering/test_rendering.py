import ctypes
import inspect
import math
import shutil
import subprocess
from xml.etree import ElementTree

import numpy as np
import pytest
import sympy
from hypothesis import given, settings

from rulelang import Rule, export, load_rule, parse, show
from rulelang.syntax.tree import terminals
from tests.strategies import TERMINALS, expressions

JOBS = [dict.fromkeys(TERMINALS, 1.0) | {"p": p, "d": d, "gamma": gamma, "pbar": 2.5}
        for p, d, gamma in [(1, 0, 0), (3, -2, 0), (7, 800, 5), (2, 2, 2)]]  # fmt: skip
AWKWARD = """# coding: nonsense */ int oops; /* ??/
# ends in a backslash \\
param lambda = 2
param int = -3
let math = p * lambda
let NAN = math - --int
let unused = gamma
let rule_div = NAN / d
if rule_div < 1 then rule_div^2 else sqrt(abs(log(p)))
"""
SPECIAL = [parse(AWKWARD), parse("exp(-" * 90 + "p" + ")" * 90), parse("1 / 2")]


def in_python(rule):
    namespace = {}
    exec(compile(export(rule, "python").encode(), "rule", "exec"), namespace)
    function = namespace["priority"]
    wanted = [name for name in inspect.signature(function).parameters if name in TERMINALS]
    return [function(*(job[name] for name in wanted)) for job in JOBS]


def expected(rule):
    return [None if math.isnan(value) else value for value in map(rule.priority, JOBS)]


@given(expressions())
def test_exported_python_gives_the_builders_values(expression):
    assert in_python(Rule(expression)) == expected(Rule(expression))


@pytest.mark.parametrize("rule", SPECIAL, ids=["names", "deep", "constant"])
def test_names_and_comments_stay_text(rule):
    assert in_python(rule) == expected(rule)


@pytest.mark.skipif(not shutil.which("cc"), reason="needs a C compiler")
def test_exported_c_gives_the_builders_values(tmp_path):
    names = (tmp_path / f"rule{i}.so" for i in range(10**6))

    def agrees(rule):
        library = next(names)
        command = "cc -xc -std=c99 -O2 -ffp-contract=off -Wall -Werror -shared -fPIC - -lm -o"
        subprocess.run([*command.split(), library], input=export(rule, "c"), text=True, check=True)
        function = ctypes.CDLL(str(library)).priority
        function.restype = ctypes.c_double
        wanted = [name for name, each in TERMINALS.items() if each in terminals(rule.expression)]
        found = [function(*(ctypes.c_double(job[name]) for name in wanted)) for job in JOBS]
        np.testing.assert_array_equal(found, [rule.priority(job) for job in JOBS])

    for rule in SPECIAL:
        agrees(rule)
    settings(max_examples=40)(given(expressions().map(Rule))(agrees))()


def test_formulas():
    assert export("(p + d)^2 / -gamma * 1e-7", "latex") == (
        r"\frac{{\left(p + d\right)}^{2}}{-\gamma} \cdot \left(1 \cdot 10^{-7}\right)"
    )
    formula = sympy.sympify(export("atc", "sympy"))
    value = formula.subs({symbol: JOBS[3][symbol.name] for symbol in formula.free_symbols})
    assert float(value) == load_rule("atc").priority(JOBS[3]) == 0.5


def test_formulas_have_conditions_and_tie_breaks():
    rule = "(p if p < d and not gamma > 3 else ln(p²)) tiebreak -p"
    assert r"\mathrm{and}\ \mathrm{not}" in export(rule, "latex")
    formula = sympy.sympify(export(rule, "sympy"))
    for job in JOBS:
        values = formula.subs({symbol: job[symbol.name] for symbol in formula.free_symbols})
        assert tuple(map(float, values)) == pytest.approx(parse(rule).priority(job))


def test_exported_tie_breaks_sort_as_the_builder_does():
    assert in_python(parse("min(d, 2) tiebreak -p")) == [(0, -1), (-2, -3), (2, -7), (2, -2)]


def test_trees_show_types_and_mark_odd_parts():
    rule = parse("if p < d then d - 0.43 else p")
    marked = [line for line in show(rule).splitlines() if "odd" in line]
    assert len(marked) == 1
    assert "`0.43` is a number" in marked[0]
    texts = list(ElementTree.fromstring(show(rule, svg=True)).itertext())
    assert {"if <", "0.43", "time", "number"} <= set(texts)
