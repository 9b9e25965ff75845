"""Random instances."""

import math
import operator
from collections.abc import Callable
from itertools import accumulate
from random import Random

import numpy as np

from capsched.model.fleets import fleet
from capsched.model.instance import Instance
from capsched.model.validation import MAX_JOBS, MAX_STEPS
from rulelang.io.errors import InputError, check_number

_SHARES = (0.2, 0.4, 0.6, 0.8, 1.0)
_CHARGERS = (3.7, 7.4, 11, 22)  # In kilowatts.
_KILOWATTS_A_LEVEL = 12


def _paper(rng: Random, jobs: int, peak: int, name: str) -> Instance:
    """The recipe of Gil-Gala, Mencía, Sierra and Varela."""
    durations = [rng.randint(1, 100) for _ in range(jobs)]
    work = sum(durations)
    due_dates = [rng.randint(p, max(p + 2, work // 2)) for p in durations]
    levels = _hill(min(peak, rng.randint(1, 2)), peak, rng.randint(1, 2))
    lengths = [rng.randint(1, max(1, work // peak)) for _ in levels]
    return _instance(durations, due_dates, levels, lengths, name)


def _large(rng: Random, jobs: int, peak: int, name: str) -> Instance:
    """Like the public instances of Mencía and Mencía."""
    durations = [rng.randint(20, 100) for _ in range(jobs)]
    initial = rng.randint(1, peak)
    levels = _hill(initial, peak, 2)
    usual = sum(durations) / sum(levels)
    lengths = [max(5, round(rng.gauss(usual, 0.2 * usual))) for _ in levels]
    horizon = int(usual * len(levels))
    due_dates = [rng.randint(p, max(p, horizon)) for p in durations]
    return _instance(durations, due_dates, levels, lengths, name)


def _weighted(rng: Random, jobs: int, peak: int, name: str) -> Instance:
    """OR-Library's recipe for weighted tardiness, on `peak` machines."""
    durations = [rng.randint(1, 100) for _ in range(jobs)]
    weights = [rng.randint(1, 10) for _ in range(jobs)]
    tardiness_factor = rng.choice(_SHARES)
    due_range = rng.choice(_SHARES)
    middle = 1 - tardiness_factor
    length = sum(durations) / peak
    earliest = round(length * (middle - due_range / 2))
    latest = round(length * (middle + due_range / 2))
    due_dates = [max(0, rng.randint(earliest, latest)) for _ in range(jobs)]
    return Instance(durations, due_dates, peak, name=name, weights=weights)


def _depot(rng: Random, jobs: int, peak: int, name: str) -> Instance:
    """Vans that come back over the first half of a night, under a limit that rises and falls."""
    durations = [rng.randint(10, 100) for _ in range(jobs)]
    weights = [rng.randint(1, 10) for _ in range(jobs)]
    demands = [rng.choice(_CHARGERS) for _ in range(jobs)]
    levels = [_KILOWATTS_A_LEVEL * (level + 1) for level in _hill(1, peak, 1)]
    energy = sum(map(operator.mul, durations, demands))
    usual = energy / sum(levels)
    lengths = [max(1, round(rng.uniform(0.7, 1.5) * usual)) for _ in levels]
    night = round(usual * len(levels))
    releases = [rng.randint(0, night // 2) for _ in range(jobs)]
    due_dates = [
        r + p + rng.randint(0, night // 2) for r, p in zip(releases, durations, strict=True)
    ]
    steps = zip(accumulate(lengths, initial=0), levels, strict=False)
    return Instance(
        durations, due_dates, steps, name=name, weights=weights, releases=releases, demands=demands
    )


def _hill(first: int, peak: int, last: int) -> list[int]:
    return [*range(first, peak + 1), *range(peak - 1, last - 1, -1)]


def _instance(
    durations: list[int], due_dates: list[int], levels: list[int], lengths: list[int], name: str
) -> Instance:
    starts = np.cumsum([0, *lengths[:-1]])
    made = Instance.unchecked(np.array(durations), np.array(due_dates), starts, np.array(levels))
    made.name = name
    made.origin = name
    return made


# Each with its usual number of jobs and peak, or None where every instance draws its own.
FAMILIES: dict[str, tuple[Callable[..., Instance], int | None, int | None]] = {
    "paper": (_paper, 60, 10),
    "large": (_large, 120, 10),
    "weighted": (_weighted, 40, 1),
    "depot": (_depot, 60, 6),
    "fleet": (fleet, None, None),
}


def generate(
    family: str = "paper",
    *,
    jobs: int | None = None,
    max_capacity: int | None = None,
    count: int = 1,
    seed: int = 0,
) -> list[Instance]:
    """Random instances. A larger count begins with the same ones.

    Parameters
    ----------
    family
        "paper", "large", "weighted", "depot" or "fleet": the docs give their distributions.
    jobs
        The number of jobs: by default 120 for "large", 40 for "weighted", anything from 20 to 400
        for "fleet", and otherwise 60.
    max_capacity
        The peak of the capacity: by default 10. For "weighted" it is the number of machines, 1 by
        default, and for "depot" the number of steps up to the peak, 6 by default. For "fleet" it
        is in kilowatts, and by default about what the jobs need to be on time.
    count
        How many instances.
    seed
        The same seed gives the same instances.
    """
    if family not in FAMILIES:
        raise InputError(f"family must be one of {', '.join(FAMILIES)}, not '{family}'")
    make, usual_jobs, usual_peak = FAMILIES[family]
    max_capacity = usual_peak if max_capacity is None else max_capacity
    jobs = usual_jobs if jobs is None else jobs
    if jobs is not None:
        check_number("jobs", jobs, 1, MAX_JOBS)
    if max_capacity is not None:
        check_number("max_capacity", max_capacity, 1, MAX_STEPS // 2)
    check_number("count", count, 1, 1_000_000)
    check_number("seed", seed, 0, math.inf)
    rng = Random(f"generate/{family}/{jobs}/{max_capacity}/{seed}")
    prefix = f"{family}_{jobs or 'any'}_{max_capacity or 'any'}_s{seed}"
    return [make(rng, jobs, max_capacity, f"{prefix}_{i + 1:04}") for i in range(count)]


def training_stream(seed: int, count: int, objective: str | None = None) -> list[Instance]:
    """`paper` instances that no seed of `generate` gives, so that those are always unseen."""
    rng = Random(f"training/{seed}")
    return [_paper(rng, 60, 10, f"generated_{i + 1}").judged_by(objective) for i in range(count)]
