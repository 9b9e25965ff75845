"""Fitting the parameters of a hand-written rule to some instances."""

import time
from collections.abc import Iterable

from attrs import field, frozen

import rulelang
from capsched.dispatch.apply import as_instances, warm_up, warn_if_ill_typed
from capsched.model.instance import Instance, cost_name, vocabulary_for
from capsched.model.standing import Standing
from capsched.training.objective import MeanCost, usual_padding
from capsched.training.provenance import without_provenance
from capsched.training.result import mean_tardiness, verdict_on, versus
from capsched.training.split import split
from rulelang import InputError, Rule
from rulelang.io.progress import Progress
from rulelang.runs.threads import worker_count
from rulelang.syntax.library import RuleLike, load_one


@frozen
class Tuning:
    """The result of `tune`.

    Attributes
    ----------
    rule
        With the fitted values, and its author's comments.
    tardiness_before, tardiness_after
        The mean cost over all the instances given: by default, the total tardiness.
    versus_original
        How it compares with the rule as it was, on instances that no choice has seen.
    verdict
        The same in words.
    """

    rule: Rule
    tardiness_before: float
    tardiness_after: float
    versus_original: Standing = field(repr=False)
    verdict: str = field(repr=False)


def tune(
    rule: RuleLike,
    instances: Instance | Iterable[Instance] | None = None,
    *,
    objective: str | None = None,
    time_limit: float | None = None,
    seed: int = 0,
    workers: int | None = None,
    progress: Progress | None = None,
) -> Tuning:
    """Fit a rule's `param`s with CMA-ES. Instances are split and weighed as by `evolve`.

    The result is no worse than the rule was on the instances that are not held out.

    Parameters
    ----------
    rule
        Anything that `load_rule` accepts, but not a set.
    instances
        What to fit to. The default is generated instances of the `paper` family.
    objective
        As for `schedule`.
    time_limit, seed, progress
        As for `rulelang.tune`.
    workers
        The number of threads. The default is one for each core.
    """
    threads = worker_count(workers)
    problems = None if instances is None else as_instances(instances, objective)
    original = load_one(rule, vocabulary_for(problems or ()))
    warn_if_ill_typed(original)
    if problems == []:
        raise InputError("there are no instances to tune on")
    warm_up(problems or (), original.scheme, single_precision=True)
    began = time.perf_counter()
    parts = split(problems, objective=objective)
    cost = MeanCost(parts, usual_padding(parts), threads, original.scheme)
    if time_limit and time_limit > 0:
        time_limit = max(0.0, time_limit - (time.perf_counter() - began))
    found = rulelang.tune(
        without_provenance(original),
        cost,
        time_limit=time_limit,
        seed=seed,
        workers=threads,
        progress=progress,
    ).rule

    before, after = mean_tardiness([original, found], parts.training, threads)
    if after > before:
        found = original
    before, after = mean_tardiness([original, found], parts.given, threads)
    standing = versus(found, original, parts.test, threads)
    verdict = verdict_on(standing, "before", parts.test_kind, cost_name(parts.given))
    return Tuning(found, before, after, standing, verdict)
