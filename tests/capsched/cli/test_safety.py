"""No command loses a user's file, or ends in a traceback because of where its output goes."""

import json
import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

FILES = {
    "jobs.csv": "id,duration,due\nA,9,6\nB,4,12\n",
    "cap.csv": "start,capacity\n0,1\n",
    "known.csv": "instance,best_known\njobs,4\n",
    "visits.csv": "line,arrival,due,duration\n1,0,9,5\n",
    "a.rule": "-d\n",
    "set/b.rule": "-p\n",
    "g.bnf": "<e> ::= p | -<e>\n",
    "c.toml": "seed = 1\n",
    "tree.svg": "-d\n",
    "plan.svg": "A 0\nB 9\n",
    "old/best.rule": "-d\n",
}
JOBS = "jobs.csv --capacity cap.csv"
STATION = "capsched charge visits.csv --max-active 2 --imbalance 1"


@pytest.mark.parametrize(
    "command",
    [
        f"capsched schedule {JOBS} --out new/../cap.csv",
        f"capsched solve {JOBS} --out link.csv",
        f"capsched compare {JOBS} --rule edd --report hard.html",
        f"capsched compare {JOBS} --rule set --report set/b.rule",
        f"capsched compare {JOBS} --rule edd --best-known known.csv --report known.csv",
        f"capsched evolve {JOBS} --start-from a.rule --out ./a.rule",
        f"capsched evolve {JOBS} --grammar g.bnf --out g.bnf",
        f"capsched evolve {JOBS} --config c.toml --out c.toml",
        f"capsched evolve {JOBS} --start-from old/best.rule --run-dir old --overwrite",
        f"capsched prune a.rule {JOBS} --out a.rule",
        f"capsched plot {JOBS} --schedule plan.svg --out plan.svg",
        f"{STATION} --train visits.csv",
        "rulelang show tree.svg --out tree.svg",
    ],
)
def test_no_output_replaces_an_input(run, write, command):
    for name, text in FILES.items():
        write(name, text)
    os.symlink("jobs.csv", "link.csv")
    os.link("jobs.csv", "hard.html")
    outcome = run(*command.split())
    assert outcome.status == 2
    assert "it is an input" in outcome.err
    assert {name: Path(name).read_text() for name in FILES} == FILES


def test_no_output_replaces_another(run, write):
    write("visits.csv", FILES["visits.csv"])
    assert "two outputs" in run(*STATION.split(), "--train", "x.csv", "--out", "./x.csv").err
    assert (
        "keeps a file"
        in run("capsched", "evolve", "--run-dir", "r", "--out", "r/checkpoint.json").err
    )


def test_a_closed_pipe_stops_neither_the_command_nor_its_files(write):
    rule = write("a.rule", "+".join(["p"] * 150))
    reader, writer = os.pipe()
    os.close(reader)
    words = [sys.executable, "-m", "rulelang", "fmt", rule]
    done = subprocess.run(words, stdout=writer, stderr=subprocess.PIPE)
    os.close(writer)
    assert (done.returncode, done.stderr) == (0, b"")
    assert rule.read_text().startswith("p + p")


def test_redirected_output_is_utf8_under_any_code_page():
    words = [sys.executable, "-m", "rulelang", "show", "-d"]
    output = subprocess.check_output(words, env=os.environ | {"PYTHONIOENCODING": "cp1252"})
    assert "└─ d" in output.decode()


@pytest.mark.parametrize("out", ["plan.csv", "plan.xlsx", "plan.json"])
def test_a_file_name_need_not_be_utf8(run, write, out):
    name = write(os.fsdecode(b"caf\xe9.csv"), FILES["jobs.csv"])
    rule = write(os.fsdecode(b"r\xe8gle.rule"), "-d")
    words = name, "--capacity", 1
    found = run("capsched", "schedule", *words, "--rule", rule, "--out", out, "--json").json
    assert found["schedules"][0]["instance"] == r"caf\xe9"
    assert "udc" not in json.dumps(found)
    assert run("capsched", "check", *words, out).status == 0


@pytest.mark.parametrize("program", ["capsched", "rulelang"])
def test_each_commands_help_has_an_example_with_real_flags_and_no_python_types(run, program):
    commands = re.findall(r"^  (\w+)  ", run(program, "--help").out.split("Commands:")[1], re.M)
    assert len(commands) > 4
    for command in commands:
        text = run(program, command, "--help").out
        before, example, after = re.split(rf"Example:\s+({program} {command}\b.*)", text)
        assert all(word in after for word in shlex.split(example) if word.startswith("--"))
        assert not re.search(r"<(list|str|Path|path|int|float)", before + after)
