"""Scheduling a small instance on the plain builder, so that a new install answers at once.

Both builders give the same schedule, so which of them runs is only a matter of time.
"""

import time

from attrs import evolve

from capsched.dispatch.batch import builder_for
from capsched.dispatch.modes import label_within
from capsched.dispatch.reference import builder as reference
from capsched.dispatch.waiting import reads_serial_terminals, waits
from capsched.model.instance import Instance
from capsched.model.schedule import Schedule
from rulelang.evaluation.jit import is_compiled
from rulelang.io.errors import InputError
from rulelang.syntax.rule import Rule, RuleSet, members

_MOST_JOBS = 30
_MOST_SECONDS = 8.0  # In one process. A program that goes on scheduling is better off compiling.
_seconds_spent = 0.0


def without_compiling(instance: Instance, rule: Rule | RuleSet) -> Schedule | None:
    """The best schedule of the rules; None if the compiled builder should make it."""
    global _seconds_spent
    rules = members(rule)
    if len(instance) > _MOST_JOBS or not _must_compile(instance, rules):
        return None
    schedules = []
    for each in rules:
        if _seconds_spent > _MOST_SECONDS:
            return None
        began = time.perf_counter()
        try:
            made = reference.schedule(instance, each)
        except (InputError, KeyError):  # The compiled builder words these errors best.
            return None
        _seconds_spent += time.perf_counter() - began
        schedules.append(evolve(made, method=label_within(rule.label, each)))
    return min(schedules, key=lambda each: each.cost)


def _must_compile(instance: Instance, rules: tuple[Rule, ...]) -> bool:
    has_releases_or_demands = instance.has_releases_or_demands
    builders = {builder_for(has_releases_or_demands, serial=_is_serial(each)) for each in rules}
    return not all(map(is_compiled, builders))


def _is_serial(rule: Rule) -> bool:
    return waits(rule) or reads_serial_terminals(rule.expression)
