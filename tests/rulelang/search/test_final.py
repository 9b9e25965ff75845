import pytest

import rulelang
from rulelang import Settings, derivable, load_grammar, parse
from rulelang.runs.threads import Threads
from rulelang.search.final import refined
from rulelang.search.front import Individual
from rulelang.search.loop import Search
from rulelang.search.recognition import derivation_of
from rulelang.search.scoring import Scorer
from rulelang.search.state import Island

GRAMMAR = load_grammar("""
<e> ::= p | d | gamma | <c> * <e> | <e> + <e>
<c> ::= 0 .. 10 step 0.001
""")
JOBS = [{"p": 1, "d": 0, "gamma": 0}, {"p": 0, "d": 1, "gamma": 0}]


def distance(rule):
    return 1 + abs(rule.priority(JOBS[0]) - 3.004) + abs(rule.priority(JOBS[1]) - 1.5)


class Distance(rulelang.Objective):
    def __init__(self, tolerance):
        self.tolerance = tolerance

    def score(self, expressions, cutoffs):
        return [distance(rulelang.Rule(each)) for each in expressions]


@pytest.mark.parametrize(("tolerance", "first"), [(0, "3.004"), (0.01, "3")])
def test_the_result_is_pruned_and_rounded_as_far_as_the_tolerance_allows(tolerance, first):
    seeds = ["3.004 * (p + gamma) + 1.5 * d + 7 * gamma", "p"]
    result = rulelang.evolve(
        GRAMMAR, Distance(tolerance), start_from=seeds, population=2, generations=0
    )
    assert str(result.best) == f"{first} * p + 1.5 * d"
    assert all(derivable(each.rule, GRAMMAR) for each in result.front)
    assert [each.fitness for each in result.front] == [distance(each.rule) for each in result.front]


def test_the_constants_are_tuned_after_the_last_generation(monkeypatch):
    monkeypatch.setattr("rulelang.search.constants._EVALUATIONS_PER_ITERATION", 1)
    settings = {"start_from": ["2 * p + 2 * d"] * 40, "population": 40, "generations": 0}
    assert rulelang.evolve(GRAMMAR, distance, **settings).fitness < 1.01
    assert rulelang.evolve(GRAMMAR, distance, tuning=False, **settings).fitness > 2


class Sampled(Distance):
    def sample(self, generation):
        return Distance(0)


def after_an_unlucky_sample():
    """A search, and a population in which the truly best rule ranks second."""
    search = Search(GRAMMAR, Scorer(Sampled(0), Threads(1)), Settings(population=20, tuning=False))
    texts = ["d", "3.004 * p + 1.5 * d", *["p"] * 18]
    derivations = [derivation_of(parse(text), GRAMMAR) for text in texts]
    return search, [Individual(10 + rank, each) for rank, each in enumerate(derivations)]


def test_the_runners_up_of_the_last_sample_are_validated():
    search, population = after_an_unlucky_sample()
    (leader,) = search.validate([population[0].derivation])
    island = Island(0, population, archive={1: leader}, champion=leader)
    assert refined(search, [island], 0).front[-1].fitness == 1


def test_a_champion_that_a_sample_has_dropped_still_breeds():
    search, population = after_an_unlucky_sample()
    (champion,) = search.validate([population.pop(1).derivation])
    parents = search._parents(Island(0, population, champion=champion), [])
    assert parents[0] == Individual(10, champion.derivation)


def test_the_front_never_offers_a_constant():
    costs = {"0": 5, "gamma": 4, "p - p": 3, "-d": 5, "-d - p": 1}
    result = rulelang.evolve(
        "paper",
        lambda rule: costs.get(str(rule), 9),
        start_from=list(costs),
        population=5,
        generations=0,
    )
    assert [str(each.rule) for each in result.front if each.fitness < 9] == ["-d", "-d - p"]


def test_tune_fits_parameters_of_either_sign_and_keeps_comments():
    rule = parse("# mine\nparam a = -1  # of p\nparam b = 0\na * p + b * d")
    found = rulelang.tune(rule, distance)
    assert found.rule.to_text() == "# mine\nparam a = 3.004  # of p\nparam b = 1.5\na * p + b * d\n"
