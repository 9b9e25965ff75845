"""The vector interpreter gives the values of Python's math module, to the last bit."""

import itertools
import math
import platform

import numpy as np
import pytest
from numba import njit

from rulelang.evaluation import interpreter
from rulelang.evaluation.jit import pointer
from rulelang.evaluation.program import OPCODES
from rulelang.syntax.operators import CORE

SPECIAL = [
    0.0,
    1.0,
    2.0,
    3.0,
    0.5,
    0.1,
    1e-310,
    1e-300,
    1e308,
    709.5,
    710.0,
    745.0,
    2.0**53,
    math.inf,
]
SPECIAL += [-x for x in SPECIAL] + [math.nan]


@njit
def run(code, memory, length):
    interpreter.run(code, pointer(memory, 0), length, 0, length)


def assert_agrees(op, *operands):
    columns = [np.resize(np.array(each, float), len(each) + -len(each) % 8) for each in operands]
    memory = np.zeros((5, len(columns[0])))
    memory[: len(columns)] = columns
    run(np.array([OPCODES[op], 4, 0, 1, 2, 3]), memory, memory.shape[1])
    expected = list(map(CORE[op].value, *(each.tolist() for each in columns)))
    if platform.system() == "Linux":
        np.testing.assert_array_equal(memory[4], expected)
    else:
        np.testing.assert_allclose(memory[4], expected, rtol=3e-16, atol=5e-324)


@pytest.mark.parametrize("op", CORE)
def test_special_values_together_and_alone(op):
    arity = CORE[op].arity
    values = SPECIAL if arity < 4 else [0.0, 1.0, -math.inf, math.nan]
    operands = np.array(list(itertools.product(values, repeat=arity))).T
    assert_agrees(op, *operands)
    assert_agrees(op, *operands.repeat(8, axis=1))


@pytest.mark.parametrize("span", [1e-9, 1, 30, 800])
def test_exp_rounds_as_the_library(span):
    assert_agrees("exp", np.random.default_rng(1).uniform(-span, span, 200_000))


@pytest.mark.parametrize(("log_span", "span"), [(0.4, 2), (0.4, 2000), (8, 1), (8, 100), (700, 1)])
def test_power_rounds_as_the_library(log_span, span):
    rng = np.random.default_rng(2)
    bases = np.exp(rng.uniform(-log_span, log_span, 200_000))
    assert_agrees("^", bases, rng.uniform(-span, span, 200_000))


def test_whole_powers_are_exact():
    assert_agrees("^", *np.array(list(itertools.product(range(-200, 200), range(-4, 12)))).T)


@pytest.mark.parametrize("op", ["exp", "log", "^", "/"])
def test_single_precision_is_near_and_leaves_the_same_jobs_undecided(op):
    values = [0, 1, -1, 2, -3, 0.5, -0.25, 7.3, 0.01, 11, math.inf, -math.inf, math.nan, 4, 5, 6]
    memory = np.zeros((5, len(values) ** 2), np.float32)
    memory[:2] = np.array(list(itertools.product(values, repeat=2))).T
    run(np.array([OPCODES[op], 4, 0, 1, 2, 3]), memory, memory.shape[1])
    expected = list(map(CORE[op].value, *memory[: CORE[op].arity].tolist()))
    np.testing.assert_allclose(memory[4], expected, rtol=1e-5)
