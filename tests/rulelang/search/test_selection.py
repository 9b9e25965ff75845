import time
from random import Random

import pytest

import rulelang
from rulelang import Rule, Settings, derivable, load_grammar, parse
from rulelang.search.front import Individual
from rulelang.search.recognition import derivation_of
from rulelang.search.selection import Breeding, by_tournament
from rulelang.search.variation import crossover

NUMBERS = load_grammar("<e> ::= 0 .. 99 step 1")


def next_generation(**settings):
    population = [Individual(i, derivation_of(parse(str(i)), NUMBERS)) for i in range(100)]

    def score(group, cutoffs):
        return [Individual(each.expression.value, each) for each in group]

    bred = by_tournament(population, Breeding(NUMBERS, Settings(**settings), Random(1), score))
    return [each.fitness for each in bred]


def test_the_elites_pass_on_unchanged():
    assert next_generation(elites=4, mutation=1)[:4] == [0, 1, 2, 3]


def test_tournaments_favour_the_fit():
    assert sum(next_generation(elites=0, mutation=0, crossover=0)) / 100 < 35


def test_crossover_exchanges_parts():
    grammar = load_grammar("paper")
    parents = [derivation_of(parse(text), grammar) for text in ("p + p * p", "d - d / d")]
    texts = [str(Rule(crossover(*parents, Random(i), 20)[0].expression)) for i in range(20)]
    assert any("p" in text and "d" in text for text in texts)
    assert all(derivable(parse(text), grammar) for text in texts)


@pytest.mark.timeout(20)
def test_a_time_limit_alone_ends_a_run():
    def slow(rule):
        time.sleep(0.001)
        return rule.size

    assert len(rulelang.evolve("paper", slow, population=5, time_limit=0.1).history) > 1
