"""Dividing instances between breeding, choosing and judging."""

from collections.abc import Sequence
from random import Random
from statistics import fmean

from attrs import frozen

from capsched.model.generators import training_stream, variation
from capsched.model.instance import Instance
from capsched.training.options import Options

_SEED = 1  # Not the run's seed: runs on the same input share their data, and so can be compared.
_ENOUGH_TO_HOLD_OUT = 20
# Numbers of instances of 60 jobs. Larger ones cost more and vary less, so fewer are used.
_USUAL_JOBS = 60
_SCALING = 0.75  # At 1, the work would be the same for every size.
_POOL = 3000
_VALIDATION = 1000
_TEST = 1000
_BATCH = 128
_PAPER_TRAINING = 50
_PAPER_TEST = 1950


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
    batch: int
    from_user: bool = True


def split(instances: Sequence[Instance] | None, options: Options) -> Split:
    fresh = "fresh generated instances"
    if instances is None and not options.races:
        made = training_stream(_SEED, _PAPER_TRAINING + _PAPER_TEST)
        training = made[:_PAPER_TRAINING]
        return Split(training, training, (), training, made[_PAPER_TRAINING:], fresh, 0, False)
    if instances is None:
        made = training_stream(_SEED, _TEST + _VALIDATION + _POOL)
        test = made[:_TEST]
        training = made[_TEST:]
        batch = options.batch or _BATCH
        return Split(
            training,
            training,
            training[_VALIDATION:],
            training[:_VALIDATION],
            test,
            fresh,
            batch,
            False,
        )

    rng = Random(f"split/{_SEED}")
    share = min(1.0, (_USUAL_JOBS**2 / fmean(len(each) ** 2 for each in instances)) ** _SCALING)

    def scaled(count: int) -> int:
        return max(4, round(count * share))

    def varied(sources: Sequence[Instance], count: int) -> list[Instance]:
        return [variation(sources[i % len(sources)], rng) for i in range(count)]

    shuffled = rng.sample(instances, len(instances))
    held = len(instances) // 5 if options.races and len(instances) >= _ENOUGH_TO_HOLD_OUT else 0
    sources = shuffled[held:]
    test = shuffled[:held] or varied(sources, scaled(_TEST // 5))
    kind = "held-out instances" if held else "random variations of the training instances"
    if not options.races:
        return Split(instances, instances, (), instances, test, kind, 0)
    kept = len(sources) // 4
    pool = sources[kept:]
    validation = sources[:kept] or sources
    pool = pool + varied(pool, scaled(_POOL // 2) - len(pool))
    validation = validation + varied(sources, scaled(_VALIDATION // 2) - len(validation))
    return Split(instances, sources, pool, validation, test, kind, options.batch or scaled(_BATCH))
