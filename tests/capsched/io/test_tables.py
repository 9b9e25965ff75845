import csv
import datetime
import json
import tracemalloc
import zipfile
from decimal import Decimal

import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import capsched
from capsched import InputError, Instance
from capsched.io.tables.writing import write_table
from rulelang import InputWarning

# On one machine EDD ends these at 1.5, 3.5 and 15.5, which is 0.5 + 1.25 + 3.5 late.
CLEAN = "id,duration,due\nZoë,1.5,1\nb,2,2.25\nc,12,12\n"
ROWS = [["id", "duration", "due"], ["Zoë", 1.5, 1], ["b", 2, 2.25], ["c", 12, 12]]
FORMS = {
    "clean": CLEAN,
    **{
        name: CLEAN.encode(name)
        for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-32", "cp1252")
    },
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "tabs": CLEAN.replace(",", "\t"),
    "semicolons": CLEAN.replace(",", ";").replace(".", ","),
    "declared": "sep=;\n" + CLEAN.replace(",", ";"),
    "quoted": '"id","duration","due"\n"Zoë","1,5","1"\n"b", "2" ,"2,25"\n"c","12","12"',
    "spaces": CLEAN.replace(",", " , ").replace("\n", "\xa0\n "),
    "empty rows": "\n,,\n" + CLEAN.replace("\n", "\n\n,,\n"),
    "title": 'Night shift; depot 3\n"As of Monday, 9:00"\n\n' + CLEAN,
    "extra columns": "Note,Due date,x,Processing time (h),JOB\n"
    '"a,\nb",1,,1.5,Zoë\n,2.25,7,2,b\n,12,,12,c,\n',
    "short names": CLEAN.replace("id,duration,due", "job,p,Deadline"),
    "markdown": f"```csv\n{CLEAN}```\n",
    "units row": CLEAN.replace("due\n", "due\n-,h,[h]\n"),
    "whole floats": CLEAN.replace("12", "12.0"),
}


def workbook(path, **sheets):
    book = openpyxl.Workbook()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


def outcome(instance):
    return instance.ids, capsched.schedule(instance, "edd").total_tardiness


@pytest.mark.filterwarnings("ignore:.*Windows-1252")
@pytest.mark.parametrize("form", FORMS)
def test_an_ordinary_file_reads_as_a_clean_one(write, form):
    assert outcome(capsched.read(write("jobs.csv", FORMS[form]), 1)) == (("Zoë", "b", "c"), 5.25)


def test_every_source_of_jobs_and_capacity(write, tmp_path):
    steps = [["Start", "Capacity"], [0, 1], [3.5, 2]]
    records = [dict(zip(ROWS[0], row, strict=True)) for row in ROWS[1:]]
    frame = pd.DataFrame(records)
    expected = Instance([1.5, 2, 12], [1, 2.25, 12], [(0, 1), (3.5, 2)], ["Zoë", "b", "c"])
    found = [
        capsched.read(workbook(tmp_path / "a.xlsx", plan=[["Title"], [], *ROWS], power=steps)),
        capsched.read(write("a.json", json.dumps({"jobs": records, "capacity": steps[1:]}))),
        capsched.read(write("b.json", json.dumps({"jobs": ROWS, "capacity": steps}))),
        capsched.read(write("e.json", f"// Monday\n{json.dumps(records)[:-1]},]"), steps[1:]),
        capsched.read(
            write("c.json", json.dumps(records)), write("c.csv", "capacity;start\n2;3,5\n1;0")
        ),
        capsched.read(write("d.txt", FORMS["tabs"]), steps[1:]),
        capsched.from_frame(frame.set_index("id"), pd.DataFrame(steps[1:], columns=steps[0])),
        capsched.from_frame(frame.rename(columns={"due": "by"}), steps[1:], columns={"due": "by"}),
        Instance(frame.duration.to_numpy(), frame.due, steps[1:], frame.id),
    ]
    assert found == [expected] * len(found)


def test_flags_map_columns_and_settle_ambiguity(run, write):
    path = write("jobs.csv", "Kód;Čas;Do\nŽ;1.500;0\n".encode("cp1250"))
    words = (
        "--column",
        "id=Kód",
        "--column",
        "duration=čas",
        "--column",
        "due=Do",
        "--encoding",
        "cp1250",
    )
    for mark, end in ((",", 1500), (".", 1.5)):
        result = run(
            "capsched", "schedule", path, "--capacity", 1, *words, "--decimal", mark, "--json"
        )
        assert result.json["schedules"][0]["jobs"] == [
            {"id": "Ž", "start": 0, "end": end, "tardiness": end}
        ]


@pytest.mark.parametrize(
    ("cells", "durations"),
    [("1.500;0\n2,5;0", [1500, 2.5]), ("1 500;0\n1.234,5;0", [1500, 1234.5]), ("1,500;0", [1.5])],
)
def test_thousands_are_read_where_the_file_shows_them(write, cells, durations):
    assert capsched.read(write("a.csv", "p;d\n" + cells), 1).durations == durations


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('p,d\n"1,500",3', "row 2, column 'p': '1,500' could be 1500 or a decimal"),
        ("p,d\n1,5,3", "row 2: it has 3 cells"),
        ("p,d\n1:30,2h\n\n90,3h", "row 4, column 'p': '90' has no unit"),
        ("p,d\n1,soon", "row 2, column 'd': 'soon' is not a number or a time"),
        ("p,d,w\n1,2,3\n1,2,high", "row 3, column 'w': 'high' is not a number; --ignore 'w'"),
        ("p,d,w\n1,2,-3", "row 2, column 'w': job 1 has weight -3, which must be 0 or more"),
        ("p,d\n1h,09:00", "row 2, column 'd': '09:00' is a moment, so say when time 0 is"),
        ("p,d\n1h,01/02/2026", "give --dates dmy or --dates mdy"),
        ("p,d\n1h,2026-02-30", "row 2, column 'd': '2026-02-30' is no date"),
        ("id,p,d\na,1", "row 2, column 'd': it is empty"),
        ("id,p,d\na,1,2\na,1,2", "row 3, column 'id': duplicate id 'a'"),
        ("id,p,d\na,0,2", "row 2, column 'p': job a has duration 0"),
        ("p,due,deadline\n1,2,3", "'due', 'deadline' could each be the due"),
        ("Title\np,when\n1,2", "row 2: no due column among 'p', 'when'"),
        ("p,d\n", "there are no jobs"),
    ],
)
def test_what_is_ambiguous_or_wrong_is_named(write, text, message):
    with pytest.raises(InputError, match=r"a\.csv") as error:
        capsched.read(write("a.csv", text), 1)
    assert message in str(error.value)


def test_faults_of_workbooks_and_capacities(write, tmp_path):
    two = workbook(
        tmp_path / "two.xlsx", mon=ROWS, tue=[["p", "d"], [1, datetime.date(2026, 1, 2)]]
    )
    cases = {
        "pick one with --sheet": lambda: capsched.read(two, 1),
        r"\[tue\]: row 2, column 'd'.*is a moment": lambda: capsched.read(two, 1, sheet="Tue"),
        "no capacity": lambda: capsched.read(two, sheet="mon"),
        "not a readable xlsx": lambda: capsched.read(write("x.xlsx", CLEAN), 1),
        "row 3, column 'start': an overlap with row 2": lambda: capsched.read(
            two, write("c.csv", "start,end,cap\n0,3,1\n2,4,1"), sheet="mon"
        ),
        r"x.json:1:2: not valid JSON": lambda: capsched.read(write("x.json", "{,"), 1),
    }
    for message, case in cases.items():
        with pytest.raises(InputError, match=message):
            case()


@pytest.mark.parametrize("header", ["Weight (kg)", "Job priority", "Setup (h)", "Demand (kWh)"])
def test_a_column_that_would_change_the_problem_is_not_ignored_in_silence(write, header):
    with pytest.warns(InputWarning, match="is ignored"):
        capsched.read(write("a.csv", f"p,d,{header}\n1,2,3"), 1)


@pytest.mark.parametrize("name", ["big.csv", "big.xlsx"])
def test_too_many_rows_are_refused_before_they_are_parsed(tmp_path, name):
    (tmp_path / "big.csv").write_text("p,d\n" + "1,2\n" * 1_100_000)
    with zipfile.ZipFile(tmp_path / "big.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/worksheets/sheet1.xml", "<row><c><v>1</v></c></row>" * 1_100_000)
    tracemalloc.start()
    with pytest.raises(InputError, match="limit of 1,000,000 rows"):
        capsched.read(tmp_path / name, 1)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 30e6


IDS = st.text("a é'\"=+-@,;\t\n07.#", min_size=1, max_size=5).map(str.strip).filter(bool)
TIMES = st.decimals(Decimal("0.001"), 5000, places=3) | st.integers(1, 9)


@pytest.mark.parametrize("suffix", [".csv", ".tsv", ".xlsx", ".json"])
@settings(max_examples=50)
@given(st.dictionaries(IDS, st.tuples(TIMES, TIMES), min_size=1, max_size=6))
def test_schedules_round_trip(tmp_path, suffix, jobs):
    instance = Instance(*zip(*jobs.values(), strict=True), 2, jobs, "007")
    other = Instance([1], [1], 1, name="other")
    schedule, path = capsched.schedule(instance, "edd"), tmp_path / f"out{suffix}"
    capsched.write_schedules([capsched.schedule(other, "edd"), schedule], path)
    claim = capsched.read_schedule(path, instance)
    assert [(each.id, float(each.start)) for each in claim.entries] == [
        job[:2] for job in schedule.jobs
    ]
    verdict = capsched.check(instance, claim)
    assert (verdict.ok, verdict.total_tardiness) == (True, schedule.total_tardiness)


@pytest.mark.parametrize("suffix", [".csv", ".tsv", ".xlsx"])
@settings(max_examples=25)
@given(st.lists(st.tuples(TIMES, TIMES), min_size=1, max_size=6))
def test_job_tables_round_trip(tmp_path, suffix, jobs):
    write_table(tmp_path / f"in{suffix}", "jobs", [("p", "d"), *jobs])
    assert capsched.read(tmp_path / f"in{suffix}", 2) == Instance(*zip(*jobs, strict=True), 2)


def test_ids_stay_text_in_a_spreadsheet(run, write):
    jobs = write("jobs.csv", "id,p,d\n=1+1,1,0\n007,1,0\n7,1,0")
    for out in ("s.xlsx", "s.csv"):
        assert run("capsched", "schedule", jobs, "--capacity", 1, "--out", out).status == 0
        assert (
            "feasible, total tardiness 6"
            in run("capsched", "check", jobs, out, "--capacity", 1).out
        )
    cells = openpyxl.load_workbook("s.xlsx").active["A"][1:]
    assert [(cell.value, cell.data_type) for cell in cells] == [
        ("=1+1", "s"),
        ("007", "s"),
        ("7", "s"),
    ]
    with open("s.csv") as file:
        assert [row["id"] for row in csv.DictReader(file)] == ["'=1+1", "'007", "7"]


def test_a_schedule_may_spell_the_same_id_with_other_code_points(write):
    instance = Instance([1], [1], 1, ["Zo\xeb 1"])
    claim = capsched.read_schedule(write("s.csv", "id,start\nZoe\u0308\xa01,0"), instance)
    assert capsched.check(instance, claim).ok


def test_an_input_is_never_written_over(run, write):
    jobs = write("jobs.csv", CLEAN)
    assert run("capsched", "schedule", jobs, "--capacity", 1, "--out", "jobs.csv").status == 2
    assert jobs.read_bytes().decode() == CLEAN


@pytest.mark.parametrize(
    ("text", "said"),
    [
        (CLEAN + "Grand Total,15.5,15.25\n", "'Grand Total' is left out as a row of totals"),
        (CLEAN + ",15.5,\n", "row 5: '15.5' is left out as a row of totals"),
        (CLEAN.replace("c,", "Subtotal,3.5,\nc,") + "Total,15.5,\n", "row of totals"),
        (CLEAN + "Printed on 3 March\n", "left out as a remark"),
        ('id,p,d,note\nZoë,1.5,1,"big\nb,2,2.25,\nc,12,12,pipe 2"\n', "row 2: a stray quot"),
        ('id,p,d,note\nZoë,1.5,1,\nb,2,2.25,"open\nc,12,12,\n', "row 3: a stray quot"),
    ],
)
def test_what_is_no_job_is_left_out_and_no_job_is_lost(write, text, said):
    with pytest.warns(InputWarning, match=said):
        assert outcome(capsched.read(write("a.csv", text), 1)) == (("Zoë", "b", "c"), 5.25)


def test_a_job_may_be_called_total(write):
    assert capsched.read(write("a.csv", CLEAN + "Total,3,9\n"), 1).ids[-1] == "Total"


def test_hidden_sheets_dates_and_uncalculated_formulas(tmp_path):
    noon = datetime.datetime(2026, 3, 2, 12)
    dues = [noon, noon.date(), noon.replace(day=3, hour=0)]
    spans = [datetime.timedelta(hours=26), datetime.time(1, 30), "45 min"]
    path = workbook(tmp_path / "a.xlsx", old=ROWS, new=[["p", "d"], *zip(spans, dues, strict=True)])
    book = openpyxl.load_workbook(path)
    book["old"].sheet_state = "hidden"
    book.save(path)
    found = capsched.read(path, 1, start=noon.replace(hour=8))
    assert (found.durations, found.due_dates) == ([1560, 90, 45], [240, 960, 960])
    with pytest.raises(InputError, match=r"row 5, column 'duration': the formula '=B4' was never"):
        capsched.read(workbook(path, jobs=[*ROWS, ["e", "=B4", "=C4"]]), 1)


def test_weights_releases_demands_and_further_columns(write):
    text = "Van,p (h),Due,Ready,Weight,Power (W),State of charge,Setup (min),Colour\n"
    text += "a,1,02:00,22:30,2,7400,80%,30,red\nb,2,06:00,,,11 kW,,90,blue\n"
    with pytest.warns(InputWarning, match="Setup"):
        found = capsched.read(write("a.csv", text), write("c.csv", "From,Limit (kW)\n22:00,18.4"))
    assert (found.ids, found.due_dates, found.releases) == (("a", "b"), [4, 8], [0.5, 0])
    assert (found.weights, found.demands, found.capacity) == ([2, 1], [7400, 11000], [(0, 18400)])
    assert str(found.columns) == "{'state_of_charge': [80.0, nan], 'setup': [0.5, 1.5]}"
    assert "'Ready' as release (clock times)" in found.notes[0]
    left = capsched.read(
        write("a.csv", text), 1, start="22:00", ignore=["demand", "weight", "setup"]
    )
    assert (left.weights, left.demands, list(left.columns)) == (
        [1, 1],
        [1, 1],
        ["power", "state_of_charge"],
    )


@pytest.mark.parametrize("name", ["a.txt", "a.json"])
def test_every_column_is_written_and_read_back(tmp_path, name):
    columns = {"SoC (%)": [0.5, None], "Travel time": [3, 4]}
    optional = {"weights": [0, 2.5], "releases": [1 / 3, 0], "demands": [7.4, 11]}
    instance = Instance([1, 2], [3, 4], [(0, 11.5), (9, 22)], columns=columns, **optional)
    capsched.write(instance, tmp_path / name)
    found = capsched.read(tmp_path / name)
    assert (found, found.vocabulary.terminals[-1].dimension) == (instance, 1)


def test_an_or_library_file_holds_many_instances(write):
    path = write("wt2.txt", " 1 2\n 3 4 5 6\n 7 8 9\n10 11 12\n")
    first, second = capsched.read_all(path)
    assert (first.name, second.name) == ("wt2_001", "wt2_002")
    assert second == Instance([7, 8], [11, 12], 1, weights=[9, 10])
    assert capsched.read(path, 3, sheet="wt2_002").capacity == [(0, 3)]
    with pytest.raises(InputError, match="it holds 2 instances"):
        capsched.read(path)
    with pytest.raises(InputError, match="has 5 jobs, and so 15 numbers, but the file has 12"):
        capsched.read(write("wt5.txt", path.read_text()))


def test_a_schedule_that_counts_jobs_from_1_fits_a_table_with_guessed_names(write):
    instance = capsched.read(write("a.csv", "Van,p,d\nx,1,1\ny,2,9"), 1)
    claim = capsched.read_schedule(write("s.csv", "id,start\n1,0\n2,1"), instance)
    assert capsched.check(instance, claim).ok
