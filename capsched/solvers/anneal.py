"""Simulated annealing from the first schedule."""

import math
from collections import defaultdict
from itertools import islice

import numpy as np
from attrs import define, field

from capsched.solvers.anneal_kernel import CHAIN, annealing
from capsched.solvers.task import Task
from capsched.solvers.tracks import SPARE, Tracks, places_needed

# As shares of the mean duration.
_HOTTEST = 1 / 15
_COLDEST = 1 / 200
_REHEATS = (1, 4, 16)  # Small instances are cooled many times, and some need a harder shake.
_FIRST_PRICE = 2.0  # Of a tick of overrun, in ticks of tardiness. It soon adapts.
_CALLS_PER_COOLING = 10  # At least: the temperature changes only between calls.
_SPARE_TRACKS = 50  # Unused tracks that are kept, beyond two for each job.
_MOVES_PER_CALL = 10_000
_COOLING = 2000  # Times the square of the jobs: a longer cooling pays less than a second one.


@define
class _Track:
    opens: int
    closes: float = math.inf
    jobs: list[int] = field(factory=list)
    copies: int = 1
    """An unused track stands for all that opened with it."""


class Chain:
    """One annealing run."""

    def __init__(self, task: Task, search: int) -> None:
        durations = task.problems.durations.astype(float)
        due_dates = task.problems.due_dates.astype(float)
        tracks = _tracks(task)
        count = len(durations)
        lengths = np.array([len(each.jobs) for each in tracks], np.int64)
        first = np.concatenate([[0], np.cumsum(2 * lengths + SPARE)])
        places = places_needed(count, len(tracks))
        t = Tracks(
            durations,
            due_dates,
            np.array([each.opens for each in tracks], float),
            np.array([each.closes for each in tracks], float),
            first,
            first[:-1] + lengths,
            np.zeros(places, np.int64),
            np.zeros(places),
            *(np.zeros(count, np.int64) for _ in range(3)),
        )
        self.tracks = t
        overrun = 0.0
        for number, track in enumerate(tracks):
            if track.jobs:
                ends = track.opens + np.cumsum(durations[track.jobs])
                span = np.arange(t.first[number], t.stop[number])
                t.jobs[span] = track.jobs
                t.lateness[span] = ends - due_dates[track.jobs]
                t.track_of[track.jobs] = number
                t.place_of[track.jobs] = span
                overrun += max(0.0, ends[-1] - track.closes)
        tardiness = np.maximum(0, t.lateness).sum()
        values = (
            task.random(search),
            count,
            len(tracks),
            tardiness,
            overrun,
            _FIRST_PRICE,
            task.first_total,
        )
        self._chains = np.array([values], CHAIN)
        self.state = self._chains[0]
        self.best_starts = np.zeros(count)
        shortest_first = task.problems.by_duration
        self._by_duration = np.concatenate([shortest_first, np.argsort(shortest_first)])

    def run(self, temperature: float, moves: int) -> None:
        annealing(
            self.tracks, self._chains, self._by_duration, self.best_starts, temperature, moves
        )


def warm_up(task: Task) -> None:
    Chain(task, 0).run(1.0, 0)


def search(task: Task, number: int, workers: int) -> None:
    chain = Chain(task, number)
    mean = float(task.problems.durations.mean())
    longest_cooling = _COOLING * len(task.instance) ** 2
    moves = 0
    offered = task.first_total
    began = 0.0
    began_moves = 0
    heat = 0
    while (done := task.done(moves)) < 1 and offered > 0:
        cooled = max((done - began) / (1 - began), (moves - began_moves) / longest_cooling)
        if cooled >= 1:
            began = done
            began_moves = moves
            cooled = 0.0
            heat = (heat + 1) % len(_REHEATS)
        hottest = _HOTTEST * _REHEATS[heat]
        count = min(_MOVES_PER_CALL, longest_cooling // _CALLS_PER_COOLING, task.left(moves))
        chain.run(mean * hottest * (_COLDEST / hottest) ** cooled, count)
        moves += count
        if chain.state["best"] < offered:
            offered = float(chain.state["best"])
            task.offer(number, offered, np.argsort(chain.best_starts, kind="stable"))


def _tracks(task: Task) -> list[_Track]:
    """Deal the first schedule out to tracks, by going through time with a stack of idle ones."""
    count = len(task.instance)
    durations = task.problems.durations.tolist()
    starting: dict[int, list[int]] = defaultdict(list)
    for job, start in enumerate(task.first_starts.tolist()):
        starting[start].append(job)
    stranded = starting.pop(-1, [])
    ends = {start + durations[job] for start, jobs in starting.items() for job in jobs}
    levels = {time: min(level, count) for time, level in task.instance.steps()}
    idle: list[_Track] = []
    closed: list[_Track] = []
    busy: dict[int, list[_Track]] = defaultdict(list)
    level = 0

    def take(most: int) -> _Track:
        if idle[-1].copies <= most:
            return idle.pop()
        idle[-1].copies -= most
        return _Track(idle[-1].opens, copies=most)

    for time in sorted({*starting, *ends, *levels}):
        idle += busy.pop(time, [])
        wanted = levels.get(time, level)
        if wanted > level:
            idle.append(_Track(time, copies=wanted - level))
        while wanted < level:
            closed.append(take(level - wanted))
            closed[-1].closes = time
            level = level - closed[-1].copies
        level = wanted
        for job in starting.get(time, ()):
            track = take(1)
            track.jobs.append(job)
            busy[time + durations[job]].append(track)

    # Unused tracks offer room, but there may be far more of them than jobs: keep the earliest.
    tracks = [each for each in closed + idle if each.jobs]
    unused = sorted((each for each in closed + idle if not each.jobs), key=lambda each: each.opens)
    spares = (_Track(each.opens, each.closes) for each in unused for _ in range(each.copies))
    tracks += islice(spares, 2 * count + _SPARE_TRACKS)
    tracks[0].jobs += stranded
    return tracks
