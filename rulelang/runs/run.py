"""One run: the generations that all its islands have finished, its clock, and its folder."""

import math
import time
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from rulelang.runs import contents
from rulelang.runs.checkpoint import dump_checkpoint, load_checkpoint
from rulelang.runs.directory import write_checkpoint
from rulelang.runs.documents import reading_document
from rulelang.runs.legs import Arrival, PackedIsland, Workshop
from rulelang.search.front import merit
from rulelang.search.state import Generation, Island, leader_of, next_row
from rulelang.syntax.rule import Rule

_CHECKPOINT_SHARE = 0.01  # Of a run's time.
# The final stage gets a share of a time limit, or a few seconds if that is more; but a short limit
# is mostly for the search.
_FINAL_SHARE = 0.1
_FINAL_SECONDS = 2.0
_MOST_FINAL_SHARE = 0.25


class Checkpoint(NamedTuple):
    """It is replaced whole, so an interrupt cannot leave it half changed."""

    islands: list[Island | PackedIsland]
    history: list[Generation]


class Run:
    def __init__(self, workshop: Workshop, seed: int, time_limit: float | None) -> None:
        self.workshop = workshop
        self.seed = seed
        self.time_limit = math.inf if time_limit is None else time_limit
        self.settings = workshop.plan.settings
        islands = map(Island, range(self.settings.island_count))
        self.checkpoint = Checkpoint(list(islands), [])
        self.seconds = 0.0
        """How much of the time limit is spent."""
        self.is_unfinished = False
        """Whether the time limit ended even the first generation, which is then never saved."""
        self.folder: Path | None = None
        self._saved_generations = 0
        self._save_due = 0.0

    @property
    def history(self) -> list[Generation]:
        return self.checkpoint.history

    @property
    def search_seconds(self) -> float:
        """The part of the time limit that is for breeding."""
        limit = self.time_limit
        if math.isinf(limit):
            return limit
        return limit - min(max(_FINAL_SHARE * limit, _FINAL_SECONDS), _MOST_FINAL_SHARE * limit)

    @property
    def done(self) -> float:
        """The share of the run that is over, by generations or by time, whichever is further."""
        by_generations = len(self.history) / (self.settings.last_generation + 1)
        by_time = self.seconds / self.search_seconds if self.search_seconds > 0 else 1.0
        return min(1.0, max(by_generations, by_time)) if self.history else 0.0

    def islands(self) -> list[Island]:
        return list(map(self.workshop.unpacked, self.checkpoint.islands))

    def add(self, arrivals: Sequence[Arrival]) -> list[tuple[Generation, Rule]]:
        """Take in the same leg of every island. Returns each new row, and the best rule then."""
        history = list(self.history)
        added = []
        for reports in zip(*(each.reports for each in arrivals), strict=True):
            history.append(next_row(history, reports))
            added.append((history[-1], self.workshop.plan.grammar.rule(leader_of(reports).best)))
        self.is_unfinished = any(each.was_late for each in arrivals)
        self.checkpoint = Checkpoint([each.island for each in arrivals], history)
        return added

    def keep_in(self, folder: Path) -> None:
        """Go on from the folder's checkpoint, if it has one."""
        self.folder = folder
        if not (folder / contents.CHECKPOINT).exists():
            return
        with reading_document(folder / contents.CHECKPOINT) as document:
            islands, history = load_checkpoint(document, self.workshop.plan.grammar)
            expected = map(self.settings.population_of, range(self.settings.island_count))
            if [len(each.population) for each in islands] != list(expected):
                raise ValueError("the population has another size than the settings give")
        self.checkpoint = Checkpoint(list(islands), history)
        self._saved_generations = len(history)

    def save_if_due(self) -> None:
        if time.perf_counter() >= self._save_due:
            self.save()

    def save(self) -> None:
        history = self.history
        if not self.folder or len(history) == self._saved_generations or self.is_unfinished:
            return
        began = time.perf_counter()
        islands = self.islands()
        best = min((each.best for each in islands), key=merit)
        rule = self.workshop.plan.grammar.rule(best.derivation.expression)
        write_checkpoint(self.folder, dump_checkpoint(islands, history), history, rule)
        self._saved_generations = len(history)
        self._save_due = began + (time.perf_counter() - began) / _CHECKPOINT_SHARE
