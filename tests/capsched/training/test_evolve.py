import os
import shlex
import subprocess
from pathlib import Path
from random import Random

import pytest

import capsched
import rulelang
from capsched.training.imitation import Disagreement, imitators
from capsched.training.result import _choose
from capsched.training.split import split
from capsched.training.variations import enlargement
from rulelang import derivable, load_grammar, parse

QUICK = {"population": 30, "generations": 4}


def test_default_evolution_beats_atc_on_unseen_instances():
    result = capsched.evolve(seed=1, population=100, generations=8)
    ours, atc = capsched.evaluate([result.best, "atc"], capsched.generate(count=1000)).mean(axis=1)
    assert ours < 0.99 * atc
    assert "less tardiness than ATC on 1000 fresh generated instances" in result.verdict


@pytest.mark.parametrize(("count", "kind"), [(1, "random variations"), (25, "5 held-out")])
def test_a_handful_of_instances_will_do(count, kind):
    instances = capsched.generate(count=count, seed=3)
    result = capsched.evolve(instances, start_from="atc:g=0.3", **QUICK)
    assert kind in result.verdict
    assert result.train_tardiness <= capsched.evaluate("atc:g=0.3", instances).mean()
    sizes = [each.rule.size for each in result.front]
    costs = [
        capsched.evaluate(parse(each.rule.to_text()), instances).mean() for each in result.front
    ]
    assert sizes == sorted(set(sizes))
    assert (
        costs == [each.train_tardiness for each in result.front] == sorted(set(costs), reverse=True)
    )


def test_held_out_instances_take_no_part_in_the_search():
    parts = split(capsched.generate(count=40, jobs=10))
    assert len(parts.test) == 8
    assert not {each.name for each in parts.test} & {
        each.name for each in [*parts.pool, *parts.validation]
    }


def test_the_rule_is_tidied_unless_that_leaves_the_users_grammar():
    instances = capsched.generate(count=3, seed=3)
    grammar = "<r> ::= 2 * (gamma - d)"
    own = capsched.evolve(instances, grammar=grammar, **QUICK).best
    assert derivable(own, load_grammar(grammar))
    assert "outside the grammar: -d" in own.to_text()
    start = {"preset": "paper", "population": 2, "generations": 0}
    tidied = capsched.evolve(instances, start_from=["0.5 * (gamma - d)", "p"], **start).best
    assert str(tidied) == "-d"


def test_a_rewrite_that_rounding_makes_worse_is_not_taken():
    """exp(1000 p) overflows, so every job ties and EDD decides; its exact form `p` is far worse."""
    start = {"preset": "paper", "population": 2, "generations": 0}
    instances = capsched.generate(count=3, seed=3)
    result = capsched.evolve(instances, start_from=["exp(p / 0.01 / 0.01)", "p"], **start)
    assert result.train_tardiness == capsched.evaluate("edd", instances).mean()


def test_the_heading_is_a_command_that_makes_the_same_file(run):
    run("capsched", "generate", "--count", 5, "--jobs", 30, "--out", "my data")
    words = (
        "--time-limit",
        2,
        "--generations",
        5,
        "--population",
        20,
        "--start-from",
        "-d",
        "--relative",
    )
    run("capsched", "evolve", "my data", *words, "--out", "a.rule")
    text = Path("a.rule").read_text()
    run(*shlex.split(text.splitlines()[0][2:]), "--out", "b.rule")
    assert Path("b.rule").read_text() == text


def test_the_held_out_instances_have_no_say_in_the_result():
    instances = capsched.generate(count=25, jobs=20, seed=3)
    held = split(instances).test
    # On these only EDD is on time, so a check against the seeds that saw them would choose it.
    trap = capsched.Instance([9000] * 20 + [1], [9000 * i for i in range(1, 21)] + [10**6], 1)
    swapped = [trap if each in held else each for each in instances]
    first, second = (capsched.evolve(each, runs=2, **QUICK) for each in (instances, swapped))
    assert [run.best for run in first.runs] == [run.best for run in second.runs]
    assert first.seed == second.seed
    assert first.verdict != second.verdict


def test_every_shipped_rule_can_seed_a_search():
    instances = capsched.generate(count=2, jobs=8)
    seeds = capsched.library_rules()
    result = capsched.evolve(instances, start_from=seeds, generations=0, batch=8, final_steps=0)
    assert result.train_tardiness <= capsched.evaluate("gp-large", instances).mean()


def test_the_heading_keeps_the_flags_that_read_the_files(run, write):
    write(os.fsdecode(b"caf\xe9.csv"), "job;len;due\nA;1,500;1\nB;2;2\nC;1;2")
    words = "--capacity", 1, "--column", "duration=len", "--decimal", ",", "--batch", 8
    words += "--population", 20
    run(
        "capsched",
        "evolve",
        os.fsdecode(b"caf\xe9.csv"),
        *words,
        "--generations",
        0,
        "--out",
        "a.rule",
    )
    text = Path("a.rule").read_text()
    script = f"printf '%s\\0' {text.splitlines()[0][2:]}"
    again = os.fsdecode(subprocess.check_output(["bash", "-c", script])).split("\0")[:-1]
    assert run(*again, "--out", "b.rule").status == 0
    assert Path("b.rule").read_text() == text


def test_a_rule_that_wins_in_validation_gives_way_to_a_seed_that_is_better_on_the_instances():
    instances = [capsched.Instance([9, 1], [9, 10], 1)]
    edd, spt = parse("-d"), parse("-p")
    run = rulelang.Evolution(spt, 0, (), front=(rulelang.ScoredRule(spt, 0),), seeds=(spt, edd))
    assert _choose(run, (), instances, 1) == edd


def test_imitation_finds_rules_that_agree_with_the_solver_more_than_the_textbooks(monkeypatch):
    monkeypatch.setattr("capsched.training.imitation._JOBS_SOLVED", 200)
    monkeypatch.setattr("capsched.training.imitation._GENERATIONS", 3)
    instances = capsched.generate(count=10, jobs=20, max_capacity=3, seed=3)
    found = imitators(instances, load_grammar("capacity"))
    rules = [found[-1].expression, capsched.load_rule("atc").expression]
    ours, atc = Disagreement(instances, load_grammar("capacity")).score(rules, [])
    assert ours < atc < 0.9
    result = capsched.evolve(instances, imitate=True, population=20, generations=0)
    assert "--imitate" in result.best.to_text()


def test_an_enlargement_has_twice_the_work_and_twice_the_room():
    instance = capsched.Instance([2, 3], [4, 9], [(0, 1), (4, 2), (8, 1)])
    made = [enlargement(instance, Random(seed)) for seed in range(8)]
    assert all(sorted(each.durations) == [2, 2, 3, 3] for each in made)
    assert {tuple(each.capacity) for each in made} == {
        ((0, 1), (8, 2), (16, 1)),
        ((0, 2), (4, 3), (6, 4), (8, 2)),
    }
