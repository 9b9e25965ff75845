import json
from datetime import datetime, timedelta
from fractions import Fraction

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from openpyxl.utils.datetime import CALENDAR_MAC_1904

import capsched
from capsched import InputError
from capsched.charging import read_visits
from rulelang import InputWarning

# Berlin's clocks go forward at 02:00 that night, four hours after the start.
START = "2026-03-28 22:00+01:00"
UTC_START = datetime(2026, 3, 28, 21)
MINUTES_IN = {"s": Fraction(1, 60), "min": 1, "h": 60, "ms": Fraction(1, 60_000)}


def utc(minutes):
    return UTC_START + timedelta(minutes=minutes)


def berlin(minutes):
    return utc(minutes) + timedelta(hours=1 if minutes < 240 else 2)


# Each spelling gives the cells of one value, by header. `n` is the name of the field.
AMOUNTS = [
    lambda n, m: {f"{n} (min)": m},
    lambda n, m: {f"{n.upper()}_SECONDS": 60 * m},
    lambda n, m: {f"{n} [in hours]": m / 60},
    lambda n, m: {f"{n}Ms": 60_000 * m},
]
LENGTHS = [
    *AMOUNTS,
    lambda n, m: {f"{n} (mm:ss)": f"{m}:00"},
    lambda n, m: {n: f"{m // 60}h {m % 60}min"},
]
MOMENTS = [
    lambda n, m: {n: f"{utc(m):%Y-%m-%dT%H:%M}Z"},
    lambda n, m: {f"{n} (UTC)": f"{utc(m):%d %b %Y %H:%M}"},
    lambda n, m: {n: f"{utc(m):%a %b %d %Y %H:%M:%S} GMT+0000 (Greenwich Mean Time)"},
    lambda n, m: {n: f"{berlin(m):%Y-%m-%d %H:%M} Europe/Berlin"},
    lambda n, m: {
        f"{n} date": f"{berlin(m):%Y%m%d}",
        f"{n} time": f"{berlin(m):%H:%M}",
        f"{n} time zone": "Europe/Berlin",
    },
]
ENERGIES = [
    lambda m: {"Energy (kWh)": m / 10},
    lambda m: {"energyWh": 100 * m},
    lambda m: {"Energy [kJ]": 360 * m},
    lambda m: {"Meter start (Wh)": 5000, "Meter stop (Wh)": 5000 + 100 * m},
]
POWERS = [lambda n, kw: {f"{n} (kW)": kw}, lambda n, kw: {f"{n} in watts": 1000 * kw}]


def as_csv(records):
    return "\n".join(",".join(map(str, row)) for row in [records[0], *map(dict.values, records)])


def as_frame(records):
    return json.dumps({key: dict(enumerate(each[key] for each in records)) for key in records[0]})


def as_keyed(records):
    return json.dumps({f"row {i}": each for i, each in enumerate(records)})


LAYOUTS = [("csv", as_csv), ("json", json.dumps), ("json", as_frame), ("json", as_keyed)]
ROWS = st.lists(st.tuples(st.integers(1, 300), st.integers(1, 900)), min_size=1, max_size=3)
pick = st.sampled_from


@settings(max_examples=60)
@given(ROWS, pick(LENGTHS), pick(AMOUNTS + MOMENTS), pick(MOMENTS), pick(POWERS), pick(LAYOUTS))
def test_jobs_and_capacity_read_alike_in_any_spelling(
    write, rows, length, due, moment, power, layout
):
    suffix, dump = layout
    jobs = [length("Duration", p) | due("Due", d) | power("Power", 11) for p, d in rows]
    steps = [moment("Start", at) | POWERS[0]("Limit", kw) for at, kw in [(0, 11), (300, 22)]]
    paths = write(f"jobs.{suffix}", dump(jobs)), write(f"site.{suffix}", dump(steps))
    found = capsched.read(*paths, start=START)

    def minutes(times):
        return [round(each * MINUTES_IN[found.axis.unit], 6) for each in times]

    assert list(zip(minutes(found.durations), minutes(found.due_dates), strict=True)) == rows
    starts, levels = zip(*found.capacity, strict=True)
    assert minutes(starts) == [0, 300]
    assert [level / found.demands[0] for level in levels] == [1, 2]


@settings(max_examples=40)
@given(ROWS, pick(MOMENTS), pick(MOMENTS + LENGTHS), pick(ENERGIES), pick(LAYOUTS))
def test_visits_read_alike_in_any_spelling(write, rows, moment, end, energy, layout):
    def leaving(arrival):
        return end("End", arrival + 500) if end in MOMENTS else end("Stay", 500)

    suffix, dump = layout
    records = [moment("Start", at) | leaving(at) | energy(p) for p, at in rows]
    visits = read_visits(write(f"v.{suffix}", dump(records)), power=6, start=START).visits
    assert [(v.duration, v.arrival, v.due) for v in visits] == [(p, t, t + 500) for p, t in rows]


TABLES = {
    "jobs": "duration,due,release,weight,demand\n3,9,1,2,1",
    "capacity": "start,end,capacity\n0,50,2",
    "visits": "arrival,due,departure,energy\n10,90,95,6",
}


@pytest.mark.parametrize("aside", ["(furlongs)", "[blips/day]", "(10 min)"])
@pytest.mark.parametrize("kind", TABLES)
def test_an_unknown_unit_on_any_header_in_use_is_refused(write, kind, aside):
    for header in TABLES[kind].split("\n")[0].split(","):
        texts = TABLES | {kind: TABLES[kind].replace(header, f"{header} {aside}")}
        paths = {name: write(f"{name}.csv", text) for name, text in texts.items()}
        with pytest.raises(InputError, match=f"unit '{aside[1:-1]}' .* --column '{header}="):
            capsched.read(paths["jobs"], paths["capacity"])
            read_visits(paths["visits"], power=6)


@pytest.mark.parametrize(
    ("text", "durations", "due_dates"),
    [
        ("Duration (days),Due (weeks)\n3,2", [3], [14]),
        ("Duration (shifts),Due (shifts)\n3,2", [3], [2]),
        ("Duration (ticks),Due\n3,2", [3], [2]),
        ("Duration [t],Due [t]\n3,2", [3], [2]),
        ("Duration (h),Due date,Time\n1,2026-03-02,45", [1], [16]),
        ("Duration (p),Due (planned)\n3,2", [3], [2]),
        ("Qty,Duration (min/pc),Due (h)\n30,3,2", [90], [120]),
        ("Duration (h),Due\n1,20260303", [1], [40]),
        ("Duration (h),Due,Ready\n1,1200,0900", [1], [4]),
        ("Duration (h),Date,Due\n1,2026-03-03,09:00", [1], [25]),
        ("Duration (h),Due (mm/dd/yyyy)\n1,03/04/2026", [1], [64]),
        ("Duration (h),Due,TZ\n1,2026-03-02 09:00 IST,Asia/Kolkata", [1], [1]),
    ],
)
def test_what_a_header_says_is_used(write, text, durations, due_dates):
    start = "2026-03-02 08:00" if len(text.split(",")[-1]) > 1 else None
    found = capsched.read(write("a.csv", text), 1, start=start)
    assert (found.durations, found.due_dates) == (durations, due_dates)


@pytest.mark.parametrize(
    ("jobs", "capacity", "message"),
    [
        ("p (kg),d\n1,2", "From,Slots\n0,1", "is in kg, a unit of mass"),
        ("p (slots),d (h)\n1,2", "From,Slots\n0,1", "the unit 'slot' of"),
        ("p (min/pc),d\n1,2", "From,Slots\n0,1", "--column quantity=HEADER"),
        ("Hours,Minutes,d\n1,30,2", "From,Slots\n0,1", "could each be the duration"),
        ("p (h),Due time\n1,900", "From,Slots\n08:00,1", "could be a clock time"),
        ("p (h),d\n1,2", "From,Capacity (hours)\n0,8", "a unit of time, which no capacity is"),
        ("p (h),d\n1,2", "From,Limit (A)\n0,32", "--column demand=HEADER"),
        (
            "p (h),d\n1,2",
            "Day,From,Slots\nMon,08:00,1\nTue,09:00,2",
            "'Day' seems to give the days",
        ),
    ],
)
def test_what_could_be_misread_is_refused(write, jobs, capacity, message):
    with pytest.raises(InputError, match=message):
        capsched.read(write("a.csv", jobs), write("c.csv", capacity))


def test_naming_a_column_settles_words_that_are_no_unit(write):
    with pytest.warns(InputWarning, match="as if it named no unit"):
        found = capsched.read(write("a.csv", "p,d (Bob)\n1,2"), 1, columns={"due": "d (Bob)"})
    assert found.due_dates == [2]


@pytest.mark.filterwarnings("ignore:.*has no header")
@pytest.mark.parametrize(
    "capacity",
    [
        "08:00,1\n10:00,2",
        "Date,Hour,Ovens\n2026-03-02,8,1\n2026-03-02,10,2",
        "From,Length (h),Capacity\n08:00,2,1\n10:00,8,2",
    ],
)
def test_capacity_in_other_layouts(write, capacity):
    found = capsched.read(write("a.csv", "p (h),d\n1,09:00"), write("c.csv", capacity))
    assert found.capacity == [(0, 1), (2, 2)]


def test_capacity_may_stand_below_above_or_beside_the_jobs(write):
    jobs = "id,p,d\na,1,2\n"
    steps = "Capacity plan\nstart,capacity\n0,1\n5,2\n"
    beside = "id,p,d,,start,capacity\na,1,2,,0,1\n,,,,5,2"
    for text in (f"{jobs}\n{steps}", f"{steps}\n{jobs}", beside):
        assert capsched.read(write("a.csv", text)) == capsched.Instance([1], [2], {0: 1, 5: 2}, "a")


def test_due_dates_are_needed_only_by_some_objectives(write):
    path = write("a.csv", "id,p\na,3\nb,2\nc,2")
    plan = capsched.schedule(capsched.read(path, 2, objective="makespan"), "lpt")
    assert (plan.cost, plan.total_tardiness) == (4, 0)
    with pytest.raises(InputError, match=r"no due column.*capsched inspect"):
        capsched.read(path, 2)


def test_a_long_duration_in_a_workbook_that_counts_from_1904(tmp_path):
    book = openpyxl.Workbook()
    book.epoch = CALENDAR_MAC_1904
    book.active.append(["p", "d (h)"])
    book.active.append([30 / 24, 1])
    book.active["A2"].number_format = "h:mm"
    book.save(tmp_path / "a.xlsx")
    assert capsched.read(tmp_path / "a.xlsx", 1).durations == [1800]


def test_visits_name_what_they_pass_over_and_doubt_a_bare_duration(write):
    text = "Created,Start,End,kWh,Power (kW),{}\n2026-03-02 06:00,2026-03-02 08:00,12:00,6,11,3600"
    table = read_visits(write("v.csv", text.format("Fee")), 6)
    assert table.visits[0].arrival == 480
    assert "did not use 'Created', 'Power (kW)', 'Fee'" in table.notes[0]
    with pytest.raises(InputError, match="'3600' has no unit"):
        read_visits(write("v.csv", text.format("Duration")), 6)


@pytest.mark.parametrize("limit", ["22kW", "site.csv"])
def test_a_power_is_no_number_of_vehicles(run, write, limit):
    write("site.csv", "From,Limit (kW)\n00:00,22")
    visits = write("v.csv", "arrival,due,duration\n0,90,60")
    result = run("capsched", "charge", visits, "--max-active", limit, "--imbalance", 1)
    assert (result.status, "kW" in result.err) == (2, True)


def test_inspect_shows_roles_units_and_rows(run, write):
    path = write("a.csv", "Van,p (h),Due,SoC,Colour\na,1.5,09:00,40,red")
    found = run("capsched", "inspect", path, "--start", "08:00", "--json").json
    assert [(each["role"], each["unit"]) for each in found["columns"]] == [
        *[("id", None), ("duration", "h"), ("due", "clock times")],
        *[("terminal soc", None), (None, None)],
    ]
    assert found["rows"] == [{"id": "a", "duration": 1.5, "due": "09:00", "soc": 40}]
    refused = run("capsched", "inspect", path)
    assert (refused.status, "duration" in refused.out, "--start" in refused.err) == (2, True, True)


@pytest.mark.filterwarnings("ignore:.*6.6 kW")
@pytest.mark.parametrize("kind", TABLES)
def test_inspect_tells_the_kinds_of_table_apart(write, kind):
    found = capsched.inspect(write("a.csv", TABLES[kind]))
    assert (found["kind"], found["error"], len(found["rows"])) == (kind, None, 1)
