"""Which rules suit an instance's columns and its objective."""

from collections.abc import Sequence
from functools import cache

from attrs import evolve

from capsched.model.instance import Instance
from rulelang.syntax.library import load_members, load_one, load_rule
from rulelang.syntax.rule import Rule, RuleSet

_CLASSIC_SET = "portfolio"
_WEIGHTED_SET = "portfolio-weighted"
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
    if not instance.is_classic:
        return _default_rules(instance.objective, instance.has_weights)
    rules = load_rule(_CLASSIC_SET)
    assert isinstance(rules, RuleSet)
    return rules


@cache
def _default_rules(objective: str, has_weights: bool) -> RuleSet:
    """Rules that were made for tardiness are often the best for another objective too."""
    rules = list(_textbook_rules(objective))
    for name in (_WEIGHTED_SET,) if has_weights else (_WEIGHTED_SET, _CLASSIC_SET):
        rules += (evolve(each, name=f"{name}/{each.name}") for each in load_members(name))
    return RuleSet(tuple(dict.fromkeys(rules)), "default")
