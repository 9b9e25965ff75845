"""Departures, batteries that fill early, limits that change, and OCPP."""

import json
from datetime import datetime, timedelta, timezone
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from capsched import InputError, Station, Visit
from capsched.charging import Scenario, generate_visits, replay, train
from tests.capsched.charging.schemas import validate

minutes = st.integers(0, 30)
rows = st.tuples(st.sampled_from([1, 1, 2, 2, 3]), minutes, st.integers(1, 20), minutes, minutes)
days = st.lists(rows, min_size=1, max_size=20).map(
    lambda found: [
        Visit(i, line, at, p, at + due, at + stay)
        for i, (line, at, p, due, stay) in enumerate(found)
    ]
)
rules = st.sampled_from([None, None, "fcfs", "spt"])


def loads_at(minute, visits, starts, ends):
    lines = [v.line for v in visits if v.id in starts and starts[v.id] <= minute < ends[v.id]]
    return {line: lines.count(line) for line in (1, 2, 3)}


def ceiling(loads, most):
    return min(most, min(loads.values()) + max(1, most // 2))


@settings(max_examples=120)
@given(
    days,
    rules,
    st.dictionaries(minutes, st.tuples(st.integers(0, 5), st.integers(0, 4)), max_size=4),
    st.sets(minutes, max_size=4),
)
def test_no_start_breaks_a_limit_and_a_restart_changes_nothing(visits, rule, changes, restarts):
    steady, restarted = (Station(4, 0.5, rule=rule) for _ in range(2))
    starts, ends, limits = {}, {}, {0: 4}
    for minute in range(70):
        for station in (steady, restarted):
            for visit in visits:
                if visit.arrival == minute:
                    station.arrive(visit)
                if visit.departure == minute and int(visit.id) % 3:
                    (station.depart if int(visit.id) % 2 else station.finish)(visit.id, minute)
            if minute in changes:
                most, notice = changes[minute]
                station.set_limit(most, minute + notice)
                limits[minute + notice] = most
        if minute in restarts:
            restarted = Station.from_json(restarted.to_json())
            assert restarted.plan == steady.plan
        switched = steady.advance(minute)
        assert switched == restarted.advance(minute)
        for name, start in switched:
            visit = visits[int(name)]
            gone = visit.departure if int(name) % 3 else 999
            assert visit.arrival <= start == minute < gone
            assert name not in starts
            starts[name], ends[name] = start, min(start + visit.duration, gone)
        loads = loads_at(minute, visits, starts, ends)
        most = limits[max(each for each in limits if each <= minute)]
        lines = [visits[int(name)].line for name, _ in switched]
        assert all(loads[line] <= ceiling(loads, most) for line in lines)


@settings(max_examples=40)
@given(days, rules)
def test_a_replay_with_departures_is_what_a_station_does(visits, rule):
    station, switched = Station(3, 0.5, rule=rule), {}
    for minute in range(61):
        for visit in visits:
            if visit.arrival == minute:
                station.arrive(visit)
            if visit.departure == minute:
                station.depart(visit.id, minute)
        switched.update(station.advance(minute))
    found = replay(visits, 3, 0.5, rule=rule, leave=True)
    assert found.starts == tuple(switched.get(visit.id) for visit in visits)
    got = sum(min(v.duration, v.departure - switched[v.id]) for v in visits if v.id in switched)
    assert found.delivered == got / sum(visit.duration for visit in visits)


@settings(max_examples=40)
@given(days, rules, st.lists(st.integers(0, 4), min_size=3, max_size=3))
def test_a_limit_over_the_day_is_kept_at_every_minute(visits, rule, levels):
    table = [(0, levels[0]), (10, levels[1]), (25, 2), (50, levels[2])]
    found = replay(visits, table, 0.5, rule=rule)
    starts = {v.id: start for v, start in zip(visits, found.starts, strict=True)}
    ends = {v.id: starts[v.id] + v.duration for v in visits}
    for minute in {m for v in visits for m in range(starts[v.id], ends[v.id])}:
        loads = loads_at(minute, visits, starts, ends)
        most = [level for at, level in table if at <= minute % 1440][-1]
        assert max(loads.values()) <= ceiling(loads, most)


@pytest.mark.parametrize("rule", [None, "edd"])
def test_a_departure_that_breaks_the_balance_is_made_up_for_at_once(rule):
    station = Station(2, 0.5, rule=rule, period=10)
    for name, line in (("a", 1), ("b", 1), ("c", 2), ("d", 3)):
        station.arrive(Visit(name, line, 0, 100, 100))
    assert len(station.advance(4)) == 4
    station.arrive(Visit("e", 2, 5, 30, 9999))
    station.depart("c", 7)
    assert station.advance(9) == [("e", 7)]


def test_a_limit_of_zero_holds_vehicles_until_it_rises():
    station = Station(2, 1)
    station.arrive(Visit("a", 1, 0, 50, 60))
    assert station.advance(0) == [("a", 0)]
    station.set_limit(0, 1)
    station.arrive(Visit("b", 1, 2, 10, 20))
    assert (station.advance(20), station.plan) == ([], {"a": 0})
    station.set_limit(1, 30)
    assert station.plan == {"a": 0, "b": 50}
    assert station.advance(99) == [("b", 50)]
    station.depart("a", 100)  # It was full long ago.
    with pytest.raises(InputError, match="'z' is not at the station"):
        station.depart("z", 100)


def test_profiles_are_valid_ocpp_and_say_what_the_plan_says():
    station = Station(1, 1, rule="edd")
    for name in "ab":
        station.arrive(Visit(name, 1, 60, 30, 200))
    station.advance(60)
    origin = datetime(2026, 3, 23, tzinfo=timezone(timedelta(hours=2)))
    requests = station.profiles(origin=origin, power=7.4, connectors={"b": 2})
    for each in requests:
        validate("SetChargingProfile", each)
    schedule = requests[1]["csChargingProfiles"]["chargingSchedule"]
    periods = [(each["startPeriod"], each["limit"]) for each in schedule["chargingSchedulePeriod"]]
    assert (requests[1]["connectorId"], schedule["startSchedule"]) == (2, "2026-03-22T23:00:00Z")
    assert periods == [(0, 0), (1800, 7400), (3600, 0)]


def test_the_command_with_departures_and_a_limit_over_the_day(run, write):
    rows = "a,1,08:00,08:30,60", "b,1,08:10,12:00,60", "c,1,08:20,08:25,60"
    visits = write("v.csv", "\n".join(["id,line,arrival,departure,duration", *rows]))
    limit = write("n.csv", "From,To,Vehicles\n22:00,09:15,1\n10:00,18:00,2")
    words = visits, "--max-active", limit, "--imbalance", 1, "--leave", "--rule", "fcfs"
    found = run("capsched", "charge", *words, "--ocpp", "p.json", "--plot", "p.png", "--json").json
    assert [each["start_at"] for each in found["vehicles"]] == ["08:00", "10:00", None]
    assert (found["delivered"], found["left_short"]) == (0.5, 2)
    assert [each["rule"] for each in found["rivals"]] == ["fcfs", "edd", "least laxity"]
    for each in json.loads(Path("p.json").read_text()):
        validate("SetChargingProfile", each)
    assert "50.0%" in run("capsched", "charge", *words, "--out", "plan.xlsx").out
    with pytest.raises(InputError, match="too short for a"):
        replay([Visit("a", 1, 0, 61, 99)], [(0, 1), (60, 0)], 1)


def test_training_for_departures_delivers_more_than_the_simple_rules():
    visits = generate_visits("uneven")
    rule = train([Scenario(visits, 8, 0.5, leave=True)], population=30, generations=4)
    ours, *simple = (
        replay(visits, 8, 0.5, rule=each, leave=True).delivered
        for each in (rule, "fcfs", "edd", "-slack")
    )
    assert ours > max(simple)
