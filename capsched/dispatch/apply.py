"""Scheduling instances with rules, on the compiled builder."""

from collections.abc import Iterable, Sequence
from itertools import product
from typing import TYPE_CHECKING

import numpy as np

from capsched.dispatch.defaults import default_rules
from capsched.model.instance import Instance, vocabulary_for
from capsched.model.schedule import Schedule
from rulelang.io.errors import InputError, warn
from rulelang.runs.threads import TASKS_PER_THREAD, in_threads, slices, worker_count
from rulelang.syntax.dimensions import find_faults
from rulelang.syntax.library import RuleLike, load_rule, several
from rulelang.syntax.parser import parse
from rulelang.syntax.rule import Rule, RuleSet, members

if TYPE_CHECKING:
    from capsched.dispatch.batch import Batch

_SLOW = 2 * 10**10  # Rules times jobs squared: about half a minute of one core.


def batch_of(instances: Sequence[Instance]) -> "Batch":
    from capsched.dispatch.batch import Batch  # This imports Numba, which takes half a second.

    return Batch(instances)


def warm_up(instances: Sequence[Instance], scheme: str, *, single_precision: bool) -> None:
    """Load or compile the builders for such instances now, so that no time limit pays for that."""
    release = 1 if any(each.has_releases_or_demands for each in instances) else 0
    batch = batch_of([Instance([1], [0], 1, releases=[release])])
    delay = parse("delay").expression
    program = batch.compile(delay, scheme=scheme)
    batch.totals([batch.compile(delay), program])
    batch.totals([program], single_precision=single_precision)


def as_instances(
    instances: Instance | Iterable[Instance], objective: str | None = None
) -> list[Instance]:
    found = [instances] if isinstance(instances, Instance) else list(instances)
    if not all(isinstance(each, Instance) for each in found):
        raise TypeError("expected Instance objects; capsched.read_all makes them from paths")
    # A schedule's own instance keeps the objective that it was scheduled for.
    objective = objective or (found[0].objective if found else None)
    return [each.judged_by(objective) for each in found]


def rule_for(instance: Instance, rule: RuleLike | None) -> Rule | RuleSet:
    return default_rules(instance) if rule is None else load_rule(rule, instance.vocabulary)


def warn_if_ill_typed(rule: Rule | RuleSet) -> None:
    for each in members(rule):
        if faults := find_faults(each.expression):
            warn(
                f"{each.label} is ill-typed, so its schedules depend on the unit of time: "
                f"{faults[0].reason}"
            )


def schedule_by_rules(
    instance: Instance,
    rule: RuleLike | None = None,
    *,
    mode: str = "best",
    objective: str | None = None,
    workers: int | None = None,
) -> Schedule:
    """As `capsched.schedule`, but with no search after the default rules."""
    (instance,) = as_instances([instance], objective)
    loaded = rule_for(instance, rule)
    warn_if_ill_typed(loaded)
    if isinstance(loaded, RuleSet) and len(loaded.rules) * len(instance) ** 2 > _SLOW:
        warn(
            f"{len(loaded.rules)} rules on {len(instance):,} jobs will be slow; one rule is quicker"
        )
    threads = worker_count(workers)
    from capsched.dispatch.first_answer import without_compiling  # This imports Numba.

    quick = without_compiling(instance, loaded) if mode == "best" else None
    return quick or _schedule(instance, loaded, mode, threads)


def _schedule(instance: Instance, rule: Rule | RuleSet, mode: str, workers: int) -> Schedule:
    from capsched.dispatch.modes import MODES, CompiledRules

    if mode not in MODES:
        raise InputError(f"mode must be one of {', '.join(MODES)}, not '{mode}'")
    return MODES[mode](CompiledRules(instance, rule, workers))


def evaluate(
    rules: RuleLike | Iterable[RuleLike],
    instances: Instance | Iterable[Instance],
    workers: int | None = None,
    *,
    mode: str = "best",
    objective: str | None = None,
) -> np.ndarray:
    """The cost of each rule on each instance: by default, its total weighted tardiness.

    Parameters
    ----------
    rules
        Each is anything that `load_rule` accepts.
    instances
        The problems.
    workers
        The number of threads. The default is one for each core.
    mode, objective
        As for `schedule`.

    Returns
    -------
    numpy.ndarray
        Floats, rules × instances.

    Raises
    ------
    InputError
        If the capacity ends at zero and a rule leaves jobs with no room.
    """
    problems = as_instances(instances, objective)
    loaded = [load_rule(rule, vocabulary_for(problems)) for rule in several(rules)]
    threads = worker_count(workers)
    if not loaded or not problems:
        return np.zeros((len(loaded), len(problems)))
    if mode != "best":
        pairs = product(loaded, problems)
        found = in_threads(lambda pair: _schedule(pair[1], pair[0], mode, 1), pairs, threads)
        return np.array([each.cost for each in found], float).reshape(len(loaded), -1)
    groups = [members(each) for each in loaded]
    totals = totals_of([rule for group in groups for rule in group], batch_of(problems), threads)
    totals = np.minimum.reduceat(totals, np.cumsum([0, *map(len, groups[:-1])]))
    for row, column in np.argwhere(np.isinf(totals)):
        schedule_by_rules(problems[column], loaded[row])  # Raises the error that names the jobs.
    return totals


def totals_of(rules: Sequence[Rule], batch: "Batch", workers: int) -> np.ndarray:
    """Rules × instances, with inf where jobs are stranded."""
    wanted = 1 if workers == 1 else TASKS_PER_THREAD * workers
    rows = slices(len(rules), wanted)
    blocks = slices(len(batch.blocks), wanted // len(rows))

    def run(task: tuple[slice, slice]) -> np.ndarray:
        return batch.totals([batch.compile_rules(rule) for rule in rules[task[0]]], None, task[1])

    parts = in_threads(run, product(rows, blocks), workers)
    return np.vstack([sum(parts[i : i + len(blocks)]) for i in range(0, len(parts), len(blocks))])
