import os
import subprocess
import sys

import pytest

import capsched

SMALL = "NOP: 3\nNINT: 2\n0 4 2\n4 9 1\na 3 3\nb 4 2\nc 2 4\n"


def test_schedule_prints_jobs_in_file_order(run, write):
    (found,) = run("capsched", "schedule", write("x.txt", SMALL), "--rule", "-d", "--json").json[
        "schedules"
    ]
    assert (found["instance"], found["total_tardiness"]) == ("x", 3)
    assert [tuple(job.values()) for job in found["jobs"]] == [
        ("a", 0, 3, 0),
        ("b", 0, 4, 2),
        ("c", 3, 5, 1),
    ]


def test_an_ill_typed_rule_runs_with_one_warning(run, examples):
    outcome = run("capsched", "schedule", examples / "instances", "--rule", "0.4 - d")
    assert (outcome.status, outcome.err.count("ill-typed")) == (0, 1)


@pytest.mark.parametrize(
    ("schedule", "status", "message"),
    [
        ("# Total tardiness 3\na 0 0\nb 1 0\nc 0 3", 0, "feasible, total tardiness 3"),
        ("a 0\nb 0\nc 2", 1, "at time 2 the capacity is 2, but the load is 3: jobs a, b, c"),
        ("a 0\nb 1\nc 3", 1, "at time 4 the capacity is 1, but the load is 2: jobs b, c"),
        ("a 0\nb 0\nc 2.5", 1, "at time 2.5"),
        ("a -1\nb 0\nc 3", 1, "job a starts at -1"),
        ("a 0\nb 0", 1, "missing from the schedule: c"),
        ("a 0\nb 0\nc 3\nc 9\nz 0", 1, "more than once: c"),
        ("# Total tardiness 1\na 0\nb 0\nc 3", 1, "the total tardiness is 3, not 1"),
        ("id,start,end\na,0,3\nb,0,5\nc,3,5", 1, "the end of job b is 4, not 5"),
        ("a 0\nb soon", 2, "s.sol:2: bad start"),
    ],
)
def test_check(run, write, schedule, status, message):
    outcome = run("capsched", "check", write("x.txt", SMALL), write("s.sol", schedule))
    assert outcome.status == status
    assert message in outcome.out + outcome.err


def test_evolve_writes_a_rule_with_the_tardiness_that_it_reports(run, examples):
    run("capsched", "generate", "--jobs", 20, "--count", 12, "--out", "in")
    grammar = examples / "atc-like.bnf"
    words = "in", "--grammar", grammar, "--population", 20, "--generations", 3, "--out", "a.rule"
    result = run("capsched", "evolve", *words, "--json").json
    assert (
        result["train_tardiness"] == capsched.evaluate(["a.rule"], capsched.read_all("in")).mean()
    )
    assert result["generations"] == 3
    assert run("rulelang", "check", "a.rule", "--grammar", grammar).status == 0


def test_the_same_seed_gives_the_same_rule_in_any_process():
    def evolved(seed, workers):
        words = "-m capsched evolve --preset paper --population 30 --generations 4"
        words += f" --seed {seed} --workers {workers}"
        environment = os.environ | {"PYTHONHASHSEED": str(workers)}
        return subprocess.check_output([sys.executable, *words.split()], env=environment, text=True)

    assert evolved(1, 1) == evolved(1, 2) != evolved(2, 1)


def test_an_unwritable_output_is_found_before_the_run(run, write):
    outcome = run("capsched", "evolve", "--out", write("file", "") / "a.rule")
    assert outcome.status == 2
    assert "cannot write" in outcome.err
    assert "generation" not in outcome.err
