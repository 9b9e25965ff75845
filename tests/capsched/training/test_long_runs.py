import errno
import json
import os
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

import capsched
from capsched import InputError
from rulelang import RunDirectory

FIXTURES = Path(__file__).parents[2] / "fixtures"
INSTANCES = capsched.generate(count=6, jobs=25, seed=5)
SMALL = {"population": 24, "generations": 6, "seed": 3, "batch": 16}


def outcome(result):
    return result.best.to_text(), result.history


@pytest.mark.parametrize(
    ("preset", "how", "delay"),
    [
        ("default", signal.SIGKILL, 0),
        ("paper", signal.SIGKILL, 0.25),
        ("paper", signal.SIGTERM, 0.1),
        ("default", signal.SIGINT, 0.1),
    ],
)
def test_a_stopped_run_resumes_to_the_same_result(run, tmp_path, preset, how, delay):
    run("capsched", "generate", "--count", 6, "--jobs", 25, "--out", "in")
    words = ["evolve", "in", "--preset", preset, "--population", "24", "--batch", "16"]
    command = [
        sys.executable,
        "-m",
        "capsched",
        *words,
        "--generations",
        "1000000",
        "--run-dir",
        "run",
    ]
    process = subprocess.Popen([*command, "--out", "so-far.rule"])
    try:
        while not Path("run/checkpoint.json").exists():
            assert process.poll() is None
            time.sleep(0.005)
        time.sleep(delay)
        process.send_signal(how)
        assert process.wait(60) == (-how if how == signal.SIGKILL else 130)
    finally:
        process.kill()
    assert Path("so-far.rule").exists() == (how != signal.SIGKILL)
    further = [
        "--generations",
        len(json.loads(Path("run/checkpoint.json").read_text())["history"]) + 3,
    ]
    assert run("capsched", "evolve", "--run-dir", "run", "--resume", *further).status == 0
    assert run("capsched", *words, "--run-dir", "whole", *further).status == 0
    for name in ("best.rule", "history.csv", "checkpoint.json"):
        assert Path("run", name).read_text() == Path("whole", name).read_text()


def test_a_run_is_protected(tmp_path):
    def attempt(instances=INSTANCES, **more):
        return capsched.evolve(instances, run_dir=tmp_path, **SMALL | more)

    attempt()
    (tmp_path / "notes.txt").write_text("mine")
    before = (tmp_path / "checkpoint.json").read_text()
    cases = {
        "already holds a run": {},
        "its population is 24, not 30; its seed is 3, not 4": {
            "resume": True,
            "population": 30,
            "seed": 4,
        },
        "the grammar typed differs": {"resume": True, "grammar": "typed"},
        f"instances differ: {INSTANCES[1].name}, ": {
            "resume": True,
            "instances": [*INSTANCES[1::-1], *INSTANCES[2:]],
        },
        "not derivable": {"overwrite": True, "grammar": "typed", "start_from": "abs(p)"},
    }
    for message, case in cases.items():
        with pytest.raises(InputError, match=message):
            attempt(**case)
    with RunDirectory(tmp_path, resume=True), pytest.raises(InputError, match="another process"):
        attempt(resume=True)
    assert (tmp_path / "checkpoint.json").read_text() == before
    assert attempt(overwrite=True, generations=1).generations == 1
    assert (tmp_path / "notes.txt").read_text() == "mine"


def test_a_new_run_does_not_replace_the_rule_that_it_starts_from(run):
    words = "capsched", "evolve", "--generations=0", "--batch=8", "--population=20", "--run-dir=old"
    run(*words)
    before = Path("old/best.rule").read_text()
    assert "it is an input" in run(*words, "--overwrite", "--start-from", "old/best.rule").err
    assert Path("old/best.rule").read_text() == before


def test_a_full_disk_leaves_the_last_checkpoint(tmp_path, monkeypatch):
    def full(_):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    with pytest.raises(InputError, match=r"checkpoint\.json: cannot write it: No space left"):
        capsched.evolve(
            INSTANCES,
            run_dir=tmp_path,
            progress=lambda *_: monkeypatch.setattr(os, "fsync", full),
            **SMALL,
        )
    monkeypatch.undo()
    assert outcome(capsched.evolve(run_dir=tmp_path, resume=True)) == outcome(
        capsched.evolve(INSTANCES, **SMALL)
    )


@pytest.mark.parametrize("name", ["run-1", "run-2", "run-3"])
def test_a_run_of_any_format_resumes_and_a_truncated_one_is_named(tmp_path, name):
    folder = shutil.copytree(FIXTURES / name, tmp_path / "run")
    stored = json.loads((folder / "checkpoint.json").read_text())
    result = capsched.evolve(run_dir=folder, resume=True, generations=4)
    assert [row.best for row in result.history[:3]] == [row[2] for row in stored["history"]]
    assert result.generations == 4
    text = (folder / "checkpoint.json").read_text()
    for cut, message in (
        (text[: len(text) // 2], "truncated"),
        ("", "truncated"),
        (text.replace('"format": 3', '"format": 4'), "format 4"),
    ):
        (folder / "checkpoint.json").write_text(cut)
        with pytest.raises(InputError, match=message):
            capsched.evolve(run_dir=folder, resume=True)


def test_a_config_describes_an_experiment_that_select_can_use(run, examples, write):
    result = run(
        "capsched",
        "evolve",
        "--config",
        examples / "experiment.toml",
        "--runs",
        2,
        "--run-dir",
        "x",
        "--json",
    ).json
    assert [(each["seed"], each["generations"]) for each in result["runs"]] == [(1, 5), (2, 5)]
    assert (
        run("capsched", "select", examples / "instances", "--from", "x", "--out", "set").status == 0
    )
    failed = run("capsched", "evolve", "--config", write("c.toml", "generatons = 3"))
    assert "c.toml: there is no setting 'generatons'; did you mean 'generations'?" in failed.err


def test_overwrite_deletes_only_what_the_run_wrote(tmp_path):
    capsched.evolve(INSTANCES, run_dir=tmp_path, runs=2, **SMALL)
    mine = ["best/notes.txt", "best/mine.rule", "run-001/front/a.rule", "run-007/x", "front/b.rule"]
    for name in mine:
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text("-d")
    capsched.evolve(INSTANCES, run_dir=tmp_path, overwrite=True, **SMALL)
    capsched.evolve(run_dir=tmp_path, resume=True, generations=7)
    assert [(tmp_path / name).read_text() for name in mine] == ["-d"] * 5
    assert not (tmp_path / "run-002").exists()
    assert not (tmp_path / "summary.csv").exists()


@pytest.mark.parametrize(
    "name", ["settings.json", "best.rule", "history.csv", "finalists/001.rule"]
)
def test_a_file_that_only_has_the_name_of_a_runs_is_never_replaced(write, tmp_path, name):
    mine = write(name, '{"editor.tabSize": 4}')
    with pytest.raises(InputError, match=name):
        capsched.evolve(INSTANCES, run_dir=tmp_path, overwrite=True, **SMALL)
    assert mine.read_text() == '{"editor.tabSize": 4}'
