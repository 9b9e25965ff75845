from rulelang import load_rule


def test_select_prefers_a_complement_to_a_near_copy(run, write):
    write("in/spt-wins.txt", "2 1\na 9 0\nb 1 1")
    write("in/edd-wins.txt", "2 1\na 9 9\nb 3 20")
    words = "in", "--from", "-2 * d", "--from", "spt", "--include", "edd", "-k", 3, "--out", "set"
    picked = run("capsched", "select", *words, "--json").json["rules"]
    assert [each["mean_so_far"] for each in picked] == [9, 5]
    assert load_rule("set").rules == (load_rule("edd"), load_rule("spt"))
    assert run("capsched", "select", *words).status == 2
