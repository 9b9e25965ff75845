"""Advancing runs to their end: here, or one on each worker of a cluster."""

import gc
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from capsched.training.directory import Checkpoints
from capsched.training.options import Options
from capsched.training.searching import Benches, new_search
from rulelang.runs.checkpoint import dump_state, load_state
from rulelang.runs.cluster import Cluster, Spread
from rulelang.runs.threads import Threads

Progress = Callable[[float, str], None]
_LONGEST_STINT = 30.0


class Run:
    """One search, and the folder that it saves itself in, if any."""

    def __init__(self, benches: Benches, options: Options, spread: Spread) -> None:
        self.options = options
        self.search = new_search(benches, options, spread)
        self.folder: Path | None = None
        self.seconds = 0.0
        self.done = 0.0
        self._checkpoints: Checkpoints | None = None

    def keep_in(self, folder: Path) -> None:
        """Go on from the folder's checkpoint, if it has one."""
        self.folder, self._checkpoints = folder, Checkpoints(folder, self.search)

    def save(self, only_if_due: bool = False) -> None:
        if self._checkpoints:
            self._checkpoints.save_if_due() if only_if_due else self._checkpoints.save()

    def advance(self, after_step: Callable[[], bool]) -> None:
        """Step until the run is done, or `after_step` says to pause."""
        search = self.search
        search.began = time.perf_counter() - self.seconds
        try:
            while (done := search.done) < 1:
                with _collector_paused():
                    search.step()
                self.done = search.done
                if after_step():
                    return
            self.done = done
        finally:
            self.seconds = time.perf_counter() - search.began


@contextmanager
def _collector_paused() -> Iterator[None]:
    """Breeding makes many small objects and no cycles. Looking for some takes a fifth of a run."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


def _report(runs: Sequence[Run], run: Run, progress: Progress | None) -> None:
    if progress:
        row = run.search.state.history[-1]
        which = f"run {runs.index(run) + 1} of {len(runs)}, " if len(runs) > 1 else ""
        progress(
            sum(each.done for each in runs) / len(runs),
            f"{which}generation {row.number}, best {row.best:.2f}",
        )


def in_turn(runs: Sequence[Run], progress: Progress | None) -> None:
    for run in runs:

        def after_step(run: Run = run) -> bool:
            run.save(only_if_due=True)
            _report(runs, run, progress)
            return False

        run.advance(after_step)
        run.save()
        run.search.forget()


def side_by_side(
    runs: Sequence[Run], benches: Benches, cluster: Cluster, progress: Progress | None
) -> None:
    """Workers run stints and send the state back, so they need no access to the run directory."""

    def submit(run: Run) -> Any:
        stint = run.options.to_document(), dump_state(run.search.state), run.seconds
        return cluster.submit(_stint, benches, stint)

    pending = {submit(run): run for run in runs}
    while pending:
        future = cluster.first_finished(pending)
        run = pending.pop(future)
        state, run.seconds, run.done = future.result()
        run.search.state = load_state(state, run.options.grammar)
        if run.done < 1:
            pending[submit(run)] = run
        run.save()
        _report(runs, run, progress)


def _stint(benches: Benches, task: tuple[Any, Any, float]) -> tuple[Any, float, float]:
    settings, state, seconds = task
    run = Run(benches, Options.from_document(settings), Threads(1))
    run.search.state, run.seconds = load_state(state, run.options.grammar), seconds
    until = time.perf_counter() + min(_LONGEST_STINT, 2 + seconds)
    run.advance(lambda: time.perf_counter() > until)
    return dump_state(run.search.state), run.seconds, run.done
