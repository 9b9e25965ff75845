"""The size of a usual job, from which the searches take their scales."""

import numpy as np

_MOST_MEDIANS = 3  # The mean of a skewed column of durations or weights is well within this.


def usual(values: np.ndarray) -> float:
    """The mean of the positive values, unless a few huge ones make it. With none, it is 1."""
    positive = values[values > 0]
    if not len(positive):
        return 1.0
    return float(min(positive.mean(), _MOST_MEDIANS * np.median(positive)))
