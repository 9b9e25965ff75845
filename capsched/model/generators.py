"""Random instances."""

import math
from random import Random

import numpy as np

from capsched.model.instance import MAX_JOBS, MAX_STEPS, Instance
from rulelang.io.errors import InputError, check_number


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
