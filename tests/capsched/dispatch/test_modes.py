import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import capsched
from capsched.dispatch.reference import builder as reference
from rulelang import Rule, RuleSet, load_rule
from tests import oracles
from tests.strategies import instances, rankings

pytestmark = pytest.mark.filterwarnings("ignore::rulelang.InputWarning")
sets = st.lists(rankings().map(Rule), min_size=1, max_size=5).map(
    lambda rules: RuleSet(tuple(rules))
)


@pytest.mark.parametrize("mode", ["best", "staged", "rollout"])
@settings(max_examples=60)
@given(instances(), sets)
def test_no_worse_than_the_best_member(mode, instance, rules):
    result = capsched.schedule(instance, rules, mode=mode)
    oracles.assert_feasible_and_left_shifted(result)
    alone = min(reference.schedule(instance, rule).total_tardiness for rule in rules.rules)
    assert result.total_tardiness == alone if mode == "best" else result.total_tardiness <= alone


@given(instances(), sets)
def test_the_most_votes_win_and_the_first_rule_breaks_ties(instance, rules):
    def by_vote(*decision):
        ballots = [reference.chooser(rule.expression)(*decision) for rule in rules.rules]
        return max(ballots, key=ballots.count)

    assert (
        capsched.schedule(instance, rules, mode="vote").starts
        == reference.build(instance, by_vote).starts
    )


@pytest.mark.parametrize("mode", ["staged", "rollout"])
def test_looking_ahead_pays_whatever_the_number_of_threads(mode):
    problems = capsched.generate("large", jobs=210, count=4, seed=1)
    rules = RuleSet(tuple(map(load_rule, ["atc", "mdd", "atc:g=2"])))
    threaded = [
        capsched.schedule(each, rules, mode=mode, workers=2).total_tardiness for each in problems
    ]
    assert threaded == capsched.evaluate(rules, problems, workers=1, mode=mode)[0].tolist()
    assert sum(threaded) < capsched.evaluate(rules, problems).sum()
