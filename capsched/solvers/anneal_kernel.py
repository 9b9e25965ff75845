"""Simulated annealing on tracks: see capsched.solvers.tracks.

A track may overrun its closing at a price, which adapts so that a share of the states visited are
feasible. Only those are kept.
"""

import math
from typing import Any

import numpy as np

from capsched.solvers.random_numbers import below, uniform
from capsched.solvers.tracks import (
    Tracks,
    as_pointers,
    lay_out,
    place_near,
    shift_cost,
    slide,
    stash,
    time_at,
    write,
)
from rulelang.evaluation.jit import Pointer, inline, kernel, pointer

CHAIN = np.dtype(
    [
        ("random", np.uint64),
        ("jobs", np.int64),
        ("tracks", np.int64),
        ("tardiness", np.float64),
        ("overrun", np.float64),
        ("price", np.float64),  # of a tick of overrun
        ("best", np.float64),
    ],
    align=True,
)
Chain = Any

_FEASIBLE_SHARE = 0.1
_ROUND = 500  # Moves between changes of the price.


@kernel
def annealing(
    arrays: Tracks,
    chains: np.ndarray,
    by_duration: np.ndarray,
    best_starts: np.ndarray,
    temperature: float,
    moves: int,
) -> None:
    """Try some moves at one temperature. `by_duration` is that order, then its inverse."""
    t, chain = as_pointers(arrays), chains[0]
    feasible, threshold = 0, 0.0
    for move in range(1, moves + 1):
        # Drawing the threshold costs a logarithm, so a few moves in a row share one.
        if move % 4 == 1:
            threshold = -temperature * math.log(uniform(chain))
        _try_move(t, chain, pointer(by_duration, 0), threshold)
        if chain.overrun == 0:
            feasible += 1
            if chain.tardiness < chain.best:
                _keep(t, chain, best_starts)
                if chain.best == 0:
                    return
        if move % _ROUND == 0:
            change = 1.002 ** (1 - feasible / _ROUND / _FEASIBLE_SHARE)
            chain.price, feasible = min(max(chain.price * change, 0.01), 10.0 * chain.jobs), 0


@inline
def _keep(t: Tracks, chain: Chain, best_starts: np.ndarray) -> None:
    chain.best = chain.tardiness
    for job in range(chain.jobs):
        best_starts[job] = t.lateness[t.place_of[job]] + t.due_dates[job] - t.durations[job]


@inline
def _try_move(t: Tracks, chain: Chain, by_duration: Pointer, threshold: float) -> None:
    job = below(chain, chain.jobs)
    a, i = t.track_of[job], t.place_of[job]
    b, j = _partner(t, chain, by_duration, job)
    kind = below(chain, 100)
    if a == b:
        if i != j and j < t.stop[a]:
            _try_within(t, chain, a, min(i, j), max(i, j), kind % 3, threshold)
        return
    ours, theirs = 1, 1
    if kind < 12:
        ours, theirs = t.stop[a] - i, t.stop[b] - j
        if kind < 2:  # Cut after the job, so that a track can also end here.
            i, ours = i + 1, ours - 1
    elif kind < 22:
        theirs = 0
    elif kind < 52:
        ours, theirs = 1 + below(chain, 3), 1 + below(chain, 3)
    i_end, j_end = min(i + ours, t.stop[a]), min(j + theirs, t.stop[b])
    _try_exchange(t, chain, (a, i, i_end), (b, j, j_end), kind < 12 and kind % 4 != 3, threshold)


@inline
def _partner(t: Tracks, chain: Chain, by_duration: Pointer, job: int) -> tuple[int, int]:
    """A track and a place: near the job in start time, in duration, in due date or on its track."""
    kind, track, place = below(chain, 100), t.track_of[job], t.place_of[job]
    if kind < 40:
        other = below(chain, chain.tracks)
        time = time_at(t, track, place) + (uniform(chain) - 0.75) * 2 * t.durations[job]
        return other, place_near(t, other, time)
    distance = 1 + below(chain, 1 + below(chain, 24 if kind < 92 else 6))
    step = distance if below(chain, 2) else -distance
    if kind >= 92:
        return track, min(max(place + step, t.first[track]), t.stop[track] - 1)
    rank = (by_duration[chain.jobs + job] if kind < 62 else job) + step
    rank = min(max(rank, 0), chain.jobs - 1)
    other = by_duration[rank] if kind < 62 else rank
    return t.track_of[other], t.place_of[other]


Segment = tuple[int, int, int]
"""A track, a place on it, and the place after the segment's last job."""


@inline
def _try_exchange(
    t: Tracks, chain: Chain, ours: Segment, theirs: Segment, with_closings: bool, threshold: float
) -> None:
    (a, i, i_end), (b, j, j_end) = ours, theirs
    start_a, start_b = time_at(t, a, i), time_at(t, b, j)
    growth = (time_at(t, b, j_end) - start_b) - (time_at(t, a, i_end) - start_a)
    end_a, end_b = time_at(t, a, t.stop[a]), time_at(t, b, t.stop[b])
    close_a, close_b = (t.closes[b], t.closes[a]) if with_closings else (t.closes[a], t.closes[b])
    overrun = max(0.0, end_a + growth - close_a) + max(0.0, end_b - growth - close_b)
    overrun -= max(0.0, end_a - t.closes[a]) + max(0.0, end_b - t.closes[b])
    change = shift_cost(t, i, i_end, start_b - start_a) + shift_cost(t, j, j_end, start_a - start_b)
    # The side that moves earlier can only gain, and the other can only lose.
    earlier, later = (theirs, ours) if growth > 0 else (ours, theirs)
    if growth:
        change += shift_cost(t, earlier[2], t.stop[earlier[0]], -abs(growth))
        if change + chain.price * overrun > threshold:
            return
        change += shift_cost(t, later[2], t.stop[later[0]], abs(growth))
    if change + chain.price * overrun <= threshold:
        chain.tardiness, chain.overrun = chain.tardiness + change, chain.overrun + overrun
        t.closes[a], t.closes[b] = close_a, close_b
        _exchange(t, chain, ours, theirs, growth)


@inline
def _exchange(t: Tracks, chain: Chain, ours: Segment, theirs: Segment, growth: float) -> None:
    (a, i, i_end), (b, j, j_end) = ours, theirs
    ours_count, more = i_end - i, (j_end - j) - (i_end - i)
    i, j, grows = i - t.first[a], j - t.first[b], a if more > 0 else b
    if t.stop[grows] + abs(more) > t.first[grows + 1]:
        lay_out(t, chain.tracks, grows, abs(more))
    i, j = i + t.first[a], j + t.first[b]
    middle = stash(t, 0, i, i + ours_count)
    end = stash(t, middle, j, j + ours_count + more)
    slide(t, a, i + ours_count, more, growth)
    slide(t, b, j + ours_count + more, -more, -growth)
    write(t, a, i, middle, end)
    write(t, b, j, 0, middle)


@inline
def _try_within(
    t: Tracks, chain: Chain, track: int, i: int, j: int, kind: int, threshold: float
) -> None:
    """Swap the jobs at i < j (kind 0), or move one of them past the other (1 and 2)."""
    low, high = i + (kind != 2), j + (kind == 1)  # Between these, jobs keep their order.
    start, end = time_at(t, track, i), time_at(t, track, j + 1)
    front, back = time_at(t, track, low) - start, end - time_at(t, track, high)
    change = shift_cost(t, i, low, end - front - start) + shift_cost(t, low, high, back - front)
    change += shift_cost(t, high, j + 1, start + back - end)
    if change <= threshold:
        chain.tardiness += change
        write(t, track, i, 0, stash(t, stash(t, stash(t, 0, high, j + 1), low, high), i, low))
