import pytest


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
