"""Total tardiness as the objective of a search."""

from collections.abc import Callable, Sequence
from random import Random
from typing import TYPE_CHECKING

import numpy as np

from capsched.dispatch.apply import batch_of, totals_of
from capsched.model.instance import Instance
from rulelang.evaluation.program import Program
from rulelang.runs.cluster import Spread
from rulelang.runs.threads import slices
from rulelang.search.objective import LARGE_CACHE, SMALL_CACHE, Objective, ScoreCache
from rulelang.syntax.library import load_one
from rulelang.syntax.tree import Expression

if TYPE_CHECKING:
    from capsched.dispatch.batch import Batch

_HEAT = 4  # A heat is a quarter of the batch,
_QUALIFYING = 3  # and the best third of the rules go on from it.


def relative_weights(atc: np.ndarray) -> np.ndarray:
    """Weights of mean 1 that make each instance count by its percentage, not by its size.

    They are the inverses of ATC's totals, padded so that nearly easy instances do not dominate.
    """
    some = atc[np.isfinite(atc) & (atc > 0)]
    if not len(some):
        return np.ones(len(atc))
    weights = 1 / (np.minimum(atc, some.max()) + 0.2 * np.median(some))
    return weights / weights.mean()


class Bench:
    """Instances, with ATC's total on each and the weight that each has in a mean."""

    def __init__(self, instances: Sequence[Instance], relative: bool, workers: int) -> None:
        self.instances = instances
        self.batch: Batch = batch_of(instances)
        self.atc = totals_of([load_one("atc")], self.batch, workers)[0]
        self.relative = relative
        self.weights = relative_weights(self.atc) if relative else np.ones(len(instances))

    def telling(self, workers: int) -> "Bench":
        """Without the instances on which ATC has next to no tardiness, if enough others remain."""
        finite = np.where(np.isfinite(self.atc), self.atc, 0)
        keep = np.flatnonzero(finite > 0.02 * finite.mean()).tolist()
        if len(keep) < len(self.instances) / 5:
            return self
        return Bench([self.instances[i] for i in keep], self.relative, workers)

    def sums(
        self,
        spread: Spread,
        programs: Sequence[Program],
        cutoffs: Sequence[float],
        blocks: np.ndarray,
    ) -> np.ndarray:
        """Each program's weighted sum over some blocks; perhaps inf if it is above its cutoff."""
        # The kernel adds totals up unweighted. Each sum is made in one place, so that it does not
        # depend on how the work was split.
        limits = np.array(cutoffs) / self.weights.min()
        tasks = [
            (programs[part], limits[part], blocks) for part in slices(len(programs), spread.parts)
        ]
        return np.concatenate(spread.map(_sums, self, tasks))


def _sums(bench: Bench, task: tuple[Sequence[Program], np.ndarray, np.ndarray]) -> np.ndarray:
    return (bench.batch.totals(*task) * bench.weights).sum(axis=1)


class MeanTardiness(Objective):
    """The mean total tardiness over a fixed set of instances."""

    def __init__(
        self, bench: Bench, spread: Spread, sampler: Callable[[int], Objective] | None = None
    ) -> None:
        self._bench = bench
        self._spread = spread
        self._sampler = sampler
        self.forget()

    def forget(self) -> None:
        # Many offspring differ only in what compiles away.
        self._by_program = ScoreCache(self._run, SMALL_CACHE if self._sampler else LARGE_CACHE)

    def sample(self, generation: int) -> Objective | None:
        return self._sampler(generation) if self._sampler else None

    def score(self, expressions: Sequence[Expression], cutoffs: Sequence[float]) -> list[float]:
        return self._by_program.score(list(map(self._bench.batch.compile, expressions)), cutoffs)

    def _run(self, programs: list[Program], cutoffs: list[float]) -> list[float]:
        count, blocks = len(self._bench.instances), np.arange(len(self._bench.batch.blocks))
        return (
            self._bench.sums(self._spread, programs, [c * count for c in cutoffs], blocks) / count
        ).tolist()


class Race(Objective):
    """One generation's fresh batch. Rules that are hopeless in a first heat do not run the rest."""

    def __init__(self, bench: Bench, spread: Spread, size: int, seed: int, generation: int) -> None:
        rng, blocks = Random(f"batch/{seed}/{generation}"), bench.batch.blocks
        count = max(1, round(size * len(blocks) / len(bench.instances)))
        # Blocks are in order of size, so one from each stretch gives every batch the same mix.
        picks = [rng.randrange(part.start, part.stop) for part in slices(len(blocks), count)]
        in_heat = np.arange(len(picks)) % _HEAT == rng.randrange(min(_HEAT, len(picks)))
        self._heat, self._rest = np.array(picks)[in_heat], np.array(picks)[~in_heat]
        self._count = int((blocks[picks] >= 0).sum())
        self._bench, self._spread = bench, spread

    def score(self, expressions: Sequence[Expression], cutoffs: Sequence[float]) -> list[float]:
        compiled = list(map(self._bench.batch.compile, expressions))
        programs = list(dict.fromkeys(compiled))
        heat = self._bench.sums(self._spread, programs, [np.inf] * len(programs), self._heat)
        # The first rules are the elites, which one bad heat should not put out.
        through = heat <= np.sort(heat)[len(heat) // _QUALIFYING]
        through[:3] = True
        runners = [program for program, goes in zip(programs, through, strict=True) if goes]
        rest = self._bench.sums(self._spread, runners, [np.inf] * len(runners), self._rest)
        sums = heat + rest[np.isfinite(rest)].max(initial=0)
        sums[through] = heat[through] + rest
        scores = dict(zip(programs, (sums / self._count).tolist(), strict=True))
        return [scores[each] for each in compiled]
