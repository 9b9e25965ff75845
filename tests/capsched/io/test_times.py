from datetime import UTC, datetime, timedelta, timezone

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import capsched
from capsched import InputError, Instance
from rulelang import InputWarning

START = datetime(2026, 3, 23, 8, 15)
SPANS = {
    "p (min)": str,
    "durationSec": lambda m: 60 * m,
    "Run time [h]": lambda m: m / 60,
    "Duration (h:mm)": lambda m: f"{m // 60}:{m % 60:02}",
    "duration": lambda m: f"{m // 60:02}:{m % 60:02}:00",
    "Duration": lambda m: f"{m // 60}h{m % 60:02}",
    "dur": lambda m: f"{m // 60} hours, {m % 60} minutes",
    "p": lambda m: f"PT{m // 60}H{m % 60}M",
    "Processing": lambda m: f"0 days {m // 60:02}:{m % 60:02}:00",
}
MOMENTS = [
    *("%H:%M", "%I:%M %p", "%I.%M%p", "%H:%M:%S", "%Y-%m-%dT%H:%M", "%Y/%m/%d %H:%M:%S"),
    *("%d.%m.%Y %H:%M", "%d/%m/%y %H:%M", "%m/%d/%Y, %I:%M %p", "%a, %d %b %Y %H:%M:%S"),
    *("%B %d, %Y at %I:%M %p", "%d-%b-%y %H:%M"),
]


@settings(max_examples=250)
@given(
    st.lists(st.tuples(*[st.integers(1, 1439)] * 3), min_size=1, max_size=4),
    st.sampled_from(list(SPANS)),
    st.sampled_from(MOMENTS),
    st.sampled_from(MOMENTS[:6]),
    st.sampled_from(",;\t"),
)
def test_any_spelling_reads_back_equal(write, jobs, span, layout, other, delimiter):
    def moment(minutes, layout):
        return (START + timedelta(minutes=minutes)).strftime(layout)

    jobs = [(p, max(times), min(times)) for p, *times in jobs]
    rows = [(span, "Due", "Ready")]
    rows += [(SPANS[span](p), moment(d, layout), moment(r, other)) for p, d, r in jobs]
    text = "\n".join(delimiter.join(f'"{cell}"' for cell in row) for row in rows)
    found = capsched.read(write("a.csv", text), 1, start=START, decimal=".")
    minutes = {"s": 1 / 60, "min": 1, "h": 60}[found.axis.unit]
    read = zip(found.durations, found.due_dates, found.releases, strict=True)
    assert [tuple(round(each * minutes, 9) for each in job) for job in read] == jobs


@pytest.mark.parametrize(
    ("cell", "start", "minutes"),
    [
        ("2026-03-23", START, 945),  # The end of that day.
        ("23. März 2026", START, 945),
        ("08:15", "08:15", 0),
        ("08:14", "08:15", 1439),
        ("24:00", "00:00", 1440),
        ("12 am", "22:00", 120),
        ("2026-03-29T03:30+02:00", "2026-03-29 01:00+01:00", 90),  # The clocks go forward.
        ("Mon, 23 Mar 2026 09:00:00 PDT", START.replace(tzinfo=UTC), 465),
        ("2026-03-23 09:00Z", START.replace(tzinfo=timezone(timedelta(hours=1))), 105),
        ("1774256400", "2026-03-23 08:00", 60),
    ],
)
def test_moments_count_from_the_start(write, cell, start, minutes):
    assert capsched.read(write("a.csv", f"p;d\n1h;{cell}"), 1, start=start).due_dates == [minutes]


def test_day_and_month_follow_the_option(write):
    path = write("a.csv", "p (days),d\n1,03/04/2026 00:00")
    found = [capsched.read(path, 1, start="2026-03-01", dates=each) for each in ("dmy", "mdy")]
    assert [each.due_dates for each in found] == [[33], [3]]
    with pytest.raises(InputError, match="the start needs one"):
        capsched.read(path, 1, start="08:00", dates="dmy")


@pytest.mark.filterwarnings("ignore:.*taken to be 0")
@pytest.mark.parametrize(
    ("table", "start", "steps"),
    [
        ("From,To,Staff\n08:00,12:00,2\n13:00,17:00,1", None, [(0, 2), (4, 0), (5, 1)]),
        ("From,To,Staff\n08:00,12:00,2\n13:00,17:00,1", "10:00", [(0, 2), (2, 0), (3, 1)]),
        ("From,To,Staff\n08:00,12:00,2\n13:00,17:00,1", "07:00", [(0, 0), (1, 2), (5, 0), (6, 1)]),
        ("From,To,Slots\n22:00,02:00,3\n02:00,22:00,1", None, [(0, 3), (4, 1)]),
        ("From,Slots\n06:00,3\n22:00,1", "08:00", [(0, 3), (14, 1), (22, 3)]),
        ("From,Slots\n09:00,3\n12:00,1", "08:00", [(0, 0), (1, 3), (4, 1)]),
        ("From,Slots\n08:00,3\n20:00,1\n08:00,2", None, [(0, 3), (12, 1), (24, 2)]),
        ("From,Slots\n2026-03-01,3\n2026-03-24 06:00,1", "2026-03-24 00:00", [(0, 3), (6, 1)]),
        ("From (min),Slots\n0,1\n90,2", None, [(0, 1), (1.5, 2)]),
    ],
)
def test_capacity_as_shifts(write, table, start, steps):
    found = capsched.read(write("a.csv", "p (h),d\n1,2"), write("c.csv", table), start=start)
    assert found.capacity == steps


def test_results_are_in_the_users_terms(run, write):
    words = write("a.csv", "Job,Duration,Due\nA,1:30,23:00\nB,2:00,01:00"), "--capacity"
    words += (write("c.csv", "From,To,Slots\n22:00,01:00,1"),)
    shown = run("capsched", "schedule", *words, "--rule", "edd")
    assert "B   23:30  01:30" in shown.out
    assert "'Due' as due (clock times); time 0 is 22:00" in shown.err
    assert "ends at 01:00, but work goes on until 01:30" in shown.err
    for name in ("s.csv", "s.xlsx", "s.json"):
        assert run("capsched", "schedule", *words, "--out", name).status == 0
        assert run("capsched", "check", *words, name).status == 0
    by_hand = write("s.csv", "Job,Start\nB,22:00\nA,00:00")
    assert run("capsched", "check", *words, by_hand, "--json").json["total_tardiness"] == 150


def test_a_release_before_the_start_is_pointed_out(write):
    with pytest.warns(InputWarning, match="no later than the first release"):
        capsched.read(write("a.csv", "p,d,r\n1h,06:00,17:30"), 1, start="18:00")


def test_noise_is_dropped_but_what_was_typed_is_kept():
    given = [1.499999999871943, 0.1 + 0.2, 0.333333, 1.0000000001]
    assert [Instance([each], [0], 1).durations[0] for each in given] == [1.5, 0.3, *given[2:]]
