"""Functions that a vocabulary defines."""

from random import Random

import numpy as np
import pytest

import rulelang
from rulelang import InputError, Vocabulary, parse
from rulelang.search.derivation import ramped
from rulelang.search.variation import MUTATIONS

FUNCTIONS = {"ramp(x)": "max(0, x)", "bump(x, y)": "ramp(x - y) * x / y", "urgent()": "pt - spare"}
WORDS = Vocabulary({"pt": "time", "spare": "time", "fee": "number"}, functions=FUNCTIONS)
JOB = {"pt": 2, "spare": 7, "fee": 3}


def test_a_call_means_its_body_everywhere():
    rule = parse("let a = spare + 1\nbump(a, pt) + urgent()", WORDS)
    assert str(rule) == "let a = spare + 1\nbump(a, pt) + urgent()"
    assert rule.priority(JOB) == rule.evaluate(JOB) == 6 * 8 / 2 - 5
    assert (
        rulelang.priorities(rulelang.compile_rule(rule, WORDS), np.array([[2.0], [7], [3]])) == 19
    )
    code = {}
    exec(rulelang.export(rule, "python", WORDS), code)
    assert code["priority"](pt=2, spare=7) == 19


def test_a_function_is_typed_where_it_is_called():
    assert rulelang.type_faults(parse("bump(pt, spare) * ramp(fee)", WORDS)) == []
    (fault,) = rulelang.type_faults(parse("1 * bump(pt, fee)", WORDS))
    assert fault.startswith("<rule>:1:5: ill-typed: `pt` is a time but `fee` is a number")


def test_simplifying_keeps_the_calls_and_tidies_their_arguments():
    rule = parse("ramp(spare + pt - pt - pt) * 1 - fee * pt", WORDS)
    assert str(rulelang.simplify(rule)) == "ramp(spare - pt) - fee * pt"


def test_an_argument_that_is_used_twice_stays_one_argument_in_evolution():
    words = Vocabulary({"a": "number", "b": "number"}, functions={"square(x)": "x * x"})
    grammar = rulelang.load_grammar("<r> ::= square(<e>)\n<e> ::= a | b | <e> + <e>", words)
    rng = Random(1)
    for parent in ramped(grammar, rng, 20, 4, 30):
        for mutate in MUTATIONS.values():
            left, right = mutate(parent, grammar, rng, 30).expression.args
            assert left == right
    assert not rulelang.derivable(parse("a * b", words), grammar)


def test_the_derived_grammar_offers_functions_and_the_result_calls_them():
    assert "bump(<time>, <time>)" in rulelang.load_grammar("derived", WORDS).text
    assert "bump(<time>, <number>)" not in rulelang.load_grammar("derived", WORDS).text

    def cost(rule):
        pairs = [(-3, 0), (4, 4), (9, 9)]
        return sum(abs(rule.priority(JOB | {"spare": x}) - y) for x, y in pairs)

    found = rulelang.evolve(None, cost, vocabulary=WORDS, population=90, generations=5)
    assert str(found.best) == "ramp(spare)"


def test_functions_come_from_toml_too(run, write):
    words = write("v.toml", '[terminals]\npt = "time"\n[functions]\n"half(x)" = "x / 2"')
    assert (
        "ok, size 3, type time" in run("rulelang", "check", "half(pt)", "--vocabulary", words).out
    )


@pytest.mark.parametrize(
    ("functions", "text", "message"),
    [
        ({"f(x)": "f(x)"}, "a", r"the function 'f\(x\)':1:1: unknown function 'f'"),
        ({"f": "1"}, "a", "write its name and parameters"),
        ({"max(x)": "x"}, "a", "'max' is taken"),
        ({"f(x, x)": "x"}, "a", "a name of its own"),
        ({"f(x)": "x"}, "f(a, a)", "f takes 1 argument, not 2"),
        ({"f(x)": abs}, "a", "text in the rule language"),
    ],
)
def test_a_bad_function_is_named(functions, text, message):
    with pytest.raises(InputError, match=message):
        parse(text, Vocabulary({"a": "number"}, functions=functions))
