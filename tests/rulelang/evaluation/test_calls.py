"""Evaluation for a user's own simulator."""

import math
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import rulelang
from rulelang import InputError, Rule
from rulelang.syntax.conditions import keys_of
from rulelang.syntax.values import value_of
from tests.strategies import rankings

NAMES = ("p", "d", "gamma")
values = st.sampled_from([0, 1, 2, -1, 0.5, 800, math.inf]) | st.floats(-30, 30)


@settings(max_examples=300)
@given(rankings(names=NAMES), st.lists(st.tuples(values, values, values), min_size=1, max_size=11))
def test_arrays_and_the_compiled_form_equal_priority(expression, jobs):
    rule, table = Rule(expression), np.array(jobs, float).T.copy()
    rows = [dict(zip(NAMES, job, strict=True)) for job in jobs]
    expected = np.array([[value_of(key, row) for key in keys_of(expression)] for row in rows])
    np.testing.assert_array_equal([np.ravel(rule.priority(row)) for row in rows], expected)
    found = rule.evaluate(dict(zip(NAMES, table, strict=True)))
    np.testing.assert_array_equal(np.atleast_2d(found).T, expected)
    compiled = rulelang.compile_rule(rule, NAMES)
    np.testing.assert_array_equal(rulelang.priorities(compiled, table), expected[:, 0])
    decided = [i for i, keys in enumerate(expected) if not np.isnan(keys).any()]
    assert rulelang.choose(compiled, table) == max(decided, key=lambda i: [*expected[i]], default=0)


def test_exp_log_and_powers_agree_to_the_last_bit():
    p = np.random.default_rng(1).uniform(0.1, 30, 2000)
    for rule in map(rulelang.parse, ("exp(p)", "log(p)", "p^1.7")):
        assert rule.evaluate({"p": p}).tolist() == [rule.priority({"p": each}) for each in p]


def test_columns_broadcast_and_faults_are_named():
    rule = rulelang.parse("d / p")
    assert rule.evaluate(pd.DataFrame({"p": [1, 2], "d": [4, 4], "id": ["a", "b"]})).tolist() == [
        4,
        2,
    ]
    assert rulelang.parse("gamma").evaluate({"gamma": 3, "p": [1, 2]}).tolist() == [3, 3]
    with pytest.raises(InputError, match="reads 'd', but the columns are p"):
        rule.evaluate({"p": [1]})
    with pytest.raises(InputError, match="shapes do not agree"):
        rule.evaluate({"p": [1, 2], "d": [1, 2, 3]})
    with pytest.raises(ValueError, match="a row for each name"):
        rulelang.choose(rulelang.compile_rule(rule, NAMES), np.ones((2, 4)))


def test_importing_the_package_loads_no_heavy_library():
    script = "import sys, rulelang; print({'numpy', 'numba', 'sympy', 'loky'} & {*sys.modules})"
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "set()\n"
