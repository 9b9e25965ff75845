"""Random instances."""

import math
from fractions import Fraction
from itertools import accumulate
from random import Random

from capsched.model.instance import MAX_JOBS, MAX_STEPS, Instance
from capsched.model.times import MAX_TIME, Exact
from rulelang.io.errors import InputError, check_number

_FARTHEST_DEAL = 12  # Places in due-date order by which a variation moves a duration.


def _paper(rng: Random, jobs: int, peak: int, name: str) -> Instance:
    """The recipe of Gil-Gala, Mencía, Sierra and Varela."""
    durations = [rng.randint(1, 100) for _ in range(jobs)]
    work = sum(durations)
    due_dates = [rng.randint(p, max(p + 2, work // 2)) for p in durations]
    levels = _hill(min(peak, rng.randint(1, 2)), peak, rng.randint(1, 2))
    lengths = [rng.randint(1, max(1, work // peak)) for _ in levels]
    return Instance(durations, due_dates, _steps(levels, lengths), name=name)


def _large(rng: Random, jobs: int, peak: int, name: str) -> Instance:
    """Like the public instances of Mencía and Mencía."""
    durations = [rng.randint(20, 100) for _ in range(jobs)]
    initial = rng.randint(1, peak)
    levels = _hill(initial, peak, 2)
    usual = sum(durations) / sum(levels)
    lengths = [max(5, round(rng.gauss(usual, 0.2 * usual))) for _ in levels]
    horizon = int(usual * len(levels))
    due_dates = [rng.randint(p, max(p, horizon)) for p in durations]
    return Instance(durations, due_dates, _steps(levels, lengths), name=name)


def _hill(first: int, peak: int, last: int) -> list[int]:
    return [*range(first, peak + 1), *range(peak - 1, last - 1, -1)]


def _steps(levels: list[int], lengths: list[int]) -> list[tuple[int, int]]:
    return list(zip(accumulate(lengths, initial=0), levels, strict=False))


FAMILIES = {"paper": (_paper, 60), "large": (_large, 120)}


def generate(
    family: str = "paper",
    *,
    jobs: int | None = None,
    max_capacity: int = 10,
    count: int = 1,
    seed: int = 0,
) -> list[Instance]:
    """Random instances. A larger count begins with the same ones.

    Parameters
    ----------
    family
        "paper" or "large": the docs give their distributions.
    jobs
        The number of jobs: by default 60 for "paper" and 120 for "large".
    max_capacity
        The peak of the capacity.
    count
        How many instances.
    seed
        The same seed gives the same instances.
    """
    if family not in FAMILIES:
        raise InputError(f"family must be one of {', '.join(FAMILIES)}, not '{family}'")
    make, usual_jobs = FAMILIES[family]
    jobs = usual_jobs if jobs is None else jobs
    check_number("jobs", jobs, 1, MAX_JOBS)
    check_number("max_capacity", max_capacity, 1, MAX_STEPS // 2)
    check_number("count", count, 1, 1_000_000)
    check_number("seed", seed, 0, math.inf)
    rng = Random(f"generate/{family}/{jobs}/{max_capacity}/{seed}")
    prefix = f"{family}_{jobs}_{max_capacity}_s{seed}"
    return [make(rng, jobs, max_capacity, f"{prefix}_{i + 1:04}") for i in range(count)]


def training_stream(seed: int, count: int) -> list[Instance]:
    """`paper` instances that no seed of `generate` gives, so that those are always unseen."""
    rng = Random(f"training/{seed}")
    return [_paper(rng, 60, 10, f"generated_{i + 1}") for i in range(count)]


def variation(instance: Instance, rng: Random) -> Instance:
    """A similar instance: the same capacity and durations, with due dates dealt out a little anew.

    Each due date moves by the difference of two durations, so that times which are all quarter
    hours, say, stay so.
    """
    order = instance.due_order
    durations = instance.duration_ticks[order].tolist()
    due_dates = instance.due_ticks[order].tolist()
    nearby = sorted(range(len(order)), key=lambda place: place + rng.uniform(0, _FARTHEST_DEAL))
    limit = MAX_TIME * instance.scale
    moved = [due + rng.choice(durations) - rng.choice(durations) for due in due_dates]

    def times(ticks: list[int]) -> list[Exact]:
        kept = [max(-limit, min(each, limit)) for each in ticks]
        return [each if instance.scale == 1 else Fraction(each, instance.scale) for each in kept]

    steps = zip(times(instance.step_ticks.tolist()), instance.step_capacities.tolist(), strict=True)
    return Instance(times([durations[i] for i in nearby]), times(moved), steps, name=instance.name)
