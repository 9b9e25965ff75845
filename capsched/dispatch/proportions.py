"""The terminals that compare a job with the instance as a whole, and so never change."""

from collections.abc import Callable

import numpy as np

from capsched.model.instance import Instance


def _share(instance: Instance) -> np.ndarray:
    return instance.demand_ticks / instance.step_capacities.max()


def _relative_demand(instance: Instance) -> np.ndarray:
    return instance.demand_ticks / instance.demand_ticks.mean()


def _relative_weight(instance: Instance) -> np.ndarray:
    return instance.weight_ticks / (instance.weight_ticks.mean() or 1)


def _crowding(instance: Instance) -> np.ndarray:
    """The work that falls into each job's window, over what the capacity there can do.

    A window runs from the release to the due date, or to the earliest end if that is later. Each
    job's work is spread evenly over its own window.
    """
    opens = instance.release_ticks
    closes = np.maximum(instance.due_ticks, opens + instance.duration_ticks)
    work = instance.duration_ticks * instance.demand_ticks.astype(float)
    times = np.unique(np.concatenate([opens, closes, instance.step_ticks]))
    first = np.searchsorted(times, opens)
    last = np.searchsorted(times, closes)

    rates = work / (closes - opens)
    changes = np.bincount(first, rates, len(times)) - np.bincount(last, rates, len(times))
    load = np.cumsum(changes)
    capacity = instance.step_capacities[np.searchsorted(instance.step_ticks, times, "right") - 1]

    def over_windows(levels: np.ndarray) -> np.ndarray:
        sums = np.concatenate([[0.0], np.cumsum(levels[:-1] * np.diff(times).astype(float))])
        # No less than the job's own work, so that a window inside an outage has a value too.
        return np.maximum(sums[last] - sums[first], work)

    return over_windows(load) / over_windows(capacity)


PROPORTIONS: dict[str, Callable[[Instance], np.ndarray]] = {
    "share": _share,
    "relative_demand": _relative_demand,
    "relative_weight": _relative_weight,
    "crowding": _crowding,
}
"""Each gives the terminal's value for every job, in the order of the instance's rows."""
