"""The default grammar and the first rules, with the terminals that some instances vary in."""

import re
from collections.abc import Sequence

import numpy as np

from capsched.dispatch.defaults import textbook_rules
from capsched.model.instance import Instance, shared_columns, vocabulary_for
from rulelang import Grammar, Rule, load_grammar
from rulelang.io.errors import Source
from rulelang.io.files import StrPath
from rulelang.search.bnf import parse_grammar
from rulelang.syntax.library import load_members

DEFAULT_GRAMMAR = "capacity"
# ATC is written with `slack`, which leaves a search more nodes to work with.
_CLASSIC_SEEDS = ("exp(-max(0, slack) / (0.5 * pbar)) / p", "mdd", "edd", "spt")
_WEIGHTED_SEEDS = ("w * exp(-max(0, slack) / (2 * pbar)) / p", "w / max(p, allowance)", "w / p")
_OTHER_SEEDS = ("p", "-slack", "p * demand", "w * (p - allowance)", "-(d + 9 * delay)")
_WEIGHT = 3  # Of each new terminal among the alternatives: as it varies, it likely matters.


def grammar_for(grammar: Grammar | StrPath, instances: Sequence[Instance]) -> Grammar:
    vocabulary = vocabulary_for(instances)
    loaded = load_grammar(grammar, vocabulary)
    if grammar != DEFAULT_GRAMMAR:
        return loaded
    varied = _varied(instances)
    text = loaded.text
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


def first_rules(instances: Sequence[Instance]) -> list[Rule]:
    """Textbook rules for the instances. A search starts from those that its grammar derives."""
    if all(each.is_classic for each in instances):
        return load_members(_CLASSIC_SEEDS)
    is_other = instances[0].objective != "tardiness"
    seeds = load_members([*_WEIGHTED_SEEDS, *_CLASSIC_SEEDS, *_OTHER_SEEDS * is_other])
    return list(dict.fromkeys([*seeds, *textbook_rules(instances)]))
