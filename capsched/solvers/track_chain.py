"""An annealing run on tracks, for a sum of weighted tardiness where each job takes one slot."""

import math
from collections import defaultdict
from itertools import islice

import numpy as np
from attrs import define, field

from capsched.solvers.anneal_kernel import CHAIN, annealing
from capsched.solvers.task import Task
from capsched.solvers.tracks import SPARE, Tracks, places_needed

_FIRST_PRICE = 2.0  # Of a tick of overrun, in ticks of tardiness. It soon adapts.
_SPARE_TRACKS = 50  # Unused tracks that are kept, beyond two for each job.
# With weights, the share of moves whose partner is any job: on one track, and on several.
_ANYWHERE = 0.7
_ANYWHERE_OF_MANY = 0.1


@define
class _Track:
    opens: int
    closes: float = math.inf
    jobs: list[int] = field(factory=list)
    copies: int = 1
    """An unused track stands for all that opened with it."""


class TrackChain:
    moves_per_call = 10_000
    cooling = 2000
    """Times the square of the jobs: a longer cooling pays less than a second one."""

    def __init__(self, task: Task, search: int) -> None:
        durations = task.problems.durations.astype(float)
        due_dates = task.problems.due_dates.astype(float)
        if task.instance.objective == "completion":  # That is tardiness against time 0.
            due_dates = 0 * due_dates
        weights = task.problems.weights
        tracks = _tracks(task)
        count = len(durations)
        lengths = np.array([len(each.jobs) for each in tracks], np.int64)
        first = np.concatenate([[0], np.cumsum(2 * lengths + SPARE)])
        places = places_needed(count, len(tracks))
        t = Tracks(
            durations=durations,
            due_dates=due_dates,
            weights=weights,
            opens=np.array([each.opens for each in tracks], float),
            closes=np.array([each.closes for each in tracks], float),
            first=first,
            stop=first[:-1] + lengths,
            jobs=np.zeros(places, np.int64),
            lateness=np.zeros(places),
            weight_at=np.zeros(places),
            track_of=np.zeros(count, np.int64),
            place_of=np.zeros(count, np.int64),
            scratch=np.zeros(count, np.int64),
            has_weights=task.instance.has_weights,
        )
        self.tracks = t
        overrun = 0.0
        for number, track in enumerate(tracks):
            if track.jobs:
                ends = track.opens + np.cumsum(durations[track.jobs])
                span = np.arange(t.first[number], t.stop[number])
                t.jobs[span] = track.jobs
                t.lateness[span] = ends - due_dates[track.jobs]
                t.weight_at[span] = weights[track.jobs]
                t.track_of[track.jobs] = number
                t.place_of[track.jobs] = span
                overrun += max(0.0, ends[-1] - track.closes)
        tardiness = np.maximum(0, t.lateness) @ t.weight_at
        values = (
            task.random(search),
            count,
            len(tracks),
            tardiness,
            overrun,
            _FIRST_PRICE * weights.mean(),
            weights.mean(),
            (_ANYWHERE if len(tracks) == 1 else _ANYWHERE_OF_MANY) * task.instance.has_weights,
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

    @property
    def energy(self) -> float:
        return float(self.state["tardiness"] + self.state["price"] * self.state["overrun"])

    def snapshot(self) -> list[np.ndarray]:
        return [each.copy() for each in self._changing()]

    def restore(self, snapshot: list[np.ndarray]) -> None:
        """Go back to a schedule. The best one, the price and the random numbers go on."""
        for now, then in zip(self._changing(), snapshot, strict=True):
            now[:] = then

    def _changing(self) -> list[np.ndarray]:
        t = self.tracks
        places = [t.first, t.stop, t.jobs, t.lateness, t.weight_at, t.track_of, t.place_of]
        return [t.closes, *places, self._chains["tardiness"], self._chains["overrun"]]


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
