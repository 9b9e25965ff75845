"""Progress on standard error: a bar in a terminal, and now and then a line in a log."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

Progress = Callable[[float, str], None]
"""Takes the share of the work that is done, and a few words on how it is going."""

_SECONDS_BETWEEN_LINES = 5
_MOST_SECONDS_SHOWN = 120


@contextmanager
def progress() -> Iterator[Progress]:
    estimate = _Estimate()
    if not sys.stderr.isatty():
        yield estimate.log
        return
    from rich import progress as rich
    from rich.console import Console

    columns = rich.BarColumn(20), rich.TextColumn("{task.description}", markup=False)
    with rich.Progress(*columns, console=Console(stderr=True), transient=True) as bar:
        task = bar.add_task("starting", total=1)
        yield lambda done, words: bar.update(
            task, completed=done, description=estimate.line(done, words)
        )


class _Estimate:
    def __init__(self) -> None:
        self._first: tuple[float, float] | None = None
        self._logged = -float("inf")

    def line(self, done: float, words: str) -> str:
        """The pace is taken from the first report on, so that start-up does not count."""
        now = time.monotonic()
        self._first = self._first or (now, done)
        began, done_then = self._first
        if not done_then < done < 1:
            return words
        left = (now - began) * (1 - done) / (done - done_then)
        span = f"{left:.0f} s" if left < _MOST_SECONDS_SHOWN else f"{left / 60:.0f} min"
        return f"{words}, about {span} left"

    def log(self, done: float, words: str) -> None:
        first = self._first is None
        line = self.line(done, words)
        if time.monotonic() - self._logged >= _SECONDS_BETWEEN_LINES:
            print(line, file=sys.stderr, flush=True)
            self._logged = -float("inf") if first else time.monotonic()
