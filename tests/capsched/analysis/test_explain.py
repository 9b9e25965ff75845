import capsched
from capsched import Instance


def test_explain_lists_rivals_in_the_users_unit():
    instance = Instance([1.5, 1, 2], [1, 4, 3], 1, "abc")
    why = capsched.explain(instance, "c", "gamma - d")
    assert (why.start, why.fallback) == (1.5, False)
    assert [(each.id, each.priority) for each in why.candidates] == [("c", -1.5), ("b", -2.5)]
    assert "lost to job a" in why.reasons[-1]


def test_explain_says_when_the_fallback_chose(run, write):
    words = (
        "capsched",
        "schedule",
        write("x.dat", "2 1\na 2 9\nb 1 2"),
        "--rule",
        "d / gamma",
        "--explain",
    )
    assert "The EDD fallback chose" in run(*words, "b").out
    assert run(*words, "a", "--json").json["explanation"]["fallback"] is False
    assert run(*words, "z").status == 2


def test_explain_says_when_a_tiebreak_chose():
    instance = capsched.Instance([5, 2, 1], [9, 9, 20], 1, ids="ABC")
    explanation = capsched.explain(instance, "B", "-d tiebreak -p")
    assert [(each.id, each.priority, each.tiebreaks) for each in explanation.candidates] == [
        ("B", -9, (-2,)),
        ("A", -9, (-5,)),
        ("C", -20, (-1,)),
    ]
    assert "won the tie-break" in explanation.reasons[1]


def test_explain_gives_clock_times_where_the_table_has_them(write):
    jobs = write("jobs.csv", "id,duration (min),due\nA,90,09:00\nB,45,10:00")
    explanation = capsched.explain(capsched.read(jobs, 1, start="08:00"), "B", "edd")
    assert explanation.start == 90
    assert explanation.reasons[0] == "Job B started at 09:30 under edd."
    assert "start, at 08:00, it fitted" in explanation.reasons[2]
