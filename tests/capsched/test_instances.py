import pytest
from hypothesis import given

import capsched
from capsched import InputError, Instance
from capsched.formats.plain import format_instance, parse_instance
from tests.strategies import instances

GOOD = "NOP: 2\nNINT: 2\n0 4 1\n4 9 2\na 3 5\nb 2 -1\n"


def test_both_plain_formats(write, examples):
    assert capsched.read(write("x.txt", GOOD)) == Instance([3, 2], [5, -1], {0: 1, 4: 2}, "ab")
    parallel = capsched.read(examples / "instances/two-machines.dat")
    assert (parallel.name, parallel.capacity, len(parallel)) == ("two-machines", [(0, 2)], 6)


@given(instances())
def test_writing_and_reading_round_trips(instance):
    assert parse_instance(format_instance(instance), "x", "x") == instance


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (GOOD.replace("NOP: 2", "NOP: 3"), ":1: NOP and NINT declare 3 jobs"),
        (GOOD.replace("NOP: 2", "NOP: 1"), ":6: NOP and NINT declare 1 jobs"),
        (GOOD.replace("NOP: 2", "NOP: 1000001"), "limit of 1,000,000"),
        (GOOD.replace("NINT: 2", "NINT: two"), ":2: expected 'NINT:'"),
        (GOOD.replace("4 9 2", "5 9 2"), ":4: a gap"),
        (GOOD.replace("4 9 2", "3 9 2"), ":4: an overlap"),
        (GOOD.replace("4 9 2", "4 9 -2"), ":4: capacity -2"),
        (GOOD.replace("b 2", "b 0"), ":6: job b has duration 0"),
        (GOOD.replace("b 2", "b x"), ":6: bad duration: 'x' is not a number"),
        (GOOD.replace("b 2", "b 1e13"), ":6: duration '1e13' is beyond the limit of 10^12"),
        (
            GOOD.replace("b 2", "b 1.23456789012345678"),
            ":6: 1.2345678901234567 has too many decimals",
        ),
        (GOOD.replace("b 2", "a 2"), ":6: duplicate id 'a'"),
        (GOOD.replace("b 2 -1", "b 2"), ":6: expected 'id duration due'"),
        (GOOD.replace("9 2", "9 0").replace("b 2", "b 5"), ":6: job b can never fit"),
        ("", ":1: the file is empty"),
        (b"\x89PNG\r\n\x1a\n\0\0\0", "binary data"),
    ],
)
def test_a_malformed_instance_exits_2_with_file_line_and_cause(run, write, content, message):
    outcome = run("capsched", "schedule", write("x.txt", content))
    assert (outcome.status, outcome.out) == (2, "")
    assert "x.txt:" in outcome.err
    assert message in outcome.err


@pytest.mark.parametrize(("family", "shortest", "last"), [("paper", 1, {1, 2}), ("large", 20, {2})])
def test_generated_instances_follow_their_recipe(family, shortest, last):
    made = capsched.generate(family, jobs=50, max_capacity=6, count=60, seed=4)
    assert made[:2] == capsched.generate(family, jobs=50, max_capacity=6, count=2, seed=4)
    assert {p for each in made for p in each.durations} == set(range(shortest, 101))
    assert {each.capacity[-1][1] for each in made} == last
    for each in made:
        levels = [level for _, level in each.capacity]
        assert levels == [*range(levels[0], 7), *range(5, levels[-1] - 1, -1)]
        assert (each.due_ticks >= each.duration_ticks).all()


def test_the_paper_family_has_the_papers_ratio_of_edd_to_atc():
    edd, atc = capsched.evaluate(["edd", "atc"], capsched.generate(count=2000)).mean(axis=1)
    assert edd / atc == pytest.approx(695.7 / 552.8, abs=0.02)


def test_a_spreadsheets_thirds_are_thirds():
    assert Instance([0.333333333333333, 0.1 + 0.2], [1, 1], 1).duration_ticks.tolist() == [10, 9]
    with pytest.raises(InputError, match="job number 2: bad due date"):
        Instance([1, 1], [1, float("nan")], 1)
