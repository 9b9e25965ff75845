import rulelang
from rulelang import parse
from rulelang.search.screening import Decisions, Screen

# The shortest job is also due first at all decisions but the last, where gamma alone differs.
RECORDED = [{"p": [1, 2, 3][:n], "d": [5, 6, 7][:n], "gamma": 0} for n in (2, 3, 3)]
RECORDED.append({"p": [2, 1], "d": [5, 6], "gamma": 4})


def admitted(parent, *offspring):
    screen = Screen([Decisions(RECORDED)])
    return [screen.admits(parse(each).expression, parse(parent).expression) for each in offspring]


def test_a_twin_is_skipped_unless_it_is_shorter():
    assert admitted("gamma - d", "2 * gamma - d", "-d", "-d") == [False, True, False]
    assert admitted("-d", "gamma - p", "0 - p", "-p") == [True, False, True]


def test_an_offspring_that_is_far_from_its_parent_is_skipped():
    assert admitted("-d", "d", "p") == [False, False]


def test_a_search_scores_few_rules_that_choose_badly():
    class Counting(rulelang.Objective):
        bad_rules = 0

        def decisions(self):
            return RECORDED

        def score(self, expressions, cutoffs):
            costs = [
                rulelang.Rule(each).priority({"p": 3, "d": 7, "gamma": 0})
                > rulelang.Rule(each).priority({"p": 1, "d": 5, "gamma": 0})
                for each in expressions
            ]
            self.bad_rules += sum(costs)
            return costs

    grammar = "<e> ::= p | d | gamma | -<e> | <e> + <e> | <e> - <e> | <e> * <e>"
    counts = []
    for screening in (True, False):
        objective = Counting()
        for seed in range(5):
            rulelang.evolve(
                grammar,
                objective,
                population=3,
                generations=60,
                elites=1,
                seed=seed,
                screening=screening,
            )
        counts.append(objective.bad_rules)
    assert counts[0] < counts[1] / 2
