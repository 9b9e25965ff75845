"""Advancing runs to their end, by handing the legs of their islands to workers.

How long a leg is, and who runs it, never changes a result. All islands of a run have the same
legs, so that the run has a whole state to save, or to stop at, at the end of each.
"""

import math
import time
from collections.abc import Callable, Iterator, Sequence
from typing import Any

from rulelang.runs.checkpoint import dump_individuals
from rulelang.runs.legs import Arrival, Leg
from rulelang.runs.run import Run
from rulelang.runs.workers import Workers
from rulelang.search.loop import MIGRATION_PERIOD, is_migration
from rulelang.search.state import Generation
from rulelang.syntax.rule import Rule

Reporter = Callable[[Run, Generation, Rule], None]

_LEG_SECONDS = 1.5  # Long enough that packing an island does not count, short enough to stop soon.
_SMOOTHING = 0.5  # The weight of the latest leg in the estimate of a generation's time.


class _Relay:
    """The legs of one run that are under way, or finished on some islands but not on all."""

    def __init__(self, run: Run, workers: int, *, single_steps: bool, in_step: bool) -> None:
        self.run = run
        self._single_steps = single_steps
        self._in_step = in_step
        self._began = time.time() - run.seconds
        self._count = run.settings.island_count
        self._side_by_side = min(workers, self._count)
        self._arrived: list[list[Arrival]] = [[] for _ in range(self._count)]
        self._busy: set[int] = set()
        self._ends: dict[int, int] = {}
        """Where the leg that begins at a generation ends. A leg that ends there too is not run."""
        self._generation_seconds = 0.0  # Of one island.
        self._is_out_of_time = False
        self._sent: dict[tuple[int, int], list[Any]] = {}
        """The emigrants of an island, by the generation in which its neighbour takes them in."""
        if run.history:
            for island in run.islands():
                self._note_emigrants(island.number, dump_individuals(island.emigrants))

    @property
    def is_over(self) -> bool:
        return not self._busy

    def _next_generation(self, island: int) -> int:
        return len(self.run.history) + sum(len(each.reports) for each in self._arrived[island])

    def _note_emigrants(self, island: int, emigrants: list[Any]) -> None:
        due = math.ceil(self._next_generation(island) / MIGRATION_PERIOD) * MIGRATION_PERIOD
        if due >= self._next_generation((island + 1) % self._count):
            self._sent[island, due] = emigrants

    def new_legs(self) -> Iterator[tuple[int, Leg]]:
        """For each island that can go on now, its next leg."""
        for island in sorted(set(range(self._count)) - self._busy, key=self._next_generation):
            arrived = self._arrived[island]
            first = self._next_generation(island)
            if self._is_out_of_time or (arrived and self._in_step):
                continue
            sender = (island - 1) % self._count
            needs_immigrants = first > 0 and is_migration(first, self.run.settings)
            if needs_immigrants and (sender, first) not in self._sent:
                continue
            if first not in self._ends:
                self._ends[first] = first + self._length(first)
            if self._ends[first] == first:
                continue
            self._busy.add(island)
            yield (
                island,
                Leg(
                    seed=self.run.seed,
                    island=arrived[-1].island if arrived else self.run.checkpoint.islands[island],
                    generations=range(first, self._ends[first]),
                    immigrants=self._sent.pop((sender, first)) if needs_immigrants else [],
                    # Without a first generation there is no result, so that may take all the time.
                    deadline=self._began
                    + (self.run.search_seconds if first else self.run.time_limit),
                ),
            )

    def _length(self, first: int) -> int:
        """The number of generations in the leg that begins here."""
        if first == 0:
            return 1
        most = self.run.settings.last_generation + 1 - first
        if self._count > 1:
            most = min(most, MIGRATION_PERIOD - first % MIGRATION_PERIOD)
        seconds_left = self._began + self.run.search_seconds - time.time()
        if not self._generation_seconds:  # The run was resumed, and nothing is measured yet.
            return 1 if most > 0 and seconds_left > 0 else 0
        wanted = 1 if self._single_steps else max(1, _LEG_SECONDS // self._generation_seconds)
        # What other islands have yet to run before this leg takes time too.
        owed = sum(max(0, first - self._next_generation(each)) for each in range(self._count))
        under_way = len(self._busy) / 2
        island_generations = seconds_left * self._side_by_side / self._generation_seconds
        affordable = (island_generations - max(0, owed - under_way)) / self._count
        return max(0, int(min(most, wanted, affordable)))

    def take(self, island: int, arrival: Arrival) -> list[tuple[Generation, Rule]]:
        """Note the end of a leg. Returns the generations that all islands have finished with it."""
        self._busy.remove(island)
        self.run.seconds = time.time() - self._began
        is_first = self._next_generation(island) == 0
        self._is_out_of_time |= arrival.was_late
        if arrival.was_late and not is_first:
            return []
        seconds = arrival.seconds / len(arrival.reports)
        known = self._generation_seconds or seconds
        self._generation_seconds = _SMOOTHING * seconds + (1 - _SMOOTHING) * known
        self._arrived[island].append(arrival)
        self._note_emigrants(island, arrival.emigrants)
        if not all(self._arrived):
            return []
        return self.run.add([each.pop(0) for each in self._arrived])


def advance(runs: Sequence[Run], workers: Workers, report: Reporter, *, may_stop: bool) -> None:
    """Run all the generations. With `may_stop`, `report` may raise to stop at any of them."""
    waiting = list(runs)
    relays: list[_Relay] = []
    pending: dict[Any, tuple[_Relay, int]] = {}
    while waiting or relays:
        while waiting and len(relays) < workers.runs_at_once:
            single_steps = may_stop or workers.is_in_process
            relay = _Relay(
                waiting.pop(0), workers.count, single_steps=single_steps, in_step=may_stop
            )
            relays.append(relay)
        for relay in list(relays):
            for island, leg in relay.new_legs():
                pending[workers.start(leg)] = relay, island
            if relay.is_over:
                relay.run.save()
                relays.remove(relay)
        if pending:
            workers.use_the_wait()
            future = workers.first_finished(pending)
            relay, island = pending.pop(future)
            finished = relay.take(island, workers.result(future))
            if finished:
                relay.run.save_if_due()
            for row, best in finished:
                report(relay.run, row, best)
