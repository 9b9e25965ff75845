"""Random days at a station in a residential car park."""

import math
from random import Random

from capsched.charging.limits import DAY
from capsched.model.visit import LINES, Visit
from rulelang.io.errors import InputError, check_number

SPLITS = {"even": (60, 60, 60), "uneven": (108, 54, 18)}
# Each is a share of the vehicles, a mean and a standard deviation.
_ARRIVAL_HOURS = ((0.1, 8.5, 1.0), (0.2, 13.5, 1.5), (0.5, 19.0, 1.5), (0.2, 22.0, 1.0))
_CHARGING_HOURS = ((0.3, 1.5, 0.5), (0.4, 3.5, 1.0), (0.3, 6.0, 1.0))
_STAY_HOURS = ((0.2, 4.0, 1.5), (0.4, 7.0, 2.0), (0.4, 11.0, 2.0))


def generate_visits(split: str = "even", *, seed: int = 0) -> list[Visit]:
    """One day's visits, in order of arrival.

    Parameters
    ----------
    split
        "even" puts 60 visits on each line; "uneven" splits the 180 as 60, 30 and 10%.
    seed
        The same seed gives the same day.
    """
    if split not in SPLITS:
        raise InputError(f"split must be one of {', '.join(SPLITS)}, not '{split}'")
    check_number("seed", seed, 0, math.inf)
    rng = Random(f"station/{split}/{seed}")

    def minutes(mixture: tuple[tuple[float, float, float], ...]) -> int:
        ((_, mean, deviation),) = rng.choices(mixture, [share for share, _, _ in mixture])
        return round(60 * rng.gauss(mean, deviation))

    lines = [line + 1 for line in range(LINES) for _ in range(SPLITS[split][line])]
    arrivals = sorted((min(max(0, minutes(_ARRIVAL_HOURS)), DAY - 1), line) for line in lines)
    visits = []
    for number, (arrival, line) in enumerate(arrivals, 1):
        duration = max(15, minutes(_CHARGING_HOURS))
        due = arrival + max(duration + 10, minutes(_STAY_HOURS))
        visits.append(Visit(f"v{number}", line, arrival, duration, due))
    return visits
