"""Shortening a rule as far as some instances allow."""

from collections.abc import Iterable, Sequence

from attrs import frozen

from capsched.dispatch.apply import as_instances, batch_of, evaluate, totals_of
from capsched.model.instance import Instance, vocabulary_for
from capsched.training.provenance import without_provenance
from rulelang.io.errors import check_number
from rulelang.runs.threads import worker_count
from rulelang.syntax.library import RuleLike, load_one
from rulelang.syntax.rule import Rule
from rulelang.syntax.tree import Expression
from rulelang.tidying.naming import rewritten
from rulelang.tidying.pruning import pruned
from rulelang.tidying.simplification import vocabulary_of

DEFAULT_TOLERANCE = 0.001


@frozen
class Pruning:
    """The result of `prune`, with the mean cost of the rule before and after."""

    rule: Rule
    tardiness_before: float
    tardiness_after: float


def prune(
    rule: RuleLike,
    instances: Instance | Iterable[Instance],
    *,
    objective: str | None = None,
    tolerance: float = DEFAULT_TOLERANCE,
    workers: int | None = None,
) -> Pruning:
    """Remove the subtrees and digits of a rule that do not pay for themselves.

    Parameters
    ----------
    rule
        Anything that `load_rule` accepts, but not a set.
    instances
        The evidence. With only a few, parts that matter elsewhere may go too.
    objective
        As for `schedule`.
    tolerance
        The fraction by which the mean cost may rise.
    workers
        The number of threads. The default is one for each core.
    """
    check_number("tolerance", tolerance, 0, 1, whole=False)
    problems = as_instances(instances, objective)
    vocabulary = vocabulary_for(problems)
    loaded = load_one(rule, vocabulary)
    before = float(evaluate([loaded], problems, workers).mean())
    batch = batch_of(problems)
    threads = worker_count(workers)

    def costs(expressions: Sequence[Expression]) -> list[float]:
        rules = [Rule(each, scheme=loaded.scheme) for each in expressions]
        return totals_of(rules, batch, threads).mean(axis=1).tolist() if rules else []

    shorter = pruned(
        loaded.expression, costs, before * (1 + tolerance), vocabulary_of(loaded, vocabulary)
    )
    result = rewritten(without_provenance(loaded), shorter)
    return Pruning(result, before, costs([result.expression])[0])
