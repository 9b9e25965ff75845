import capsched
from rulelang import load_rule


def test_select_prefers_a_complement_to_a_near_copy(run, write):
    write("in/spt-wins.txt", "2 1\na 9 0\nb 1 1")
    write("in/edd-wins.txt", "2 1\na 9 9\nb 3 20")
    words = "in", "--from", "-2 * d", "--from", "spt", "--include", "edd", "-k", 3, "--out", "set"
    picked = run("capsched", "select", *words, "--json").json["rules"]
    assert [each["mean_so_far"] for each in picked] == [9, 5]
    assert load_rule("set").rules == (load_rule("edd"), load_rule("spt"))
    assert run("capsched", "select", *words).status == 2


def test_relative_lets_many_small_instances_outvote_a_large_one():
    edd_wins = capsched.Instance([9, 3], [9, 11], 1)  # EDD has 1, and SPT 3.
    spt_wins = capsched.Instance([900, 100], [0, 1], 1)  # EDD has 1,899, and SPT 1,099.
    instances = [edd_wins] * 3 + [spt_wins]
    chosen = [capsched.select(["edd", "spt"], instances, 1, relative=r) for r in (False, True)]
    assert [each.rules[0].name for each in chosen] == ["spt", "edd"]
