import math
import subprocess
import sys
from collections import Counter
from random import Random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import rulelang
from rulelang import InputError, derivable, load_grammar, load_rule, parse, type_faults
from rulelang.runs.threads import Threads
from rulelang.search.bnf import shipped_grammars
from rulelang.search.derivation import derive, ramped
from rulelang.search.scoring import ScoreCache, Scorer
from rulelang.search.variation import MUTATIONS, crossover
from rulelang.syntax.tree import Number

CYCLIC = """<a> ::= <b> | min(<a>, <c>) * 2
<b> ::= <a> | p - <c>  # no terminal of its own
<c> ::= -1 .. 1 step 0.5"""


def offspring_of(grammar, seed, size):
    rng = Random(seed)
    first, second = ramped(grammar, rng, 10, 6, size)[-2:]
    for _ in range(4):
        first, second = crossover(first, second, rng, size)
        yield from (first, second)
        for mutation in MUTATIONS.values():
            first = mutation(first, grammar, rng, size)
            yield first


@pytest.mark.parametrize("name", [*shipped_grammars(), CYCLIC], ids=lambda name: name[:8])
@settings(max_examples=30)
@given(seed=st.integers(0, 10**6), size=st.integers(4, 32))
def test_every_offspring_belongs_to_its_grammar_and_size_limit(name, seed, size):
    grammar = load_grammar(name)
    for child in offspring_of(grammar, seed, size):
        rule = parse(str(grammar.rule(child.expression)))
        assert rule.size <= size
        assert derivable(rule, grammar)
        assert name in ("paper", CYCLIC) or not type_faults(rule)


def test_ramping_covers_every_depth_and_no_more():
    population = ramped(load_grammar("paper"), Random(1), 200, 6, 32)
    assert {each.expression.depth for each in population} >= {2, 3, 4, 5, 6}
    assert max(each.expression.depth for each in population) == 6


@pytest.mark.parametrize(
    ("rule", "grammar", "expected"),
    [
        ("atc", "paper", True),
        ("atc", "typed", True),
        ("mdd", "typed", True),
        ("d - 0.43", "paper", True),
        ("d - 0.43", "typed", False),
        ("d - 0.435", "paper", False),
        ("2 * p", "paper", False),
        ("abs(p)", "paper", False),
        ("min(p - -0.5, 1) * 2", CYCLIC, True),
        ("min(p - 0.5, p) * 2", CYCLIC, False),
    ],
)
def test_derivability(rule, grammar, expected):
    assert derivable(load_rule(rule), load_grammar(grammar)) is expected


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("<a> ::= p | <time>\n<times> ::= d", "1:13: <time> is undefined; did you mean 'times'"),
        ("<a> ::= p\n<b> ::= d", "2:1: <b> is unreachable"),
        ("<a> ::= p | <b>\n<b> ::= <b> + p", "2:1: <b> never ends"),
        ("<a> ::= p\n<a> ::= d", "defined twice"),
        ("<a> ::= p |", "1:12: expected an expression"),
        ("<a> ::= p\n  | q + 1", "2:5: unknown name 'q'"),
        ("<a> ::= 1 .. 0 step 1", "upwards"),
        ("<a> ::= 0 .. 1", "expected a range"),
        ("", "1:1: expected a line"),
    ],
)
def test_a_bad_grammar_is_refused_on_loading(text, message, write):
    with pytest.raises(InputError, match=r"g\.bnf") as error:
        load_grammar(write("g.bnf", text))
    assert message in str(error.value)


def distance(rule):
    return abs(rule.priority({"p": 3, "d": 7, "gamma": 0, "pbar": 2}) - 12.345)


@pytest.mark.parametrize("selection", ["tournament", "pairs"])
def test_nan_fitness_never_wins_and_the_best_never_gets_worse(selection):
    result = rulelang.evolve("paper", distance, population=41, generations=15, selection=selection)
    bests = [row.best for row in result.history]
    assert bests == sorted(bests, reverse=True)
    assert bests[-1] == distance(result.best) < bests[0]


def test_a_seed_enters_the_first_population():
    seed = "d + p + pbar + 0.34"
    result = rulelang.evolve("paper", distance, start_from=seed, population=2, generations=0)
    assert result.best == parse(seed)
    with pytest.raises(InputError, match="no place for `7`"):
        rulelang.evolve("paper", distance, start_from="p * (d + 7)")


@pytest.mark.parametrize(
    "setting", [{"population": 1}, {"crossover": 2}, {"time_limit": math.nan}, {"seed": 0.5}]
)
def test_bad_settings_are_refused(setting):
    with pytest.raises(InputError, match="must be"):
        rulelang.evolve("paper", distance, **setting)


@given(st.lists(st.lists(st.tuples(st.integers(0, 9), st.integers(0, 9)), min_size=1)))
def test_the_cache_never_changes_an_answer(rounds):
    def abandoning(keys, cutoffs):
        return [
            key if key <= cutoff else math.inf for key, cutoff in zip(keys, cutoffs, strict=True)
        ]

    cache = ScoreCache(abandoning, capacity=3)
    for keys, cutoffs in (zip(*asked, strict=True) for asked in rounds):
        assert cache.score(keys, cutoffs) == abandoning(keys, cutoffs)


def test_the_example_of_another_problem_finds_smiths_rule(examples):
    output = subprocess.check_output(
        [sys.executable, examples / "weighted_completion.py"], text=True
    )
    evolved, optimal = (float(line.split()[-1]) for line in output.splitlines())
    assert evolved == optimal


@pytest.mark.parametrize(
    ("elites", "best"), [(0, [11, 10, 9, 8]), (1, [11, 10, 9, 8]), (6, [11, 10])]
)
def test_exactly_the_elites_are_excused_a_bad_first_round(elites, best):
    class TwoRounds(rulelang.Objective):
        def __init__(self, seen=None):
            self.seen = seen

        def sample(self, generation):
            return self

        def rounds(self):
            return [TwoRounds([]), TwoRounds(second)]

        def score(self, expressions, cutoffs):
            self.seen += [each.value for each in expressions]
            return [-each.value for each in expressions]

    second = []
    scores = Scorer(TwoRounds(), Threads(1)).race([Number(float(i)) for i in range(12)], 0, elites)
    assert second == [*range(elites), *best]
    assert scores[11] == -22
    assert scores[7] == -7 - min(second)  # It is charged the worst of the round that it missed.


def test_weights_set_the_chances_and_0_is_only_for_given_rules():
    grammar = load_grammar("<e> ::= p @9 | d | gamma @0")
    drawn = Counter(derive(grammar, "e", Random(i), 1, 1).expression.name for i in range(1000))
    assert set(drawn) == {"p", "d"}
    assert 850 < drawn["p"] < 950
    assert derivable(parse("gamma"), grammar)
