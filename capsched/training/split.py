"""Dividing instances between breeding, choosing and judging."""

import copy
from collections.abc import Callable, Sequence
from random import Random
from statistics import fmean
from typing import NamedTuple

from attrs import frozen

from capsched.model.generators import training_stream
from capsched.model.instance import Instance, shared_columns
from capsched.training.variations import enlargement, variation

_SEED = 1  # Not the run's seed: runs on the same input share their data, and so can be compared.
_ENOUGH_TO_HOLD_OUT = 20
_HELD_OUT = 5  # One instance in this many.
_VALIDATING = 4  # One in this many of the rest.
_PAPER_TRAINING = 50
_PAPER_TEST = 1950
_FEWEST = 4
_FRESH = "fresh generated instances"
_VARIED = "random variations of the training instances"


class Sizes(NamedTuple):
    """Numbers of instances of 60 jobs. Larger ones cost more and vary less, so fewer are used."""

    pool: int
    validation: int
    test: int
    batch: int
    enlarged: float
    """The share of further instances that have twice the jobs of those given."""
    scaling: float
    """At 1, the work would be the same for every size of instance."""


_USUAL_JOBS = 60
SIZES = {
    1: Sizes(pool=3000, validation=1000, test=1000, batch=128, enlarged=0, scaling=0.75),
    2: Sizes(
        pool=5000,
        validation=2000,
        test=1000,
        batch=768,
        enlarged=0.1,
        scaling=0.6,
    ),
}
"""By version. A stored run goes on with the version that it began with."""


@frozen
class Split:
    given: Sequence[Instance]
    """What the user gave, or the generated instances that stand for that."""
    training: Sequence[Instance]
    """Those of them that are not held out. No choice may look at any others."""
    pool: Sequence[Instance]
    """Where batches come from; empty if every rule runs on all of `validation`."""
    validation: Sequence[Instance]
    test: Sequence[Instance]
    """For the verdict alone."""
    test_kind: str
    batch: int = 0
    from_user: bool = True


def whole(instances: Sequence[Instance] | None, objective: str | None = None) -> Split:
    """As in the paper: every rule runs on every instance."""
    if instances is None:
        made = training_stream(_SEED, _PAPER_TRAINING + _PAPER_TEST, objective)
        training = made[:_PAPER_TRAINING]
        return Split(training, training, (), training, made[_PAPER_TRAINING:], _FRESH, 0, False)
    rng = Random(f"split/{_SEED}")
    sizes = _scaled(SIZES[1], instances)
    test = _more(variation, rng.sample(instances, len(instances)), sizes.test, rng)
    return Split(instances, instances, (), instances, test, _VARIED)


def split(
    instances: Sequence[Instance] | None,
    version: int = max(SIZES),
    objective: str | None = None,
) -> Split:
    """`objective` is that of generated instances. The user's come with theirs."""
    sizes = SIZES[version]
    if instances is None:
        made = training_stream(_SEED, sizes.test + sizes.validation + sizes.pool, objective)
        test = made[: sizes.test]
        training = made[sizes.test :]
        pool = training[sizes.validation :]
        validation = training[: sizes.validation]
        return Split(training, training, pool, validation, test, _FRESH, sizes.batch, False)

    rng = Random(f"split/{_SEED}")
    instances = _with_shared_columns(instances)
    shuffled = rng.sample(instances, len(instances))
    held = len(instances) // _HELD_OUT if len(instances) >= _ENOUGH_TO_HOLD_OUT else 0
    training = shuffled[held:]
    sizes = _scaled(sizes, training if version > 1 else instances)
    test = shuffled[:held] or _more(variation, training, sizes.test, rng)

    kept = len(training) // _VALIDATING
    pool = training[kept:]
    validation = training[:kept] or training
    pool = pool + _more(variation, pool, sizes.pool - len(pool), rng)
    validation = validation + _more(variation, training, sizes.validation - len(validation), rng)
    pool += _more(enlargement, pool, round(sizes.enlarged * len(pool)), rng)
    validation += _more(enlargement, validation, round(sizes.enlarged * len(validation)), rng)
    kind = "held-out instances" if held else _VARIED
    return Split(instances, training, pool, validation, test, kind, sizes.batch)


def _with_shared_columns(instances: Sequence[Instance]) -> list[Instance]:
    """So that one program runs on every part."""
    shared = shared_columns(instances)
    found = list(instances)
    for i, each in enumerate(found):
        if len(each.own_columns) > len(shared):
            found[i] = copy.copy(each)
            found[i].own_columns = {name: each.own_columns[name] for name in shared}
    return found


def _scaled(sizes: Sizes, instances: Sequence[Instance]) -> Sizes:
    """For instances like these. Fewer variations are made than fresh instances would be."""
    share = min(
        1.0, (_USUAL_JOBS**2 / fmean(len(each) ** 2 for each in instances)) ** sizes.scaling
    )
    counts = sizes.pool // 2, sizes.validation // 2, sizes.test // 5, sizes.batch
    pool, validation, test, batch = (max(_FEWEST, round(count * share)) for count in counts)
    return sizes._replace(pool=pool, validation=validation, test=test, batch=batch)


def _more(
    make: Callable[[Instance, Random], Instance],
    sources: Sequence[Instance],
    count: int,
    rng: Random,
) -> list[Instance]:
    return [make(sources[i % len(sources)], rng) for i in range(count)]
