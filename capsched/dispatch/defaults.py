"""Which rules suit an instance's columns and its objective."""

from collections.abc import Sequence
from functools import cache, lru_cache

from attrs import evolve

from capsched.model.instance import Instance
from rulelang.syntax.library import load_members, load_one, load_rule
from rulelang.syntax.rule import Rule, RuleSet

_CLASSIC_SET = "portfolio"
_WEIGHTED_SET = "portfolio-weighted"
_DEPOT_SET = "portfolio-depot"
# Rules times jobs squared. At a large depot, the search that follows gains more than further rules.
_DEPOT_BUDGET = 3_000_000
# One of the shorter rules from the run that made gp-depot. It does without the slow `harm`.
_FOR_THE_LARGEST = (
    "waiting: -max(0, margin) - 2.1 * hold - share / relative_demand * p / relative_weight"
)
# The first for each objective is the one that the textbooks give.
_TEXTBOOK = {
    "tardiness": ("watc", "wmdd", "wspt", "atc", "mdd", "edd", "spt"),
    "late-jobs": ("moore", "edd", "wspt", "spt", "watc", "wmdd"),
    "max-tardiness": ("edd", "w * (p - allowance)", "-slack", "watc"),
    "completion": ("wspt", "spt", "w / (p * demand)"),
    "makespan": ("lpt", "p * demand", "demand tiebreak p", "-r"),
}


def textbook_rules(instances: Sequence[Instance]) -> list[Rule]:
    if all(each.is_classic for each in instances):
        return load_members(("atc", "mdd", "edd", "spt"))
    return _textbook_rules(instances[0].objective)


@cache
def _textbook_rules(objective: str) -> list[Rule]:
    return [evolve(load_one(text), name=text) for text in _TEXTBOOK[objective]]


def default_rules(instance: Instance) -> RuleSet:
    if instance.has_releases_or_demands:
        if affordable := _DEPOT_BUDGET // len(instance) ** 2:
            return _with_textbook_rules(instance.objective, (_DEPOT_SET,), affordable)
        quick = evolve(load_one(_FOR_THE_LARGEST), name="a waiting rule")
        return RuleSet((*_textbook_rules(instance.objective), quick), "default")
    if instance.has_weights:
        return _with_textbook_rules(instance.objective, (_WEIGHTED_SET,))
    if not instance.is_classic:
        return _with_textbook_rules(instance.objective, (_WEIGHTED_SET, _CLASSIC_SET))
    rules = load_rule(_CLASSIC_SET)
    assert isinstance(rules, RuleSet)
    return rules


@lru_cache(maxsize=64)
def _with_textbook_rules(objective: str, sets: tuple[str, ...], most: int | None = None) -> RuleSet:
    """Rules that were made for tardiness are often the best for another objective too.

    A set has its most useful rules first, and no more than the `most` of them are taken.
    """
    rules = list(_textbook_rules(objective))
    for name in sets:
        rules += (evolve(each, name=f"{name}/{each.name}") for each in load_members(name)[:most])
    return RuleSet(tuple(dict.fromkeys(rules)), "default")
