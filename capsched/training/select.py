"""Picking rules that make up for each other's weaknesses."""

from collections.abc import Iterable

import numpy as np

from capsched.dispatch.apply import as_instances, batch_of, totals_of
from capsched.dispatch.defaults import textbook_rules
from capsched.model.instance import Instance, vocabulary_for
from capsched.training.objective import relative_weights
from rulelang.io.errors import InputError, check_number
from rulelang.runs.threads import worker_count
from rulelang.syntax.library import RuleLike, load_members
from rulelang.syntax.rule import RuleSet

_MOST_RULES = 1000
_STRANDED = 1e30  # In place of infinity, so that sums still compare.


def select(
    rules: RuleLike | Iterable[RuleLike],
    instances: Iterable[Instance],
    count: int = 10,
    *,
    objective: str | None = None,
    include: RuleLike | Iterable[RuleLike] = (),
    relative: bool = False,
    workers: int | None = None,
) -> RuleSet:
    """Choose a set of rules whose best schedule is good on each instance.

    Each rule in turn is the one that lowers the mean of the best totals most. The set is smaller
    than `count` if no further rule helps.

    Parameters
    ----------
    rules
        The candidates, such as the `finalists` of some runs.
    instances
        The evidence.
    count
        The most rules in the set.
    objective
        As for `schedule`.
    include
        Rules that the set must have. They count towards `count`.
    relative
        Let each instance count by its percentage, not by its total.
    workers
        The number of threads. The default is one for each core.
    """
    problems = as_instances(instances, objective)
    vocabulary = vocabulary_for(problems)
    required = list(dict.fromkeys(load_members(include, vocabulary)))
    check_number("count", count, max(1, len(required)), _MOST_RULES)
    candidates = list(dict.fromkeys([*required, *load_members(rules, vocabulary)]))
    if not candidates or not problems:
        raise InputError("a selection needs at least one rule and one instance")
    textbook, *rows = totals_of(
        [textbook_rules(problems)[0], *candidates], batch_of(problems), worker_count(workers)
    )
    weights = relative_weights(textbook) if relative else 1
    totals = np.minimum(rows, _STRANDED) * weights
    chosen = list(range(len(required)))
    best = totals[chosen].min(axis=0, initial=np.inf)
    while len(chosen) < count:
        sums = np.minimum(totals, best).sum(axis=1)
        pick = min(range(len(candidates)), key=lambda i: (sums[i], candidates[i].size))
        if sums[pick] >= best.sum():
            break
        chosen.append(pick)
        best = np.minimum(best, totals[pick])
    return RuleSet(tuple(candidates[i] for i in chosen))
