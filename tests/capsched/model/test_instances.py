import pytest

import capsched
from capsched import InputError, Instance


@pytest.mark.parametrize(("family", "shortest", "last"), [("paper", 1, {1, 2}), ("large", 20, {2})])
def test_generated_instances_follow_their_recipe(family, shortest, last):
    made = capsched.generate(family, jobs=50, max_capacity=6, count=60, seed=4)
    assert made[:2] == capsched.generate(family, jobs=50, max_capacity=6, count=2, seed=4)
    assert {p for each in made for p in each.durations} == set(range(shortest, 101))
    assert {each.capacity[-1][1] for each in made} == last
    for each in made:
        levels = [level for _, level in each.capacity]
        assert levels == [*range(levels[0], 7), *range(5, levels[-1] - 1, -1)]
        assert (each.due_ticks >= each.duration_ticks).all()


def test_the_paper_family_has_the_papers_ratio_of_edd_to_atc():
    edd, atc = capsched.evaluate(["edd", "atc"], capsched.generate(count=2000)).mean(axis=1)
    assert edd / atc == pytest.approx(695.7 / 552.8, abs=0.02)


def test_a_spreadsheets_thirds_are_thirds():
    assert Instance([0.333333333333333, 0.1 + 0.2], [1, 1], 1).duration_ticks.tolist() == [10, 9]
    with pytest.raises(InputError, match="job number 2: bad due date"):
        Instance([1, 1], [1, float("nan")], 1)
