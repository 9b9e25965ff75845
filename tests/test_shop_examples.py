"""The programs in examples/shops. Schedules are checked by code that shares nothing with them."""

import importlib
import json
import sys
from itertools import combinations
from random import Random

import pytest

import rulelang

STATIC = ["job_shop", "flexible_shop"]
# Fisher and Thompson's 6 x 6 shop, whose least makespan is 55.
FT06 = """6 6
2 1 0 3 1 6 3 7 5 3 4 6
1 8 2 5 4 10 5 10 0 10 3 4
2 5 3 4 5 8 0 9 1 1 4 7
1 5 0 5 2 5 3 3 4 8 5 9
2 9 1 3 4 5 5 4 0 3 3 1
1 3 3 3 5 9 0 10 4 4 2 1
"""


@pytest.fixture
def load(examples, monkeypatch):
    monkeypatch.syspath_prepend(examples / "shops")
    return importlib.import_module


@pytest.fixture
def command(load, monkeypatch, capsys):
    def run(name, *arguments):
        monkeypatch.setattr(sys, "argv", [name, *map(str, arguments)])
        try:
            load(name).main()
            status = 0
        except SystemExit as stop:
            status = stop.code
        return status, *capsys.readouterr()

    return run


def random_jobs(rng, machines, most_options):
    """Jobs of uneven length that may come back to a machine, with some times of 0."""

    def operation():
        options = rng.sample(machines, rng.randint(1, min(most_options, len(machines))))
        return {
            machine: rng.choice([0, rng.randint(1, 9), rng.randint(1, 99)]) for machine in options
        }

    return [[operation() for _ in range(rng.randint(1, 7))] for _ in range(rng.randint(1, 9))]


def as_text(jobs, machine_count, is_flexible):
    lines = [f"{len(jobs)} {machine_count} 1.5"]
    for job in jobs:
        numbers = [len(job)] if is_flexible else []
        for operation in job:
            if is_flexible:
                numbers.append(len(operation))
            for pair in operation.items():
                numbers.extend(pair)
        lines.append(" ".join(map(str, numbers)))
    return "\n".join(lines)


def assert_feasible(jobs, answer):
    runs = []
    for job, places in zip(jobs, answer["jobs"], strict=True):
        end = 0
        for operation, (machine, start) in zip(job, places, strict=True):
            assert isinstance(start, int) and start >= end
            end = start + operation[machine]
            runs.append((machine, start, end))
    for (machine, start, end), (other, other_start, other_end) in combinations(runs, 2):
        assert machine != other or end <= other_start or other_end <= start
    assert answer["makespan"] == max(end for _, _, end in runs)


@pytest.mark.parametrize("first_machine", [0, 1])
@pytest.mark.parametrize(("name", "most_options"), [("job_shop", 1), ("flexible_shop", 3)])
def test_schedules_are_feasible(name, most_options, first_machine, command, write):
    rng = Random(1)
    shops = {}
    for number in range(25):
        machines = range(first_machine, first_machine + rng.randint(1, 6))
        jobs = random_jobs(rng, machines, most_options)
        text = as_text(jobs, len(machines), name == "flexible_shop")
        shops[write(f"shop{number}.txt", text)] = jobs
    status, output, _ = command(name, *shops)
    assert status == 0
    for (path, jobs), line in zip(shops.items(), output.splitlines(), strict=True):
        answer = json.loads(line)
        assert answer["instance"] == path.stem
        assert_feasible(jobs, answer)


def test_a_known_job_shop_ends_near_its_optimum(command, write):
    _, output, _ = command("job_shop", write("ft06.txt", "# Fisher and Thompson\n" + FT06))
    assert 55 <= json.loads(output)["makespan"] <= 63


def test_flexible_jobs_spread_over_the_machines(command, write):
    _, output, _ = command("flexible_shop", write("twins.txt", "2 2\n" + "1 2 1 5 2 5\n" * 2))
    assert sorted(json.loads(output)["jobs"]) == [[[1, 0]], [[2, 0]]]


@pytest.mark.parametrize(("name", "text"), [("job_shop", "0 0 1 0"), ("flexible_shop", "1 1 0 0")])
def test_a_shop_without_work_ends_at_once(name, text, command, write):
    _, output, _ = command(name, write("idle.txt", f"2 2\n{text}\n{text}"))
    assert json.loads(output)["makespan"] == 0


@pytest.mark.parametrize("name", STATIC)
def test_the_shipped_rule_is_short_and_beats_most_work_remaining(name, load):
    example = load(name)
    rule = rulelang.load_rule(example.RULE_FILE, example.WORDS)
    assert rule.size <= 40
    textbook = rulelang.parse("-wait tiebreak pt + tail", example.WORDS)
    seeds = range(10**6, 10**6 + 30)
    ours = sum(example.cost(rule, seed) for seed in seeds)
    assert ours < sum(example.cost(textbook, seed) for seed in seeds)


@pytest.mark.parametrize("name", STATIC)
def test_training_prints_a_rule(name, load, command, monkeypatch):
    evolve = rulelang.evolve
    brief = {"time_limit": None, "generations": 1, "population": 8, "batch": 2, "final_steps": 0}
    brief["validation"] = range(4)
    monkeypatch.setattr(rulelang, "evolve", lambda *args, **given: evolve(*args, **given | brief))
    status, output, _ = command(name, "--train", 60)
    assert status == 0
    assert rulelang.parse(output, load(name).WORDS).size <= 40


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("job_shop", "", ": the file is empty"),
        ("job_shop", "1\n0 3", ", line 1: expected the number of jobs and"),
        ("job_shop", "0 2", ", line 1: there are no jobs"),
        ("job_shop", "2 2\n0 3 1 4", ", line 1: expected 2 lines of jobs to follow, found 1"),
        ("job_shop", "1 2\n\n0 3 1", ", line 3: expected pairs of a machine and a time"),
        ("job_shop", "1 2\n0 -3", ", line 2: expected a whole number"),
        ("job_shop", "2 2\n0 3\n2 4", ", line 3: machine 2 is not among machines 0 to 1"),
        ("flexible_shop", "1 2\n1 1 3 5", ", line 2: machine 3 is not among machines 1 to 2"),
        ("flexible_shop", "1 2\n2 1 1 5 2 1", ", line 2: the line ends before operation 2 of 2"),
        ("flexible_shop", "1 2\n1 1 1 5 9", ", line 2: the line goes on after operation 1"),
        ("flexible_shop", "1 2\n1 0", ", line 2: operation 1 has no machine"),
        ("flexible_shop", "1 2\n1 2 1 5 1 6", ", line 2: operation 1 names a machine twice"),
        ("flexible_shop", "1 2\n0", ", line 2: the job has no operations"),
    ],
)
def test_a_bad_file_is_refused_with_its_place_and_cause(name, text, message, command, write):
    path = write("bad.txt", text)
    status, output, error = command(name, path)
    assert (status, output) == (2, "")
    assert f"{path}{message}" in error


def test_a_missing_file_is_named(command, tmp_path):
    status, _, error = command("job_shop", tmp_path / "absent.txt")
    assert status == 2
    assert "absent.txt: No such file" in error


def test_the_dynamic_shop_runs_the_chosen_job_first(load):
    shop = load("dynamic_shop")
    jobs = [shop.Job(0, 0, [0], [10]), shop.Job(1, 1, [0, 1], [8, 5]), shop.Job(2, 2, [0], [3])]
    shortest_first = rulelang.parse("-pt", shop.WORDS)
    # Machine 0 runs jobs 0, 2 and 1 until 10, 13 and 21. Job 1 then leaves machine 1 at 26.
    assert shop.simulate(shortest_first.choose, jobs) == [10, 25, 11]


def test_the_dynamic_shop_rewards_short_jobs_and_looking_ahead(load):
    shop = load("dynamic_shop")

    def total(text):
        return sum(shop.cost(rulelang.parse(text, shop.WORDS), seed) for seed in range(3))

    first_come_first_served = "owt"
    assert total(shop.TEXTBOOK["2PT+WINQ+NPT"]) < total("-pt") < total(first_come_first_served)
