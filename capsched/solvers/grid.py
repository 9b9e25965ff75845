"""An instance on a grid of equal cells of time, which is what the price search works on.

The width of a cell follows from the durations, so the number of cells does not depend on the unit
of time. The grid covers only the stretches around the jobs of a first schedule, so it does not
depend on the length of idle gaps either. Times are rounded to it, and so it is only a guide: every
schedule that is kept is made in exact ticks.
"""

import math
from typing import NamedTuple

import numpy as np

from capsched.dispatch.kernels.layout import Problems
from capsched.solvers.usual import usual
from rulelang.evaluation.program import LANES

PADDING = 2 * LANES  # Cells after the last, which vectors may read and write.
_CELLS_A_JOB = 80  # For a job of the usual duration. Tuned on generated depots.
_EXACT_CELLS_A_JOB = 160  # Up to this many are worth it, if then no time needs rounding.
_MOST_CELLS_A_JOB = 400  # On average. This bounds the grid where a few jobs are huge.
_MARGIN = 3  # Usual durations on either side of a job, besides its own duration.
_WHOLE_FLOATS = 2**22  # Sums of a few such numbers are still exact in single precision.


class Grid(NamedTuple):
    """Cells in order of time, and jobs as `Problems` numbers them."""

    ticks: np.ndarray
    """When each cell begins, and then when the last one ends."""
    clock: np.ndarray
    """The same in widths of a cell, in single precision. The longest gaps are shortened."""
    capacities: np.ndarray
    """The least capacity within each cell, in the unit of `demands`."""
    releases: np.ndarray
    """Each job's first cell."""
    lengths: np.ndarray
    """How many cells each job takes."""
    demands: np.ndarray
    """Whole numbers, so that adding and removing a job leaves no rounding error."""
    width: int
    """Ticks in a cell."""


def grid_around(problems: Problems, starts: np.ndarray) -> Grid:
    width = _cell_width(problems)
    ticks = _covered_cells(problems, starts, width) * width
    cells = len(ticks) - 1

    advances = np.diff(ticks) // width
    longest_gap = max(1, _WHOLE_FLOATS // max(1, int(np.sum(advances > 1))))
    clock = np.concatenate([[0], np.cumsum(np.minimum(advances, longest_gap))])

    lengths = np.maximum(1, (problems.durations + width // 2) // width)
    releases = np.minimum(cells_at(ticks, width, problems.releases), cells - lengths)

    # More capacity than all jobs can use together would only cost precision.
    levels = np.minimum(problems.capacities[:-1], problems.demands.sum(dtype=float))
    unit = math.ceil(levels.max() / _WHOLE_FLOATS)
    step_cells = cells_at(ticks, width, problems.step_starts[:-1])
    capacities = levels[np.searchsorted(step_cells, np.arange(cells + 1), side="right") - 1]
    is_inside = problems.step_starts[:-1] >= ticks[0]
    np.minimum.at(capacities, step_cells[is_inside], levels[is_inside])
    return Grid(
        ticks=ticks,
        clock=_padded(clock),
        capacities=_padded(capacities[:cells] // unit),
        releases=releases,
        lengths=lengths,
        demands=np.maximum(1.0, problems.demands // unit),
        width=width,
    )


def cells_at(ticks: np.ndarray, width: int, times: np.ndarray) -> np.ndarray:
    """The cell that begins nearest to each time, or the next one after a gap."""
    return np.minimum(np.searchsorted(ticks, times - width // 2), len(ticks) - 1)


def _cell_width(problems: Problems) -> int:
    least = problems.durations.mean() / _MOST_CELLS_A_JOB
    duration = usual(problems.durations)
    times = np.concatenate([problems.durations, problems.releases, problems.step_starts[:-1]])
    exact = int(np.gcd.reduce(times))
    if exact >= max(least, duration / _EXACT_CELLS_A_JOB):
        return exact
    return exact * round(max(least, duration / _CELLS_A_JOB) / exact)


def _covered_cells(problems: Problems, starts: np.ndarray, width: int) -> np.ndarray:
    """The numbers, counted from time 0, of the cells that are near to some job."""
    margins = problems.durations + round(_MARGIN * usual(problems.durations))
    begins = np.maximum(problems.releases.min(), starts - margins) // width
    ends = (starts + problems.durations + margins) // width + 1
    by_begin = np.argsort(begins)
    ends = np.maximum.accumulate(ends[by_begin])
    # Each job adds the cells that no job before it has covered.
    begins = np.maximum(begins[by_begin], np.concatenate([[0], ends[:-1]]))
    counts = ends - begins
    skipped = ends - np.cumsum(counts)
    return np.asarray(np.arange(counts.sum()) + np.repeat(skipped, counts))


def _padded(values: np.ndarray) -> np.ndarray:
    return np.concatenate([values, np.zeros(PADDING)]).astype(np.float32)
