"""Islands, and the time limit."""

import json
import math
import os
import signal
import time

import pytest

import rulelang
from rulelang import InputError, InputWarning, Settings, Vocabulary
from rulelang.runs.threads import Threads
from rulelang.search.costs import Costs
from rulelang.search.front import Individual
from rulelang.search.loop import Search
from rulelang.search.recognition import derivation_of
from rulelang.search.scoring import Scorer
from rulelang.search.state import Island

WORDS = Vocabulary({"a": "number", "b": "number"})
SMALL = {"population": 30, "islands": 3, "generations": 12, "seed": 4}


def distance(rule, case):
    return abs(rule.priority({"a": case, "b": 3}) - (case * case - 1.7 * case))


def evolve(cost=distance, **settings):
    usual = {"vocabulary": WORDS, "cases": range(20), "batch": 4}
    return rulelang.evolve(None, cost, **usual | SMALL | settings)


def new_search(cost, start_from=(), **settings):
    grammar = rulelang.load_grammar("derived", WORDS)
    scorer = Scorer(Costs(cost).objective(grammar.rule, None), Threads(1))
    return Search(grammar, scorer, Settings(population=20, islands=2, **settings), start_from)


def test_islands_give_one_result_on_any_workers_and_after_a_stop(tmp_path, client):
    here = evolve()
    assert [row.evaluations for row in here.history] == list(range(30, 391, 30))
    assert evolve(workers=2) == here
    assert evolve(cluster=client) == here
    stopped = evolve(run_dir=tmp_path, callback=lambda now: now.number == 7)
    assert stopped.history == here.history[:8]
    assert evolve(run_dir=tmp_path, resume=True) == here
    assert evolve(islands=2).history != here.history
    with pytest.raises(InputError, match="its islands is 3, not 2"):
        evolve(run_dir=tmp_path, resume=True, islands=2)


def test_a_local_worker_that_dies_changes_nothing(tmp_path):
    head = os.getpid()
    last_words = tmp_path / "died"

    def cost(rule, case):
        if os.getpid() != head and rule.size > 9 and not last_words.exists():
            last_words.touch()
            os.kill(os.getpid(), signal.SIGKILL)
        return abs(rule.priority({"a": case, "b": 3}) - (case * case - 1.7 * case))

    assert evolve(cost, workers=2) == evolve()
    assert last_words.exists()


def test_a_rule_spreads_round_the_ring_one_island_at_a_migration(tmp_path):
    needle = "a * 0.37 + b * 0.73 - a * b"

    def islands_with_the_needle(generations):
        rulelang.evolve(
            None,
            lambda rule: 0 if str(rule) == needle else 1,
            vocabulary=WORDS,
            start_from=[needle, "a", "b", "a + b", "a - b", "a * b"],
            population=6,
            islands=3,
            generations=generations,
            run_dir=tmp_path,
            resume=generations > 4,
        )
        islands = json.loads((tmp_path / "checkpoint.json").read_text())["islands"]
        return [each["champion"][0][0] == 0 for each in islands]

    assert islands_with_the_needle(4) == [True, False, False]
    assert islands_with_the_needle(9) == [True, True, False]
    assert islands_with_the_needle(10) == [True, True, True]


@pytest.mark.parametrize(("number", "started"), [(0, 0), (1, 26)])
def test_a_stalled_island_starts_afresh_unless_it_is_the_first(number, started):
    search = new_search(lambda rule: 1)
    island = Island(number)
    for generation in range(30):
        island = search.step(island, generation)
    assert island.started == started


def test_an_island_that_keeps_gaining_goes_on():
    calls = []
    search = new_search(lambda rule: calls.append(rule) or 1 / len(calls))
    island = Island(1)
    for generation in range(30):
        island = search.step(island, generation)
    assert island.started == 0


def test_a_fresh_island_takes_no_immigrants_for_a_while():
    search = new_search(lambda rule: 0 if str(rule) == "a * 0.37 + b" else 1)
    visitor = Individual(0, derivation_of(rulelang.parse("a * 0.37 + b", WORDS), search.grammar))
    island = Island(1)
    for generation in range(30):
        island = search.step(island, generation)
    assert search.step(island, 30, [visitor]).champion.fitness == 1
    assert search.step(island, 50, [visitor]).champion.fitness == 0


def test_the_number_of_islands_follows_the_population_alone():
    counts = [Settings(population=each).island_count for each in (20, 299, 300, 5000)]
    assert counts == [1, 1, 2, 4]
    assert Settings(selection="pairs").island_count == 1
    with pytest.raises(InputError, match="at least two each"):
        evolve(population=5)


@pytest.fixture
def clock(monkeypatch):
    """Time passes only where a test says so."""
    now = [1000.0]
    monkeypatch.setattr(time, "time", lambda: now[0])
    monkeypatch.setattr(time, "perf_counter", lambda: now[0])
    return now


def taking(seconds, clock):
    def cost(rule, case):
        clock[0] += seconds
        return distance(rule, case)

    return cost


@pytest.mark.parametrize(("limit", "seconds"), [(10, 0.1), (60, 0.03), (5, 0.002)])
def test_a_time_limit_holds_and_the_settings_of_the_result_repeat_it(clock, limit, seconds):
    problem = {"vocabulary": WORDS, "cases": range(200)}
    found = rulelang.evolve(None, taking(seconds, clock), time_limit=limit, **problem)
    assert 0.6 * limit < clock[0] - 1000 <= limit + 0.5 + seconds
    assert len(found.history) > 1
    names = ("population", "batch", "islands", "generations", "final_steps")
    settings = {name: getattr(found.settings, name) for name in names}
    assert f"population={settings['population']}, batch=" in found.best.to_text()
    again = rulelang.evolve(None, distance, **settings, **problem)
    assert again.history == found.history
    assert again.fitness == pytest.approx(found.fitness)


def test_a_dearer_cost_gets_a_smaller_search_unless_the_size_is_named(clock):
    def size(seconds, **named):
        problem = {"vocabulary": WORDS, "cases": range(200), "time_limit": 10}
        found = rulelang.evolve(None, taking(seconds, clock), **problem, **named).settings
        return found.population, found.batch

    dear, cheap = size(0.05), size(0.005)
    assert dear[0] < cheap[0]
    assert dear[1] < cheap[1]
    assert size(0.01, population=8, batch=2) == (8, 2)


def test_a_limit_that_ends_the_first_generation_still_gives_a_rule(clock, tmp_path):
    def cost(rule):
        clock[0] += 0.1
        return distance(rule, 2)

    with pytest.warns(InputWarning, match="before the first generation"):
        found = rulelang.evolve(
            None, cost, vocabulary=WORDS, population=300, time_limit=2, run_dir=tmp_path
        )
    assert clock[0] - 1000 <= 2.6
    assert found.fitness == distance(found.best, 2) < math.inf
    assert not (tmp_path / "checkpoint.json").exists()


def test_the_result_is_tidy_unless_a_grammar_that_was_named_forbids_it():
    def cost(rule):
        return abs(rule.priority({"a": 1, "b": 0}) - 200) + abs(rule.priority({"a": 0, "b": 1}) - 1)

    seed = "10 * a * 10 + b + 10 * a * 10"
    settings = {"vocabulary": WORDS, "start_from": seed, "population": 2, "generations": 0}
    assert str(rulelang.evolve(None, cost, **settings).best) == "200 * a + b"
    grammar = "<e> ::= a | b | <e> + <e> | 10 * <e> * 10"
    bound = rulelang.evolve(grammar, cost, **settings).best
    assert rulelang.derivable(bound, rulelang.load_grammar(grammar, WORDS))


def test_an_unknown_setting_is_a_type_error():
    with pytest.raises(TypeError, match="'generatons'"):
        evolve(generatons=3)
