import itertools
import operator
import random

import numpy as np
import pytest
from deap import gp

from rulelang import InputError, import_tree, parse

JOBS = list(itertools.product([-2.0, 0.0, 0.0005, 3.0], repeat=2))


def values(rule):
    again = parse(str(rule))
    return [again.priority({"slack": a, "d": b}) for a, b in JOBS]


def test_deap_trees_keep_their_values():
    def protectedDiv(left, right):
        return left / right if right else 1

    def if_then_else(condition, then, otherwise):
        return then if condition else otherwise

    primitives = gp.PrimitiveSet("main", 2)
    for each in (operator.add, operator.sub, operator.mul, protectedDiv, max, min, operator.lt):
        primitives.addPrimitive(each, 2)
    primitives.addPrimitive(operator.neg, 1)
    primitives.addPrimitive(if_then_else, 3)
    primitives.addTerminal(-1)
    random.seed(1)
    for _ in range(100):
        tree = gp.PrimitiveTree(gp.genHalfAndHalf(primitives, 1, 4))
        function = gp.compile(tree, primitives)
        rule = import_tree(str(tree), "deap", {"ARG0": "slack", "ARG1": "d"})
        assert values(rule) == [function(*job) for job in JOBS], tree


def test_gplearn_programs_keep_their_values():
    from gplearn.genetic import SymbolicRegressor

    functions = "add", "sub", "mul", "div", "sqrt", "log", "abs", "neg", "inv", "max", "min"
    model = SymbolicRegressor(
        population_size=100,
        generations=1,
        function_set=functions,
        const_range=None,
        init_depth=(1, 4),
        random_state=1,
    )
    model.fit(np.array(JOBS), np.arange(len(JOBS)))
    for program in model._programs[0]:
        rule = import_tree(str(program), "gplearn", {"X0": "slack", "X1": "d"})
        assert values(rule) == pytest.approx(program.execute(np.array(JOBS)).tolist()), program


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("add(ARG0, 1)", "1:5: say what ARG0 stands for"),
        ("cos(p)", "nothing for 'cos'"),
        ("add(p)", "add takes 2"),
        ("add(p,", "not a printed tree"),
        ("__import__('os').getcwd()", "expected a call"),
        ("protectedDiv(p, " * 30 + "p" + ")" * 30, "10,000 nodes"),
    ],
    ids=lambda each: each[:12],
)
def test_what_cannot_be_imported_is_named(text, message):
    with pytest.raises(InputError, match=message):
        import_tree(text, "deap")


def test_the_command_prints_a_rule(run):
    printed = run("rulelang", "import", "neg(div(X0, -0.5))", "--from", "gplearn", "--name", "X0=d")
    assert parse(printed.out).priority({"d": 3}) == 6
