"""The toolkit as someone with a simulator in plain Python uses it."""

import gc
import math
import threading
import time
from random import Random

import numpy as np
import pandas as pd
import pytest
from numba import njit

import rulelang
from rulelang import InputError, InputWarning, Vocabulary, parse
from rulelang.search.calling import CostFunction
from rulelang.search.observing import observed_decisions
from rulelang.search.screening import Decisions

WORDS = Vocabulary({"a": {"aliases": ["alpha"]}, "b": "number"})
SIGNS = "<e> ::= a | b | -<e>"
TINY = {"vocabulary": WORDS, "population": 10, "generations": 2}


@pytest.mark.parametrize("copies", [1, 30])
def test_choose_passes_over_the_undecided_in_every_form(copies):
    columns = {"a": [1, -4, -1, -2] * copies, "b": [0, 2, 1, 2] * copies}
    frame = pd.DataFrame(columns)
    rows = frame.to_dict("records")
    arrays = {name: np.array(each) for name, each in columns.items()}
    aliased = [{"alpha": row["a"], "b": row["b"]} for row in rows]
    for candidates in (rows, tuple(rows), iter(rows), columns, arrays, frame, aliased):
        assert parse("a / b", WORDS).choose(candidates) == 2
    for candidates in (rows, columns):
        assert parse("a / b tiebreak b", WORDS).choose(candidates) == 3
        assert parse("a / 0", WORDS).choose(candidates) == 0
        assert parse("-exp(999) / b", WORDS).choose(candidates) == 1  # -inf is still decided.
    assert parse("a / b", WORDS).choose(columns | {"b": -1}) == 1


@pytest.mark.parametrize(
    ("candidates", "message"),
    [
        ([], "no candidates"),
        ({"a": [], "b": []}, "no candidates"),
        ([{"a": 1}], "reads 'b'"),
        ([{"a": 1, "b": "x"}], "'b' of candidate 0 must be a number"),
        ([(1, 2)], "candidate 0 must map"),
        ({"a": [1, 2], "b": [1, 2, 3]}, "do not agree"),
    ],
)
def test_choose_says_what_is_wrong(candidates, message):
    with pytest.raises(InputError, match=message):
        parse("a / b", WORDS).choose(candidates)


def test_screening_chooses_as_choose_does():
    chooser = Decisions([{"a": [1, -4, -1], "b": [0, 2, 1]}]).new_chooser()
    assert chooser.behaviour(parse("a / b", WORDS).expression).tolist() == [2]


def test_a_terminal_may_be_named_like_python():
    words = Vocabulary(dict.fromkeys(["lambda", "class", "float", "nan", "candidate"], "number"))
    rule = parse("lambda - class + float * nan / candidate", words)
    job = {"lambda": 9, "class": 1, "float": 2, "nan": 3, "candidate": 6}
    code = {}
    exec(rulelang.export(rule, "python", words), code)
    assert rule.priority(job) == code["priority"](*job.values()) == 9
    cost = lambda rule: abs(rule.priority(job) - 8)  # noqa: E731
    assert rulelang.evolve(None, cost, vocabulary=words, population=60, generations=4).fitness < 0.5


def tables(seed):
    return np.random.default_rng(seed).uniform(1, 9, (40, 2, 4))


@njit
def compiled_cost(rule, tables):
    return sum([table[0, rulelang.choose(rule, table)] for table in tables])


def by_rows(rule, seed):
    return sum(
        t[0, rule.choose([{"a": a, "b": b, "id": "x"} for a, b in t.T])] for t in tables(seed)
    )


@pytest.mark.parametrize(
    "cost",
    [
        by_rows,
        lambda rule, seed: sum(a[rule.choose({"a": a, "b": b})] for a, b in tables(seed)),
        lambda rule, seed: sum(
            a[rule.evaluate({"a": a, "b": b}).argmax()] for a, b in tables(seed)
        ),
        lambda rule, seed: compiled_cost(rulelang.compile_rule(rule, WORDS), tables(seed)),
    ],
)
def test_decisions_are_recorded_from_what_the_cost_shows_the_rule(cost):
    grammar = rulelang.load_grammar("derived", WORDS)
    (found,) = observed_decisions(CostFunction(cost, True, None), [1, 2], grammar, None)
    shown = [table.tolist() for seed in (1, 2) for table in tables(seed)]
    assert [[each["a"], each["b"]] for each in found] == shown


def test_a_cost_that_uses_the_values_is_not_screened():
    def error(rule, seed):
        return sum(abs(rule.evaluate({"a": a, "b": b}) - a * b).sum() for a, b in tables(seed))

    grammar = rulelang.load_grammar("derived", WORDS)
    assert observed_decisions(CostFunction(error, True, None), [1, 2], grammar, None) == []


def test_recorded_decisions_change_what_is_bred():
    settings = {"vocabulary": WORDS, "cases": [1], "population": 20, "generations": 3}
    on, off = (rulelang.evolve(None, by_rows, screening=s, **settings) for s in (True, False))
    assert on.history[0] == off.history[0]
    assert on.history != off.history


@pytest.mark.parametrize(
    "text", ["value / mass", "value * mass", "value / mass^2", "value / sqrt(mass)", "300 * value"]
)
def test_the_derived_grammar_writes_the_rules_that_people_know(text):
    words = Vocabulary({"value": "money", "mass": "mass"})
    assert rulelang.derivable(parse(text, words), rulelang.load_grammar("derived", words))


@pytest.mark.parametrize(
    "seed", ["log(a) * 1234.5 + b", "abs(a - b) tiebreak a^3", "a if a >= b else 7"]
)
def test_any_rule_seeds_a_run_that_names_no_grammar_and_the_run_resumes(seed, tmp_path):
    settings = TINY | {"start_from": seed, "run_dir": tmp_path}
    assert rulelang.evolve(None, lambda rule: 1, **settings).seeds == (parse(seed, WORDS),)
    again = rulelang.evolve(None, lambda rule: 1, **settings | {"generations": 3, "resume": True})
    assert len(again.history) == 4


def test_the_usual_slips_are_taken_as_meant():
    def cost(rule):
        assert gc.isenabled()
        return (abs(rule.priority({"a": 2, "b": 3}) - 5),)

    words = {"a": "number", "b": "number"}
    first = rulelang.evolve(None, cost, vocabulary=words, population=40, generations=3)
    second = rulelang.evolve(None, cost, **TINY | {"start_from": first.front})
    assert second.fitness <= first.fitness < 0.5
    (line,) = second.plot().get_lines()
    assert list(line.get_ydata()) == [row.best for row in second.history]
    with pytest.raises(InputError, match="has 2 values"):
        rulelang.evolve(SIGNS, lambda rule: (1, 2), **TINY)


@pytest.mark.parametrize("workers", [1, 2])
def test_an_exception_keeps_its_type_and_names_the_rule_and_the_case(workers):
    with pytest.raises(ZeroDivisionError) as caught:
        rulelang.evolve(
            "<e> ::= -b",
            lambda rule, day: 1 / (day != "Tuesday"),
            cases=["Monday", "Tuesday"],
            screening=False,
            workers=workers,
            **TINY,
        )
    assert caught.value.__notes__ == [
        "The cost raised this for the rule `-b` and the case 'Tuesday'."
    ]


def test_a_cost_that_is_never_finite_is_pointed_out():
    with pytest.warns(InputWarning, match="no rule had a finite cost"):
        rulelang.evolve(SIGNS, lambda rule: math.nan, **TINY)


@pytest.mark.parametrize("place", ["here", "in processes", "in a thread"])
def test_a_cost_that_hangs_is_stopped_and_counted(place):
    def cost(rule):
        while str(rule) == "b":
            try:
                time.sleep(0.01)
            except Exception:
                continue
        return rule.priority({"a": 1, "b": 5})

    found = []

    def run():
        workers = 2 if place == "in processes" else 1
        found.append(rulelang.evolve(SIGNS, cost, timeout=1, workers=workers, **TINY))

    with pytest.warns(InputWarning, match="passed its timeout"):
        if place == "in a thread":
            thread = threading.Thread(target=run)
            thread.start()
            thread.join()
        else:
            run()
    assert (found[0].fitness, found[0].timeouts > 0) == (-5, True)


# The same name is a time for one rule and a number for the other.
TEAM = {"route": {"queue": "time", "x": "time"}, "sequence": {"pt": "time", "x": "number"}}


def two_choices(rules, seed):
    draw = Random(seed).uniform
    total = 0
    for _ in range(10):
        machines = [{"queue": draw(1, 9), "x": draw(1, 9)} for _ in range(3)]
        jobs = [{"pt": draw(1, 9), "x": draw(1, 9)} for _ in range(3)]
        machine = machines[rules["route"].choose(machines)]
        job = jobs[rules["sequence"].choose(jobs)]
        total += machine["queue"] + job["pt"] / job["x"]
    return total


def test_two_rules_evolve_together_with_the_options_of_one(tmp_path):
    settings = {"cases": range(30), "batch": 4, "population": 60, "islands": 2, "seed": 1}
    settings["start_from"] = {"route": "-queue - abs(x)", "sequence": "-pt"}
    whole = rulelang.coevolve(TEAM, two_choices, generations=10, workers=2, **settings)
    best = {
        name: parse(text, TEAM[name])
        for name, text in [("route", "-queue"), ("sequence", "x / pt")]
    }
    found, least = (sum(two_choices(each, s) for s in range(50, 70)) for each in (whole.best, best))
    assert found <= 1.01 * least

    rulelang.coevolve(TEAM, two_choices, generations=3, run_dir=tmp_path, **settings)
    resumed = rulelang.coevolve(
        TEAM, two_choices, generations=10, run_dir=tmp_path, resume=True, **settings
    )
    assert resumed == whole
    for name, words in TEAM.items():
        stored = rulelang.load_rule(tmp_path / "members" / name / "best.rule", words)
        assert stored == whole.best[name]
    assert list(whole.front_frame()["fitness"])[-1] == whole.fitness
    rulelang.coevolve(
        TEAM, two_choices, generations=0, run_dir=tmp_path, overwrite=True, **settings
    )


def test_a_team_must_be_given_whole():
    with pytest.raises(InputError, match="with the keys route, sequence"):
        rulelang.coevolve(TEAM, two_choices, cases=[1], start_from={"route": "queue"})
