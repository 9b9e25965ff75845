"""An annealing run on the order of the jobs' starts, for any instance and any objective."""

import numpy as np

from capsched.solvers.order_kernel import ORDER_CHAIN, Sequence, order_annealing
from capsched.solvers.partial_schedule import NO_ROOM, STRANDED, Scratch
from capsched.solvers.task import Task

_HOPELESS = 1.0  # Times the usual cost. The rest of a trial seldom wins back so much.


class OrderChain:
    moves_per_call = 10_000

    def __init__(self, task: Task, search: int) -> None:
        count = len(task.instance)
        self._problem = task.problems, Scratch.for_problem(task.problems)
        self.sequence = Sequence(np.arange(count), np.zeros(count, np.int64), np.zeros(count + 1))
        self.best_starts = np.zeros(count, np.int64)
        self._chains = np.zeros(1, ORDER_CHAIN)
        self.state = self._chains[0]
        self.state["random"] = task.random(search)
        self.state["hopeless"] = _HOPELESS * task.usual_cost
        self.restart(task.first_starts, task.first_total)

    def restart(self, starts: np.ndarray, total: float) -> None:
        """Go on from this schedule, and count it as the best so far."""
        is_stranded = starts == NO_ROOM
        self.sequence.order[:] = np.lexsort((starts, is_stranded))
        self.sequence.starts[:] = starts
        self.best_starts[:] = starts
        self.state["energy"] = STRANDED * is_stranded.sum() if is_stranded.any() else total
        self.state["best"] = total
        self.state["position"] = 0

    def run(self, temperature: float, moves: int) -> None:
        state = self._chains, self.sequence, self.best_starts
        order_annealing(*self._problem, *state, temperature, moves)
