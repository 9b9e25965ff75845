"""The work of `simplify` grows in proportion to the rule. It is counted, and never timed."""

import pytest

from rulelang import Rule, explain_simplification, parse, simplify
from rulelang.syntax.tree import Call
from rulelang.syntax.vocabulary import default_vocabulary
from rulelang.tidying import simplification


def nest_of_extremes(count):
    text = "d"
    for i in range(count):
        text = f"{('max', 'min')[i % 2]}({text} - p, gamma / {i + 3} - pbar)"
    return text


def nest_of_quotients(count):
    text = "d"
    for i in range(count):
        text = f"(gamma + {i + 2} * gap) / ({text} + p)"
    return text


def nest_of_ifs(count):
    return "".join(f"if slack < {i + 2} * pbar then p / {i + 2} else " for i in range(count)) + "d"


def sum_with_repairs(count):
    return " + ".join(f"abs(d - {i + 2} * p - 0.4)" for i in range(count))


def balanced_tree(count, first=2):
    if count == 1:
        return f"max(d, p * {first})"
    half = count // 2
    return f"({balanced_tree(half, first)} + {balanced_tree(count - half, first + half)})"


@pytest.fixture
def nodes_made(monkeypatch):
    """Counts the nodes that simplifying a rule makes."""
    made = []
    make = Call.__init__

    def counted(self, *args):
        made.append(None)
        make(self, *args)

    def count(text):
        rule = parse(text)
        made.clear()
        simplify(rule)
        return len(made)

    monkeypatch.setattr(Call, "__init__", counted)
    return count


@pytest.mark.parametrize(
    "shape", [nest_of_extremes, nest_of_quotients, nest_of_ifs, sum_with_repairs, balanced_tree]
)
def test_three_times_the_rule_is_about_three_times_the_work(shape, nodes_made, monkeypatch):
    # The slow rewrites have a fixed allowance, which would hide how the rest grows.
    monkeypatch.setattr(simplification, "_THOROUGH_STEPS", 0)
    assert nodes_made(shape(60)) < 4.5 * nodes_made(shape(20))


def test_the_slow_rewrites_stop_and_terms_are_still_collected(monkeypatch):
    monkeypatch.setattr(simplification, "_THOROUGH_STEPS", 0)
    ordinary = "(max(0, slack) + min(0, slack)) * p"
    assert str(simplify(ordinary)) == "slack * p"
    large = ordinary + " + gap - gap" * 20
    assert str(simplify(large)) == ordinary


def test_every_small_number_of_a_large_rule_is_dropped():
    result = explain_simplification(" + ".join(["max(d - 0.4, p)", "abs(gap - 0.3)"] * 10))
    assert str(result.rule) == "max(d, p) + gap"
    assert [each.after for each in result.repairs] == ["d", "gap"]


def test_of_two_numbers_that_each_guard_a_division_one_is_kept():
    result = explain_simplification("p / max(gamma + 0.5, gap + 0.25)")
    assert [each.after for each in result.repairs] == ["gamma", "param offset: time = 0.25"]


def test_the_steps_may_run_out_at_any_point():
    rule = parse("max(d + p, pbar) - p")
    values = {"d": [9.0, -3.0], "p": [1.0, 4.0], "pbar": 2.5}
    for steps in range(40):
        simplifier = simplification.Simplifier(default_vocabulary(), steps)
        tidier = simplifier.same_ranking(simplifier.same_values(rule.expression))
        assert list(Rule(tidier).evaluate(values)) == [9.0, -1.5]
