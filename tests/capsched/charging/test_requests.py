"""What a controller tells its chargers, tried on the example's simulated charge points."""

import copy
import json
import pickle
import runpy
import subprocess
import sys
from collections import defaultdict
from datetime import UTC, datetime, timedelta
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import capsched
import rulelang
from capsched import InputError, Station, Visit
from rulelang import InputWarning
from tests.capsched.charging.schemas import validate

TESTS = Path(__file__).parents[2]
Charger = runpy.run_path(TESTS.parent / "examples/simulated_charger.py")["SimulatedCharger"]
ORIGIN = datetime(2026, 3, 2, tzinfo=UTC)
SITE = {"origin": ORIGIN, "points": {"a": ("CP1", 1), "b": ("CP2", 2)}}
LAST_MINUTE = 70

minutes = st.integers(0, 30)
vehicles = st.fixed_dictionaries(
    {
        "line": st.sampled_from([1, 1, 2, 3]),
        "arrival": minutes,
        "duration": st.integers(1, 12),
        "stay": st.integers(1, 35),
        "full_after": st.none() | minutes,
        "transaction_known_after": st.none() | st.integers(0, 5),
    }
)


def at(minute):
    return ORIGIN + timedelta(minutes=minute)


def deliver(requests, chargers):
    for each in requests:
        validate(each["action"], each["payload"])
        assert chargers[each["charge_point"]].handle(each["action"], each["payload"]) != "Rejected"


def periods(request):
    schedule = request["payload"]["csChargingProfiles"]["chargingSchedule"]
    return [(each["startPeriod"], each["limit"]) for each in schedule["chargingSchedulePeriod"]]


def two_in_a_queue():
    station = Station(1, 1, rule="edd")
    station.arrive(Visit("a", 1, 0, 30, 40))
    station.arrive(Visit("b", 1, 0, 30, 90))
    station.advance(0)
    return station


@settings(max_examples=60)
@given(
    st.lists(vehicles, min_size=1, max_size=10),
    st.dictionaries(minutes, st.integers(0, 3), max_size=4),
    st.sets(minutes, max_size=3),
    st.sampled_from([("W", 11_000), ("A", 15.9 * 3 * 230)]),
)
def test_the_meters_show_the_stations_starts_and_no_profile_outlives_its_vehicle(
    day, limits, restarts, unit_and_watts
):
    unit, watts = unit_and_watts
    station = Station(2, 0.5, rule="edd")
    chargers = defaultdict(Charger)
    connectors = [(point, number) for point in "ABCDE" for number in (1, 2)]
    here, points, known, starts, stops = {}, {}, {}, {}, {}
    for minute in range(LAST_MINUTE):
        for number, each in enumerate(day):
            name, since = str(number), minute - each["arrival"]
            if since == each["stay"]:
                point, connector = here.pop(name)
                chargers[point].unplug(connector)
                station.depart(name, minute)
                stops.setdefault(name, minute)
        for number, each in enumerate(day):
            name, since = str(number), minute - each["arrival"]
            if since == 0:
                here[name] = points[name] = next(c for c in connectors if c not in here.values())
                chargers[here[name][0]].plug_in(here[name][1], number)
                station.arrive(Visit(name, each["line"], minute, each["duration"], minute + 9))
            if name in here and since == each["transaction_known_after"]:
                known[name] = number
            if name in here and since == each["full_after"]:
                station.finish(name, minute)
                stops.setdefault(name, minute)
        if minute in limits:
            station.set_limit(limits[minute], minute)
        if minute in restarts:  # The chargers lose their profiles too.
            station = Station.from_json(station.to_json())
            for charger in chargers.values():
                charger.profiles.clear()
        starts |= station.advance(minute)
        site = {"origin": ORIGIN, "points": points, "transactions": known, "unit": unit}
        deliver(station.requests(**site, power=11, phases=3, resend=minute in restarts), chargers)
        assert station.requests(**site, power=11, phases=3) == []
        held = [(point, place) for point in chargers for place, _ in chargers[point].profiles]
        assert sorted(held) == sorted(here.values())
        for charger in chargers.values():
            charger.run_a_minute(at(minute))

    for number, each in enumerate(day):
        name = str(number)
        start = starts.get(name, LAST_MINUTE)
        charging = range(start, min(start + each["duration"], stops[name]))
        readings = chargers[points[name][0]].meter[number]
        assert readings == [(at(minute), pytest.approx(watts)) for minute in charging]


def test_a_newcomer_is_held_at_once_and_a_withdrawn_start_is_replaced_at_once():
    station = Station(1, 1, rule="edd")
    station.arrive(Visit("a", 1, 0, 30, 40))
    station.arrive(Visit("b", 1, 0, 30, 90))
    assert list(map(periods, station.requests(**SITE))) == [[(0, 0)], [(0, 0)]]
    station.advance(0)
    assert periods(station.requests(**SITE)[1]) == [(0, 0), (1800, 6600), (3600, 0)]
    station.set_limit(0, minute=10)
    (told,) = station.requests(**SITE)
    assert (told["charge_point"], periods(told)) == ("CP2", [(0, 0)])


def test_a_start_is_put_off_before_another_takes_its_place():
    station = two_in_a_queue()
    station.requests(**SITE)
    station.arrive(Visit("c", 1, 2, 5, 35))
    station.advance(2)
    told = station.requests(origin=ORIGIN, points={"c": ("CP0", 1)})
    assert [each["charge_point"] for each in told] == ["CP2", "CP0"]


def test_a_vehicle_that_is_done_is_held_until_it_departs_or_another_takes_its_connector():
    station = two_in_a_queue()
    station.requests(**SITE)
    station.advance(100)
    station.depart("a", 105)
    assert station.requests(**SITE) == []
    assert len(station.requests(**SITE, resend=True)) == 2
    station.arrive(Visit("c", 1, 104, 5, 200))
    station.advance(105)
    told = station.requests(origin=ORIGIN, points={"c": ("CP2", 2)})
    assert [(each["charge_point"], each["action"][:3]) for each in told] == [
        ("CP1", "Cle"),
        ("CP2", "Set"),
    ]
    station.depart("b", 105)
    assert station.requests(**SITE) == []


@pytest.mark.parametrize(
    ("supply", "limit"),
    [
        ({"power": 22, "phases": 3, "unit": "A"}, 31.8),
        ({"unit": "A"}, 28.6),
        ({"power": 7.68, "volts": 240, "unit": "A"}, 32),
        ({"power": 22, "phases": 3}, 22_000),
    ],
)
def test_the_limit_is_in_watts_for_all_phases_or_in_amperes_for_each(supply, limit):
    assert periods(two_in_a_queue().requests(**SITE, **supply)[0]) == [(0, limit), (1800, 0)]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"points": {"a": ("CP1", 1)}}, "'b' has no charge point"),
        ({"points": dict.fromkeys("ab", ("CP1", 1))}, "'a' and 'b' are both at connector 1"),
        ({"points": {"a": "CP1", "b": ("CP2", 1)}}, "a charge point and a connector"),
        ({"points": {"a": ("CP1", 0), "b": ("CP2", 1)}}, "connector of vehicle 'a'"),
        ({"transactions": {"b": "x"}}, "transaction's id"),
        ({"origin": None}, "must be a datetime"),
        ({"phases": 2}, "1 or 3"),
        ({"unit": "kW"}, "W or A"),
    ],
)
def test_a_bad_call_is_refused_and_loses_no_request(change, message):
    station = two_in_a_queue()
    with pytest.raises(InputError, match=message):
        station.requests(**SITE | change)
    assert len(station.requests(**SITE)) == 2


def test_a_stored_state_knows_what_it_has_sent():
    station = Station.load(TESTS / "fixtures/station-3.json")
    assert station.requests(**SITE) == []
    assert station.requests(**SITE, resend=True) == two_in_a_queue().requests(**SITE)


def test_profiles_warn_that_they_have_no_date():
    with pytest.warns(InputWarning, match="1970"):
        two_in_a_queue().profiles()


def test_the_log_of_a_replay_makes_the_chargers_follow_it(run, write):
    rows = "a,1,08:00,08:30,60", "b,1,08:10,12:00,60", "c,1,08:20,09:40,20"
    visits = write("v.csv", "\n".join(["id,line,arrival,departure,duration", *rows]))
    words = "--max-active", 1, "--imbalance", 1, "--leave", "--rule", "edd", "--json"
    words += "--ocpp-log", "log.json", "--ocpp-unit", "A", "--phases", 3, "--power", 11
    found = run("capsched", "charge", visits, *words)
    assert "1970" in found.err
    log = json.loads(Path("log.json").read_text())
    chargers = defaultdict(Charger)
    drawing = defaultdict(list)
    for minute in range(480, 730):
        deliver([each for each in log if each["minute"] == minute], chargers)
        moment = datetime(1970, 1, 1, tzinfo=UTC) + timedelta(minutes=minute)
        for name, charger in chargers.items():
            if charger.profiles and charger.watts(1, moment) == pytest.approx(15.9 * 690):
                drawing[name].append(minute)
    assert drawing == {v["id"]: list(range(v["start"], v["end"])) for v in found.json["vehicles"]}
    assert not any(charger.profiles for charger in chargers.values())


def test_the_log_names_the_charging_points_of_the_file(run, write):
    rows = "a,North,0,50,60", "b,NORTH,10,200,60", "c,,20,200,20"
    visits = write("v.csv", "\n".join(["id,point,arrival,due,duration", *rows]))
    words = "--max-active", 2, "--imbalance", 1, "--ocpp-log", "log.json"
    assert run("capsched", "charge", visits, *words).status == 0
    log = json.loads(Path("log.json").read_text())
    sets = [each for each in log if each["action"] == "SetChargingProfile"]
    told = {(each["charge_point"], each["payload"]["connectorId"]) for each in sets}
    assert told == {("North", 1), ("North", 2), ("c", 1)}


def test_the_example_meters_the_plan(examples, capsys, monkeypatch):
    monkeypatch.syspath_prepend(examples)
    runpy.run_path(examples / "charge_points.py", run_name="__main__")
    assert capsys.readouterr().out.splitlines() == [
        "van: 11.0 kWh in 60 minutes from 08:00",
        "car: 5.5 kWh in 30 minutes from 09:45",
        "bus: 8.2 kWh in 45 minutes from 09:00",
    ]


def test_a_copy_of_a_station_goes_its_own_way():
    station = two_in_a_queue()
    for twin in (copy.copy(station), copy.deepcopy(station)):
        twin.depart("a", 5)
        assert twin.advance(50) == [("b", 5)]
    assert station.advance(50) == [("b", 30)]


def test_public_objects_work_in_another_process(tmp_path):
    rule = rulelang.parse("-d - p")
    rule.choose([{"d": 1, "p": 1}])
    depot = capsched.generate("depot", jobs=5)[0]
    with rulelang.RunDirectory(tmp_path) as directory:
        objects = [
            two_in_a_queue(),
            rule,
            rulelang.compile_rule(rule, ["d", "p"]),
            rulelang.load_grammar("typed"),
            capsched.schedule(depot, "edd"),
            capsched.charging.replay([Visit("a", 1, 0, 5, 9)], 1, 1),
            directory,
        ]
        data = pickle.dumps(objects)
    program = """
import pickle, sys, capsched, rulelang
station, rule, compiled, grammar, schedule, replay, directory = pickle.load(sys.stdin.buffer)
station.arrive(capsched.Visit("c", 1, 2, 30, 60))
assert station.advance(100) == [("c", 30), ("b", 60)]
assert rule.choose([{"d": 5, "p": 1}, {"d": 1, "p": 1}]) == 1
assert rule in {rulelang.parse("-d - p")} and rulelang.derivable(rule, grammar)
assert capsched.check(schedule.instance, schedule).ok and replay.total_tardiness == 0
with directory:
    pass
"""
    done = subprocess.run([sys.executable, "-c", program], input=data, capture_output=True)
    assert done.returncode == 0, done.stderr.decode()
