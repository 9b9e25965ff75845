import json
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from capsched import InputError, Station, Visit
from capsched.charging import Scenario, generate_visits, replay, train
from capsched.charging.limits import Limits

FIXTURES = Path(__file__).parents[2] / "fixtures"
rows = st.tuples(
    st.sampled_from([1, 1, 1, 2, 2, 3]), st.integers(0, 25), st.integers(1, 15), st.integers(-3, 25)
)
days = st.lists(rows, min_size=1, max_size=25).map(
    lambda found: [Visit(i, line, at, p, at + stay) for i, (line, at, p, stay) in enumerate(found)]
)
stations = st.fixed_dictionaries(
    {
        "max_active": st.integers(2, 5),
        "imbalance": st.sampled_from([0.5, 0.5, 1.0]),
        "period": st.integers(1, 3),
        "rule": st.sampled_from([None, "fcfs", "spt", "p / gamma", "gp"]),
    }
)


def assert_within_limits(visits, starts, max_active, imbalance, **_):
    assert all(start >= visit.arrival for visit, start in zip(visits, starts, strict=True))
    for minute in range(max(starts) + 20):
        lines = [
            v.line for v, s in zip(visits, starts, strict=True) if s <= minute < s + v.duration
        ]
        loads = [lines.count(line) for line in (1, 2, 3)]
        assert max(loads) <= max_active
        assert max(loads) - min(loads) <= imbalance * max_active


@settings(max_examples=150)
@given(days, stations, st.integers(0, 25))
def test_limits_hold_and_the_future_changes_nothing_before_it(visits, station, cut):
    whole = replay(visits, **station)
    assert_within_limits(visits, whole.starts, **station)
    if early := [visit for visit in visits if visit.arrival < cut]:
        runs = whole, replay(early, **station)
        ours, theirs = (
            {v: s for v, s in zip(r.visits, r.starts, strict=True) if s < cut} for r in runs
        )
        assert ours == theirs


@settings(max_examples=25)
@given(days, stations)
def test_a_controller_that_restarts_every_minute_switches_each_vehicle_on_once(visits, options):
    expected = dict(
        zip((visit.id for visit in visits), replay(visits, **options).starts, strict=True)
    )
    station, switched = Station(**options), []
    for minute in range(max(expected.values()) + 1):
        for visit in visits:
            if visit.arrival == minute:
                station.arrive(visit)
        station = Station.from_json(station.to_json())
        now = station.advance(minute)
        assert all(start == minute for _, start in now)
        switched += now
    assert sorted(switched) == sorted(expected.items())


def test_first_come_and_the_period():
    visits = [
        Visit("a", 1, 0, 10, 99),
        Visit("b", 1, 1, 5, 99),
        Visit("c", 1, 3, 5, 0),
        Visit("d", 2, 41, 1, 0),
    ]
    assert replay(visits, 1, 1, rule="fcfs").starts == (0, 10, 15, 42)
    assert replay(visits, 1, 1, rule="edd").starts == (0, 15, 10, 42)


def test_searching_spreads_the_quiet_lines_to_help_the_busy_one():
    visits = [Visit(f"{line}/{i}", line, 0, 10, 99) for line in (2, 3) for i in range(2)]
    visits += [Visit(i, 1, 0, 20, 20) for i in range(2)]
    assert replay(visits, 4, 0.25, rule="edd").total_tardiness == 20
    assert replay(visits, 4, 0.25, rule="edd", search=True).total_tardiness == 0


def test_a_difference_of_zero_is_refused():
    with pytest.raises(InputError, match="a lone vehicle could never charge"):
        Station(4, 0.2)
    assert Limits.of(100, 0.29).difference(100) == 29


def test_a_state_of_format_1_still_opens_and_a_broken_one_does_not():
    assert Station.load(FIXTURES / "station-1.json").advance(99) == [("b", 10)]
    state = json.loads((FIXTURES / "station-1.json").read_text())
    with pytest.raises(InputError, match="breaks the limits"):
        Station.from_json(json.dumps(state | {"plan": {"a": 0, "b": 5}}))
    assert Station.load(FIXTURES / "station-2.json").advance(99) == [("b", 7), ("c", 40)]
    with pytest.raises(InputError, match="not a saved station"):
        Station.from_json("[]")


def test_the_commands(run):
    run("capsched", "visits", "--split", "uneven", "--out", "day.xlsx")
    words = "day.xlsx", "--max-active", 20, "--imbalance", 0.2, "--json"
    default = run("capsched", "charge", *words, "--out", "plan.csv", "--plot", "loads.png").json
    assert [sum(each["line"] == line for each in default["vehicles"]) for line in (1, 2, 3)] == [
        108,
        54,
        18,
    ]
    assert (
        default["total_tardiness"]
        < run("capsched", "charge", *words, "--rule", "fcfs").json["total_tardiness"]
    )
    assert len(Path("plan.csv").read_text().splitlines()) == 181
    assert Path("loads.png").stat().st_size > 10_000


def test_training_improves_on_the_rules_that_it_starts_from():
    visits = generate_visits("uneven")[:50]
    rules = [
        train([Scenario(visits, 3, 0.4)], population=n, generations=g) for n, g in ((5, 0), (12, 3))
    ]
    seeded, trained, atc = (
        replay(visits, 3, 0.4, rule=each).total_tardiness for each in (*rules, "atc")
    )
    assert trained < seeded <= atc
    assert f"Total tardiness {trained} on 50 training visits; ATC has {atc}." in rules[1].to_text()


def test_the_summary_of_a_replay():
    visits = [Visit("a", 1, 0, 10, 10), Visit("b", 1, 0, 10, 13), Visit("c", 1, 40, 5, 50)]
    summary = replay(visits, 1, 1, rule="edd").to_dict()
    assert (summary["on_time_share"], summary["worst_delay"]) == (2 / 3, 7)
    assert summary["peak_load"] == [1, 0, 0]


@pytest.mark.parametrize(("search", "stored"), [(None, "quick"), (True, True), (False, False)])
def test_the_effort_of_the_search_is_saved(search, stored):
    restored = Station.from_json(Station(4, 0.5, search=search).to_json())
    assert json.loads(restored.to_json())["search"] == stored


def test_the_search_keeps_the_rules_plan_unless_it_gains_enough():
    def starts(long):
        visits = [Visit("long", 1, 0, long, 0), Visit("short", 1, 0, 10, 1)]
        return replay(visits, 1, 1, rule="edd", search=True).starts

    assert starts(12) == (0, 12)  # The other order would save two minutes.
    assert starts(40) == (10, 0)
