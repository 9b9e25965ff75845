from collections import Counter
from html.parser import HTMLParser
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given

import capsched
from capsched import Instance, Schedule, plots
from capsched.plots.stacking import bars
from tests.oracles import capacity_at
from tests.strategies import instances


@given(instances())
def test_bars_stay_under_the_outline_and_never_overlap(instance):
    schedule = capsched.schedule(instance, "edd")
    cells = [
        (bar.job, bar.row, time) for bar in bars(schedule) for time in range(bar.start, bar.end)
    ]
    assert all(row < capacity_at(instance, time) for _, row, time in cells)
    assert len({cell[1:] for cell in cells}) == len(cells)
    assert Counter(job for job, *_ in cells) == dict(enumerate(instance.durations))


def test_a_bar_is_not_split_when_exchanging_rows_keeps_it_whole():
    instance = Instance([3, 2, 3, 1], [9, 9, 9, 9], [(0, 2), (4, 1)])
    drawn = bars(Schedule(instance, np.array([0, 0, 2, 3]), ""))
    assert sorted((bar.job, bar.row) for bar in drawn) == [(0, 1), (1, 0), (2, 0), (3, 1)]


@pytest.mark.parametrize(
    ("suffix", "magic"), [("png", b"\x89PNG"), ("svg", b"<?xml"), ("pdf", b"%PDF")]
)
def test_plot_formats(run, write, suffix, magic):
    jobs = write("$\\bad{$.csv", "id,p,d\n$\\bad{$,3,1\nb,2,2")
    assert (
        run(
            "capsched", "plot", jobs, "--capacity", 1, "--rule", "-d", "--out", f"a.{suffix}"
        ).status
        == 0
    )
    assert Path(f"a.{suffix}").read_bytes().startswith(magic)


def test_an_infeasible_schedule_is_drawn_with_a_warning(run, write):
    words = write("x.dat", "2 1\na 2 2\nb 2 2"), "--schedule", write("s.sol", "a 0\nb 1")
    outcome = run("capsched", "plot", *words, "--out", "a.png")
    assert (outcome.status, "at time 1" in outcome.err) == (0, True)


def test_a_run_is_drawn_alike_from_its_result_and_its_directory(tmp_path):
    result = capsched.evolve(
        capsched.generate(count=3), population=20, generations=3, run_dir=tmp_path
    )
    for plot in (capsched.plots.plot_convergence, capsched.plots.plot_front):
        live, stored = (plot(each).lines[0].get_xydata().tolist() for each in (result, tmp_path))
        assert live == stored
    assert live[-1] == [result.best.size, result.train_tardiness]


def test_the_report_is_self_contained_and_escapes_users_text(run, write):
    rule = write("<b>.rule", "# <script>alert(1)</script>\nif p < d then -d else 0")
    write("in/<i>.dat", "2 1\na 2 2\nb 1 2")
    assert (
        run(
            "capsched", "compare", "in", "--rule", "atc", "--rule", rule, "--report", "r.html"
        ).status
        == 0
    )
    tags, texts, parser = [], [], HTMLParser()
    parser.handle_starttag = lambda tag, attributes: tags.append((tag, dict(attributes)))
    parser.handle_data = texts.append
    parser.feed(Path("r.html").read_text())
    assert not {"script", "b", "i", "link"} & {tag for tag, _ in tags}
    sources = [attributes["src"] for _, attributes in tags if "src" in attributes]
    assert [source[:5] for source in sources] == ["data:"] * 6  # Two plots and four formulas.
    assert {"<b>", "<i>"} <= set(texts)


def test_each_run_of_a_study_gets_a_line(tmp_path):
    instances = capsched.generate(count=3, jobs=15)
    study = capsched.evolve(instances, runs=2, population=9, generations=2, run_dir=tmp_path)
    drawn = [list(line.get_ydata()) for line in plots.plot_convergence(tmp_path).lines]
    assert drawn == [[row.best for row in run.history] for run in study.runs]
    assert len(plots.plot_front(tmp_path).lines) == 2


def test_a_bar_is_red_from_its_due_date_on():
    schedule = capsched.schedule(capsched.Instance([4, 2], [3, 9], 1), "edd")
    (red,) = plots.plot_schedule(schedule).collections[1].get_paths()
    assert tuple(red.get_extents().intervalx) == (3, 4)
