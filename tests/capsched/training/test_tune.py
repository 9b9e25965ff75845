from pathlib import Path

import capsched

RULE = "# Mine\nparam g = 4  # too far-sighted\nexp(-max(0, slack) / (g * pbar)) / p\n"


def test_tune_writes_a_better_rule_with_its_comments(run, write):
    run("capsched", "generate", "--count", 30, "--jobs", 30, "--out", "in")
    words = write("a.rule", RULE), "in", "--time-limit", 1.5
    found = run("capsched", "tune", *words, "--out", "b.rule", "--json").json
    g = found["params"]["g"]
    assert 0.1 < g < 2
    assert Path("b.rule").read_text() == RULE.replace("4", f"{g:g}")
    means = capsched.evaluate(["a.rule", "b.rule"], capsched.read_all("in")).mean(axis=1)
    assert [found["tardiness_before"], found["tardiness_after"]] == means.tolist()
    assert "than before on 6 held-out instances" in found["verdict"]


def test_a_rule_without_parameters_is_refused(run, examples):
    outcome = run("capsched", "tune", "-d", examples / "instances")
    assert (outcome.status, "param g = 0.5" in outcome.err) == (2, True)
