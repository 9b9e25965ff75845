"""Tables as planners and operators export them. In their text, `|` ends a line."""

import json

import openpyxl
import pytest

import capsched
from capsched import InputError
from capsched.charging import read_visits

DAY = "2026-03-02"
STAY = f"{DAY} 08:00,{DAY} 12:00"


@pytest.fixture
def table(write):
    def table(text, name="jobs"):
        suffix = "json" if text[0] in "[{" else "csv"
        return write(f"{name}.{suffix}", text.replace("|", "\n"))

    return table


@pytest.mark.parametrize(
    "text",
    [
        "Duration,Due (revised)|90,60",
        "Duration (see note),Due (rev 2)|90,60",
        "Duration (minutes on the lathe),Due (h)|90,1",
        "Duration (min) (Bob),Due (h)|90,1",
        "Duration (min each),Due (h)|90,1",
        "Duration (min),Duration (h),Due (h)|90,1.5,1",
        "Duration,Due,Deadline|90,60,60.0",
        "Duration,Duration unit,Due (h)|90,minutes,1",
        "Duration,Due,Unit|90,60,A",
        "Qty,Cycle time (min),Due (h)|30,3,1",
        "Qty (kg),Duration (min/t),Due (h)|1500,60,1",
        "Duration (min),Release (min),Lead time (h)|90,30,0.5",
        "Duration (min),Release (min),Due (min after release)|90,20,40",
        "Duration,Release,Time allowed|90,,60",
        '{"data": {"jobs": [{"duration": 90, "due": 60}]}}',
        '[{"fields": {"duration_min": 90, "due": {"value": 1, "unit": "h"}}}]',
    ],
)
def test_a_job_of_90_minutes_that_is_due_after_60(table, text):
    found = capsched.read(table(text), 1)
    assert (found.durations, found.due_dates) == ([90], [60])


@pytest.mark.parametrize(
    ("headers", "cells", "start"),
    [
        ("Due date,Cut-off time", f"{DAY},09:00", "08:00"),
        ("Due date,Due time", "20260302,090000", "08:00"),
        ("Due", "09h00", "08:00"),
        ("Due", "0900 hrs", "08:00"),
        ("Arrival,Dwell time (min)", "08:20,40", "08:00"),
        ("Due (Berlin time)", f"{DAY} 09:00", "07:00Z"),
        ("Due,Plant time zone", f"{DAY} 09:00,Europe/Rome", "07:00Z"),
        ("Due,Time zone", f"{DAY} 09:00,Pacific Time (US & Canada)", "16:00Z"),
        ("Due,Zone", f"{DAY} 09:00,North", "08:00"),
        ("Due", f"{DAY} 09:00 CST", "08:00+08:00"),
        ("Due date,Due time,Zone", f"{DAY},09:00 CST,Asia/Taipei", "00:00Z"),
    ],
)
def test_a_job_that_is_due_an_hour_after_the_start(table, headers, cells, start):
    found = capsched.read(table(f"p (min),{headers}|90,{cells}"), 1, start=f"{DAY} {start}")
    assert found.due_dates == [60]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("p (min) (furlongs),d|1,2", "unit 'furlongs'"),
        ("p (half days),d (h)|1,2", "unit 'half days'"),
        ("p (days),d (factory days)|1,2", "unit 'factory days'"),
        ("p (h),Due (h),Due (min)|1,60,60", "could each be the due"),
        ("p (min),d|01:30,2", "could be h:mm or m:ss"),
        ("Qty,p (min/100 pcs),d|300,1,2", "a time per 100 pcs"),
        ("Qty (dozen),p (min/pc),d|3,1,2", "may not count"),
        ("p (h),Due date|1,260303", "could be a date"),
        ("p (h),Due hour|1,9", "could be an hour of the day"),
        ("p (h),Due,AM/PM|1,09:00,PM", "'AM/PM' seems to give a part"),
        (f"p (h),Order date,Due (days after order)|1,{DAY},2", "counts from 'Order date'"),
        ('{"unit": "months", "jobs": [{"p": 1, "due_h": 2}]}', "unit 'month'"),
    ],
)
def test_jobs_that_could_be_misread_are_refused(table, text, message):
    with pytest.raises(InputError, match=message):
        capsched.read(table(text), 1, start=f"{DAY} 08:00")


def test_units_may_differ_from_row_to_row(table):
    found = capsched.read(table("Duration,Unit,Due (min)|1.5,h,60|45,min,120"), 1)
    assert found.durations == [90, 45]


def test_a_weight_with_a_column_of_masses_is_no_cost_weight(table):
    with pytest.warns(match="is ignored"):
        assert capsched.read(table("p,d,Weight,Weight unit|1,2,250,kg"), 1).weights == [1]


def test_json_lines_and_a_frames_index_give_names(table):
    lines = '{"id": "a", "p": 1, "d": 2}|{"id": "b", "p": 1, "d": 2}'
    split = json.dumps({"columns": ["p", "d"], "index": ["a", "b"], "data": [[1, 2], [1, 2]]})
    for text in (lines, split, ",p,d|a,1,2|b,1,2"):
        assert capsched.read(table(text), 1).ids == ("a", "b")


def test_a_merged_header_may_stand_over_a_date_and_a_time(tmp_path):
    book = openpyxl.Workbook()
    for row in [["p (h)", "Due"], [None, "Date", "Time"], [1, DAY, "09:00"]]:
        book.active.append(row)
    book.save(tmp_path / "a.xlsx")
    assert capsched.read(tmp_path / "a.xlsx", 1, start=f"{DAY} 08:00").due_dates == [1]


def test_the_makespan_allows_blank_due_dates(table):
    found = capsched.read(table("id,p,d|a,3,1|b,2,"), 1, objective="makespan")
    assert capsched.schedule(found, "edd").total_tardiness == 2


def test_the_only_column_in_kilowatts_is_the_demand(table):
    assert capsched.read(table("p,d,Load (kW)|1,2,11"), "22 kW").demands == [11]


@pytest.mark.filterwarnings("ignore:.*has no header")
@pytest.mark.parametrize(
    "text",
    [
        "Start,Vans per hour|0,1|2,2",
        "Start,Chargers (22 kW)|0,1|2,2",
        "Start,Capacity (jobs at a time)|0,1|2,2",
        "Elapsed (min),Capacity|0,1|120,2",
        "Hour of day,Capacity|0,1|2,2",
        "Time,Capacity|08:00-10:00,1|10:00-18:00,2",
        f"{DAY},08:00,10:00,1|{DAY},10:00,18:00,2",
        "Early,08:00,1|Late,10:00,2",
    ],
)
def test_a_capacity_that_doubles_after_two_hours(table, text):
    assert capsched.read(table("p (h),d|1,2"), table(text, "site")).capacity == [(0, 1), (2, 2)]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Start,Jobs per day|0,8", "an amount per day"),
        ("Start,Machine hours left|0,8", "a unit of time"),
        ("Start,Capacity,Unit|0,8,hours", "a unit of time"),
        ("Day,Hour,Capacity|0,0,1|1,2,2", "'Day' seems to give the days"),
    ],
)
def test_a_capacity_that_could_be_misread_is_refused(table, text, message):
    with pytest.raises(InputError, match=message):
        capsched.read(table("p (h),d|1,2"), table(text, "site"))


@pytest.mark.parametrize(
    "text",
    [
        f"Session start time,Session end time,Volume (kWh)|{STAY},6",
        f"Created,Connected,Disconnected,Energy added|{DAY} 06:00,{STAY},6",
        f"Time in,Time out,Energy,Unit|{STAY},21.6,MJ",
        f"Start time,End time,Start Wh,End Wh|{STAY},1000,7000",
        f"Start,End,Total,Usage (kWh)|{STAY},2.40,6",
        f"Start time,Connection time (h),kWh|{DAY} 08:00,4,6",
        f"Arrival,Departure (h after arrival),kWh|{DAY} 08:00,4,6",
    ],
)
def test_a_visit_from_eight_to_noon_that_charges_for_an_hour(table, text):
    (visit,) = read_visits(table(text), power=6).visits
    assert (visit.arrival, visit.due, visit.duration) == (480, 720, 60)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (f"Start,End,Battery (kWh)|{STAY},60", "no duration or energy column"),
        (f"Start,End,Duration|{STAY},2.5", "has no unit"),
        (f"Created,Occupied,Finished,kWh|{DAY} 06:00,{STAY},6", "could each be the arrival"),
        ("Day,Arrival,Departure,kWh|1,480,720,6|2,570,720,6", "seems to give the days"),
    ],
)
def test_visits_that_could_be_misread_are_refused(table, text, message):
    with pytest.raises(InputError, match=message):
        read_visits(table(text), power=6)


def test_a_limit_headed_as_a_power_is_no_number_of_vehicles(run, table):
    visits, site = table("arrival,due,duration|0,90,60"), table("From,Max power|00:00,22", "site")
    result = run("capsched", "charge", visits, "--max-active", site, "--imbalance", 1)
    assert (result.status, "Max power" in result.err) == (2, True)


@pytest.mark.parametrize("header", ["Stock (min qty)", "Score (second try)", "Grade (H or L)"])
def test_a_word_that_only_looks_like_a_unit_leaves_a_terminal_plain(table, header):
    (column,) = capsched.read(table(f"p (s),d,{header}|1,2,3"), 1).own_columns.values()
    assert (column.values.tolist(), column.is_time) == ([3], False)


def test_a_column_of_yes_and_no_is_no_arrival(table):
    text = f"Connected,Created,Finished,kWh|yes,{STAY},6"
    (visit,) = read_visits(table(text), power=6).visits
    assert (visit.arrival, visit.due) == (480, 720)


def test_a_number_of_chargers_is_no_limit_on_kilowatts(table):
    jobs = table("duration,due,Power (kW)|90,60,11")
    chargers = table("From,Chargers|0,40", "site")
    with pytest.raises(InputError, match="'Chargers' is a count, but the demands are in kW"):
        capsched.read(jobs, chargers)
    assert capsched.read(jobs, chargers, ignore=["demand"]).demands == [1]


def test_a_unit_that_only_a_format_shows_draws_a_warning(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Duration", "Due"])
    book.active.append([90, 2])
    book.active["B2"].number_format = '0.0 "h"'
    book.save(tmp_path / "jobs.xlsx")
    with pytest.warns(UserWarning, match="only a cell's format shows"):
        capsched.read(tmp_path / "jobs.xlsx", 1)
