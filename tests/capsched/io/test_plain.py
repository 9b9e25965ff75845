import pytest
from hypothesis import given

import capsched
from capsched import Instance
from capsched.io.plain import format_instance, parse_instance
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
        (GOOD.replace("b 2", "b 1e-30"), ":6: job b has duration 1e-30, which is too small"),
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
