import capsched
from rulelang import type_faults


def test_prune_removes_dead_weight_and_digits(run):
    run("capsched", "generate", "--count", 60, "--out", "in")
    rule = "-max(d, gamma + 1.000001 * p) + min(p, pbar) / 1e9"
    result = run("capsched", "prune", rule, "in", "--json").json
    assert result["rule"] == "-max(d, gamma + p)"
    assert result["tardiness_after"] == capsched.evaluate("mdd", capsched.read_all("in")).mean()


def test_prune_stays_within_its_tolerance_and_keeps_types():
    instances = capsched.generate(count=40)
    strict, loose = (capsched.prune("atc", instances, tolerance=each) for each in (0, 0.5))
    assert strict.tardiness_after <= strict.tardiness_before
    assert loose.tardiness_after <= 1.5 * loose.tardiness_before
    assert loose.rule.size < strict.rule.size
    assert not type_faults(loose.rule)
