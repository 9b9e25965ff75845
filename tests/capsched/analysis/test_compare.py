import math

import numpy as np
import pytest

import capsched
from capsched.model.standing import standing


def test_compare_counts_wins_gaps_and_significance(run, write):
    for i in range(1, 7):  # EDD costs 20 + i and SPT 10 + 2 i.
        write(f"in/{i}.txt", f"2 1\na 10 0\nb {i} 0")
    known = write(
        "known.csv", "instance,best_known\n" + "".join(f"{i},{10 + 2 * i}\n" for i in range(1, 7))
    )
    words = "in", "--rule", "edd", "--rule", "spt", "--best-known", known, "--json"
    edd, spt = run("capsched", "compare", *words).json["rules"]
    assert (edd["mean"], spt["mean"], spt["wins"], spt["losses"], spt["gap"]) == (23.5, 17, 6, 0, 0)
    assert edd["gap"] == pytest.approx(sum((10 - i) / (10 + 2 * i) for i in range(1, 7)) / 6 * 100)
    assert spt["p_value"] == pytest.approx(2 / 2**6)


@pytest.mark.parametrize(
    ("differences", "p_value"),
    [
        ([1, 2, 3, 4, -5], 20 / 32),  # Ten of the 32 choices of signs have a rank sum of 5 or less.
        ([1, 1, 1, 1], 2 / 16),
        ([1] * 40 + [-1] * 24, math.erfc(2 / math.sqrt(2))),  # z = (40 - 32) / 4
    ],
)
def test_p_values_are_exact_for_few_instances_and_normal_for_many(differences, p_value):
    totals = 9.0 + np.array(differences)
    assert standing("", totals, np.full(len(totals), 9.0)).p_value == pytest.approx(p_value)


def test_a_mode_applies_to_the_sets_alone():
    instance = capsched.Instance([9, 1], [0, 1], 1)  # EDD has 18, and SPT 10.
    voters = capsched.RuleSet(tuple(map(capsched.load_rule, ["edd", "edd", "spt"])))
    assert capsched.compare(["spt", voters], instance, mode="vote").totals.tolist() == [[10], [18]]
