"""Advancing runs to their end: one after another, or side by side on a cluster."""

import time
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from rulelang.runs.checkpoint import dump_state, load_state
from rulelang.runs.cluster import Cluster
from rulelang.runs.directory import load_checkpoint, save_checkpoint
from rulelang.runs.experiment import Experiment
from rulelang.runs.threads import Threads
from rulelang.search.loop import Search
from rulelang.search.objective import Objective
from rulelang.search.scoring import Scorer, WorkerPool

_CHECKPOINT_SHARE = 0.01  # Of a run's time.
# A cluster's worker reports back after a stint. They start short, and double.
_FIRST_STINT = 2.0
_LONGEST_STINT = 30.0


class Run:
    """One search, and the folder that it saves itself in, if any."""

    def __init__(self, experiment: Experiment, objective: Objective, pool: WorkerPool) -> None:
        self.experiment = experiment
        self.search = Search(
            experiment.grammar, Scorer(objective, pool), experiment.settings, experiment.start_from
        )
        self.folder: Path | None = None
        self._saved_generations = 0
        self._save_due = 0.0

    def keep_in(self, folder: Path) -> None:
        """Go on from the folder's checkpoint, if it has one."""
        load_checkpoint(self.search, folder)
        self.folder = folder
        self._saved_generations = len(self.search.state.history)

    def save_if_due(self) -> None:
        if time.perf_counter() >= self._save_due:
            self.save()

    def save(self) -> None:
        generations = len(self.search.state.history)
        if self.folder and generations != self._saved_generations:
            began = time.perf_counter()
            save_checkpoint(self.search, self.folder)
            self._saved_generations = generations
            self._save_due = began + (time.perf_counter() - began) / _CHECKPOINT_SHARE


def in_turn(runs: Sequence[Run], report: Callable[[Run], None]) -> None:
    for run in runs:
        for _ in run.search.generations():
            run.save_if_due()
            report(run)
        run.save()
        if run is not runs[-1]:
            run.search.scorer.forget()


class _Stint(NamedTuple):
    experiment: Experiment
    state: dict[str, Any]
    seconds: float
    stop: Any


def side_by_side(runs: Sequence[Run], cluster: Cluster, report: Callable[[Run], None]) -> None:
    """Workers run stints and send the state back, so they need no access to the run directory."""

    def submit(run: Run) -> Any:
        search = run.search
        stint = _Stint(run.experiment, dump_state(search.state), search.seconds, cluster.stop)
        return cluster.submit(_run_stint, search.scorer.objective, stint)

    pending = {submit(run): run for run in runs}
    while pending:
        future = cluster.first_finished(pending)
        run = pending.pop(future)
        state, run.search.seconds = cluster.result(future)
        run.search.state = load_state(state, run.experiment.grammar)
        if run.search.done < 1:
            pending[submit(run)] = run
        run.save()
        report(run)


def _run_stint(objective: Objective, stint: _Stint) -> tuple[dict[str, Any], float]:
    search = Run(stint.experiment, objective, Threads(1)).search
    search.state = load_state(stint.state, search.grammar)
    search.seconds = stint.seconds
    until = stint.seconds + min(_LONGEST_STINT, _FIRST_STINT + stint.seconds)
    for _ in search.generations():
        if search.seconds > until or stint.stop.is_set():
            break
    return dump_state(search.state), search.seconds
