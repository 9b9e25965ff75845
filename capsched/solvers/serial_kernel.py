"""Serial schedule generation: from an order of the jobs to a left-shifted schedule.

Each job in turn starts as early as the jobs before it in the order allow, even if that leaves
capacity idle. So any instance and any objective will do, and some order is optimal.
"""

import numpy as np

from capsched.dispatch.kernels.layout import Problems
from capsched.solvers.partial_schedule import Scratch, clear, energy_of, partial_at, place
from rulelang.evaluation.jit import kernel


@kernel
def serial_decoder(
    problems: Problems, scratch: Scratch, order: np.ndarray, starts: np.ndarray
) -> float:
    """The energy of an order. A job with no room gets a start of -1."""
    partial = partial_at(scratch, 0)
    clear(problems, partial)
    for job in order:
        starts[job] = place(problems, partial, job, problems.releases[job])
    return energy_of(partial)
