"""Random depots that differ widely: in size, load, slack, arrivals and mix of chargers.

Times are in minutes, and demands and limits in kilowatts.
"""

import math
from random import Random

import numpy as np

from capsched.model.instance import Instance

_FEWEST_JOBS = 20
_MOST_JOBS = 400
_CHARGER_MIXES = (
    (11,),
    (4, 7, 11),
    (4, 7, 11, 22),
    (7, 22, 50),
    (7, 11, 22, 50),
    (11, 22, 50, 150),
    tuple(range(1, 11)),
)
_WEIGHT_MIXES = ((1,), (1,), (1, 1, 1, 2, 2, 5), tuple(range(1, 11)))
_SHORTEST_CHARGE = 2
_FEWEST_LIMIT_STEPS = 8
_MOST_LIMIT_STEPS = 32
_INTERVAL_ENDS = 60  # The load is measured between any two of this many moments.


def fleet(rng: Random, jobs: int | None, peak: int | None, name: str) -> Instance:
    """One depot. Its size is drawn if `jobs` is None, and its limit if `peak` is."""
    if jobs is None:
        jobs = round(_log_uniform(rng, _FEWEST_JOBS, _MOST_JOBS))
    demands = _demands(rng, jobs)
    durations = _durations(rng, demands)
    releases = _releases(rng, durations)
    due_dates = _due_dates(rng, durations, releases, demands)
    weights = rng.choices(rng.choice(_WEIGHT_MIXES), k=jobs)

    step_count = rng.randint(_FEWEST_LIMIT_STEPS, _MOST_LIMIT_STEPS)
    step_length = math.ceil(max(due_dates) / step_count)
    starts = [step * step_length for step in range(step_count)]
    shares = _limit_shares(rng, step_count)
    if peak is None:
        needed = _least_peak(durations, releases, due_dates, demands, starts, shares)
        peak = round(needed * rng.uniform(0.75, 1.4))
    limits = [max(max(demands), round(peak * share)) for share in shares]
    steps = zip(starts, limits, strict=True)
    return Instance(
        durations, due_dates, steps, name=name, weights=weights, releases=releases, demands=demands
    )


def _log_uniform(rng: Random, low: float, high: float) -> float:
    return math.exp(rng.uniform(math.log(low), math.log(high)))


def _demands(rng: Random, jobs: int) -> list[int]:
    chargers = rng.choice(_CHARGER_MIXES)
    rarity = rng.uniform(0, 1)  # Powerful chargers tend to be few.
    shares = [rng.uniform(0.3, 1) / power**rarity for power in chargers]
    return rng.choices(chargers, shares, k=jobs)


def _durations(rng: Random, demands: list[int]) -> list[int]:
    usual = _log_uniform(rng, 20, 240)
    spread = rng.uniform(0.3, 0.8)
    # At 0 the duration has nothing to do with the power, and at 1 the energy has not.
    speed_up = rng.choice((0, 0.5, 1))
    mean_demand = sum(demands) / len(demands)
    durations = []
    for demand in demands:
        duration = usual * rng.lognormvariate(0, spread) * (mean_demand / demand) ** speed_up
        durations.append(max(_SHORTEST_CHARGE, round(duration)))
    return durations


def _releases(rng: Random, durations: list[int]) -> list[int]:
    """Arrivals that are steady, or come in one to four waves, or are all at time 0."""
    longest = max(2, len(durations) / 2)  # In mean durations: then about two jobs run at once.
    span = sum(durations) / len(durations) * _log_uniform(rng, 1.5, longest)
    waves = rng.choice((None, None, None, 1, 1, 1, 2, 2, 3, 4, 0))
    if waves is None:
        return [round(rng.uniform(0, span)) for _ in durations]
    if waves == 0:
        return [0] * len(durations)
    width = rng.uniform(0.1, 0.3)
    places = (rng.randrange(waves) + rng.gauss(0.4, width) for _ in durations)
    return [max(0, round(place * span / waves)) for place in places]


def _due_dates(
    rng: Random, durations: list[int], releases: list[int], demands: list[int]
) -> list[int]:
    """Slack that follows the duration, or the charger, or neither, or lasts until a morning."""
    mean_duration = sum(durations) / len(durations)
    looseness = _log_uniform(rng, 0.3, 5)
    usual_slack = looseness * mean_duration
    morning = max(releases) + usual_slack
    kind = rng.choice(("proportional", "even", "skewed", "morning", "by charger", "by charger"))
    # Drivers wait beside a powerful charger, and leave their vehicle at a weak one.
    haste = rng.uniform(0.5, 2)
    mean_demand = sum(demands) / len(demands)
    due_dates = []
    for duration, release, demand in zip(durations, releases, demands, strict=True):
        if kind == "proportional":
            slack = rng.uniform(0, 2) * looseness * duration
        elif kind == "even":
            slack = rng.uniform(0, 2) * usual_slack
        elif kind == "skewed":
            slack = rng.expovariate(1) * usual_slack
        elif kind == "by charger":
            slack = rng.expovariate(1) * usual_slack * (mean_demand / demand) ** haste / 2
        else:
            slack = max(0, rng.gauss(morning, mean_duration / 2) - release - duration)
        due_dates.append(release + duration + round(slack))
    return due_dates


def _limit_shares(rng: Random, steps: int) -> list[float]:
    """Each step's limit as a share of the peak: flat, with a dip, with a hill, or irregular."""
    low = rng.uniform(0.4, 0.85)
    kind = rng.choice(("flat", "dip", "hill", "irregular", "irregular"))
    if kind == "flat":
        return [1.0] * steps
    if kind == "irregular":
        return [rng.uniform(low, 1) for _ in range(steps)]
    first = rng.randrange(steps // 2)
    length = rng.randint(2, steps // 2)
    inside, outside = (low, 1.0) if kind == "dip" else (1.0, low)
    return [inside if first <= step < first + length else outside for step in range(steps)]


def _least_peak(
    durations: list[int],
    releases: list[int],
    due_dates: list[int],
    demands: list[int],
    starts: list[int],
    shares: list[float],
) -> float:
    """Below this peak some job must be late, since some interval cannot supply its energy."""
    moments = np.linspace(0, max(due_dates), _INTERVAL_ENDS).round()
    step_lengths = np.diff([*starts, math.inf])
    supplied = (np.clip(moments[:, None] - starts, 0, step_lengths) * shares).sum(axis=1)
    earliest_ends = np.add(releases, durations)
    latest_starts = np.subtract(due_dates, durations)
    least = 0.0
    for first, begin in enumerate(moments[:-1]):
        later = moments[first + 1 :, None]
        # However a job is placed on time, it runs at least this long within each interval.
        overlaps = np.minimum(
            np.minimum(later - begin, durations),
            np.minimum(earliest_ends - begin, later - latest_starts),
        )
        energies = np.maximum(0, overlaps) @ demands
        supplies = supplied[first + 1 :] - supplied[first]
        least = max(least, (energies[supplies > 0] / supplies[supplies > 0]).max(initial=0))
    return least
