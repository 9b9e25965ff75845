"""`tune`: fitting the parameters of a rule that someone wrote."""

import time
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from functools import partial
from typing import Any

from rulelang.io.errors import InputError
from rulelang.io.progress import Progress
from rulelang.runs.threads import Threads, worker_count
from rulelang.runs.workers import local_processes
from rulelang.search.constants import estimates, settled
from rulelang.search.costs import Costs
from rulelang.search.final import ScoredRule
from rulelang.search.objective import Objective
from rulelang.search.scoring import Scorer
from rulelang.search.settings import Settings
from rulelang.syntax.rule import Rule

_USUAL_ITERATIONS = 100
_SEARCH_SHARE = 0.95  # Of a time limit. The rest is for choosing and rounding.
_MOST_DIGITS = 6


def tune(
    rule: Rule,
    fitness: Callable[..., float] | Objective,
    *,
    cases: Iterable[Any] | None = None,
    batch: int | None = None,
    time_limit: float | None = None,
    seed: int = 0,
    workers: int | None = 1,
    progress: Progress | None = None,
) -> ScoredRule:
    """Fit a rule's `param`s with CMA-ES. The result is no less fit, and keeps its comments.

    Ctrl-C returns the best values so far.

    Parameters
    ----------
    rule
        Its parameters' values are the starting point, and set the size of the first steps.
    fitness, cases, batch, seed, workers, progress
        As for `evolve`.
    time_limit
        Seconds. Without one there are 100 iterations, and a seed gives the same result each time.
    """
    Settings(time_limit=time_limit, seed=seed, batch=batch)  # Refuses bad values.
    if not rule.params:
        example = "declare the numbers to fit, as in `param g = 0.5`"
        raise InputError(f"{rule.label}: it has no parameters: {example}")
    objective = Costs(fitness, cases).objective(partial(Rule, scheme=rule.scheme), batch)
    count = worker_count(workers)
    threads, processes = (count, 1) if objective.releases_gil else (1, count)
    with local_processes(objective, objective, processes) as others:
        pool = others or Threads(threads)
        return _tuned(rule, Scorer(objective, pool), time_limit, seed, progress)


def _tuned(
    rule: Rule, scorer: Scorer, time_limit: float | None, seed: int, progress: Progress | None
) -> ScoredRule:
    def with_values(values: Sequence[float], digits: int = _MOST_DIGITS) -> Rule:
        rounded = (float(f"{each:.{digits}g}") for each in values)
        return rule.with_params(**dict(zip(rule.params, rounded, strict=True)))

    began = time.perf_counter()
    guesses: list[Sequence[float]] = [list(rule.params.values())]
    with suppress(KeyboardInterrupt):
        for guess in estimates(guesses[0], lambda x: with_values(x).expression, scorer, seed):
            guesses.append(guess)
            done = (len(guesses) - 1) / _USUAL_ITERATIONS
            if time_limit is not None:
                done = (time.perf_counter() - began) / (_SEARCH_SHARE * time_limit or 1e-9)
            if progress:
                progress(min(1.0, done), f"iteration {len(guesses) - 1}")
            if done >= 1:
                break

    # The roundest come first, and win unless they lose more than the tolerance.
    digit_counts = (2, 3, _MOST_DIGITS)
    options = [with_values(each, digits) for digits in digit_counts for each in settled(guesses)]
    *scores, before = scorer.validate([each.expression for each in (*options, rule)])
    limit = min(before, min(scores) + scorer.objective.tolerance * abs(min(scores)))
    scored = (ScoredRule(*pair) for pair in zip(options, scores, strict=True) if pair[1] <= limit)
    return next(scored, ScoredRule(rule, before))
