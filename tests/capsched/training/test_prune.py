from pathlib import Path

import capsched
from rulelang import type_faults


def test_prune_removes_dead_weight_and_digits(run):
    run("capsched", "generate", "--count", 60, "--out", "in")
    rule = "-max(d, gamma + 1.000001 * p) + min(p, pbar) / 1e9"
    result = run("capsched", "prune", rule, "in", "--json").json
    assert result["rule"] == "-max(allowance, p)"
    assert result["tardiness_after"] == capsched.evaluate("mdd", capsched.read_all("in")).mean()


def test_prune_stays_within_its_tolerance_and_keeps_types():
    instances = capsched.generate(count=40)
    strict, loose = (capsched.prune("atc", instances, tolerance=each) for each in (0, 0.5))
    assert strict.tardiness_after <= strict.tardiness_before
    assert loose.tardiness_after <= 1.5 * loose.tardiness_before
    assert loose.rule.size < strict.rule.size
    assert not type_faults(loose.rule)


def test_a_changed_rule_is_not_headed_by_the_command_that_made_the_old_one(run, write):
    run("capsched", "generate", "--count", 9, "--out", "in")
    text = "# capsched evolve --seed 1\n# Size 5, mean total tardiness 3\n# my note\n"
    text += "0 * d - max(d, gamma + p)\n"
    run("capsched", "prune", write("a.rule", text).name, "in", "--out", "b.rule")
    first, *others = Path("b.rule").read_text().splitlines()
    assert first == "# capsched prune a.rule in --tolerance 0.001"
    assert others[1:] == ["# my note", "-max(allowance, p)"]
    run("rulelang", "simplify", "a.rule", "--write")
    assert (
        Path("a.rule").read_text().startswith("# Rewritten from the rule that was headed:\n#   cap")
    )
