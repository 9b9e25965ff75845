"""The default grammar and the first rules, with the terminals that some instances vary in."""

import re
from collections.abc import Sequence

import numpy as np

from capsched.dispatch.defaults import textbook_rules
from capsched.dispatch.waiting import WAITING, waits
from capsched.model.instance import Instance, shared_columns, vocabulary_for
from rulelang import Grammar, Rule, load_grammar
from rulelang.io.errors import Source
from rulelang.io.files import StrPath
from rulelang.search.bnf import parse_grammar
from rulelang.syntax.library import load_members

_PLAIN_GRAMMAR = "capacity"
_WAITING_GRAMMAR = "depot"
DEFAULT_GRAMMARS = (_PLAIN_GRAMMAR, _WAITING_GRAMMAR)
# ATC is written with `slack`, which leaves a search more nodes to work with.
_CLASSIC_SEEDS = (
    "exp(-max(0, slack) / (0.5 * pbar)) / p",
    "mdd",
    "edd",
    "spt",
    # The order of the outline, and two formulas with the terms that good evolved rules share.
    # A short search that must find these terminals for itself often does not.
    "-(d + delay)",
    "-(d + delay + 2 * min(p, wait)) - max(0, slack) / (0.5 + fit + pair)",
    "-(p + 2 * min(p, wait)) - max(0, slack + delay) / (0.3 + fit + 0.5 * pair)",
)
_WEIGHTED_SEEDS = ("w * exp(-max(0, slack) / (2 * pbar)) / p", "w / max(p, allowance)", "w / p")
_OTHER_SEEDS = ("p", "-slack", "p * demand", "w * (p - allowance)", "-(d + 9 * delay)")
_WAITING_SEEDS = (
    "waiting: -margin - 2 * hold",
    "waiting: -max(0, margin) - 2 * hold - harm",
    "waiting: -max(p, allowance) / relative_weight - 4 * hold",
    "waiting: -max(0, margin) - 2 * hold - p * relative_demand / relative_weight",
    "waiting: -max(0, margin) - 5 * hold / crowding - 0.3 * p / relative_weight",
)
_OTHER_WAITING_SEEDS = (
    "waiting: p * relative_demand - 4 * hold",
    "waiting: -p * relative_demand / relative_weight - 4 * hold",
    "waiting: -allowance - 9 * delay - 4 * hold",
)
_WEIGHT = 3  # Of each new terminal among the alternatives: as it varies, it likely matters.


def default_grammar(instances: Sequence[Instance], start_from: Sequence[Rule]) -> str:
    """Rules wait wherever there are releases or demands, and wherever those to start from do."""
    should_wait = any(each.has_releases_or_demands for each in instances) or any(
        map(waits, start_from)
    )
    return _WAITING_GRAMMAR if should_wait else _PLAIN_GRAMMAR


def grammar_for(grammar: Grammar | StrPath, instances: Sequence[Instance]) -> Grammar:
    vocabulary = vocabulary_for(instances)
    if grammar not in DEFAULT_GRAMMARS:
        return load_grammar(grammar, vocabulary)
    loaded = load_grammar(grammar)
    text = loaded.text
    for hidden in (
        each for each in loaded.vocabulary.terminals if each not in vocabulary.terminals
    ):
        alternative = rf"\b{hidden.name}\b( @[\d.]+)?"
        text = re.sub(rf"\| {alternative}|{alternative} \|", "", text)
    varied = _varied(instances)
    if grammar == _WAITING_GRAMMAR:  # Its own terminals stand for these, on any scale.
        varied -= {"w", "r", "demand"}
    for terminal in (each for each in vocabulary.terminals if each.name in varied):
        # The grammar has some of them at weight 0, so that any rule can be a seed.
        text, count = re.subn(rf"\| {terminal.name} @0", f"| {terminal.name} @{_WEIGHT}", text)
        if not count:
            head = "<duration> ::=" if terminal.dimension else "<count>    ::="
            text = text.replace(head, f"{head} {terminal.name} @{_WEIGHT} |")
    return parse_grammar(Source(text, loaded.name), vocabulary)


def _varied(instances: Sequence[Instance]) -> set[str]:
    def columns(instance: Instance) -> dict[str, np.ndarray]:
        own = {name: instance.own_columns[name].values for name in shared}
        ticks = instance.weight_ticks, instance.release_ticks, instance.demand_ticks
        return own | dict(zip(("w", "r", "demand"), ticks, strict=True))

    shared = shared_columns(instances)
    return {
        name
        for instance in instances
        if shared or not instance.is_classic
        for name, values in columns(instance).items()
        if values.min() < values.max()
    }


def first_rules(instances: Sequence[Instance], scheme: str) -> list[Rule]:
    """Simple rules for the instances. A search starts from those that its grammar derives."""
    if scheme == WAITING:
        is_other = instances[0].objective != "tardiness"
        return load_members([*_WAITING_SEEDS, *(_OTHER_WAITING_SEEDS if is_other else ())])
    if all(each.is_classic for each in instances):
        return load_members(_CLASSIC_SEEDS)
    is_other = instances[0].objective != "tardiness"
    seeds = load_members([*_WEIGHTED_SEEDS, *_CLASSIC_SEEDS, *(_OTHER_SEEDS if is_other else ())])
    return list(dict.fromkeys([*seeds, *textbook_rules(instances)]))
