"""Simulated annealing on tracks: see capsched.solvers.tracks.

A track may overrun its closing at a price, which adapts so that a share of the states visited are
feasible. Only those are kept. After every move, the chain's tardiness and overrun equal those of
its tracks, so a move is judged by its change alone.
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
        ("weight", np.float64),  # the mean weight of a job
        ("anywhere", np.float64),  # the share of moves whose partner may be any job
        ("best", np.float64),
    ],
    align=True,
)
Chain = Any

# The constants below were tuned on generated instances.
_FEASIBLE_SHARE = 0.1
_ROUND = 500  # Moves between changes of the price,
_PRICE_STEP = 1.002  # which rises by this factor in a round with no feasible state.
_LOWEST_PRICE = 0.01
_HIGHEST_PRICE = 10.0  # Times the number of jobs: more than delaying every job would cost.
_MOVES_PER_THRESHOLD = 4  # Drawing a threshold costs a logarithm, so a few moves share one.

# A move between two tracks is drawn from 0 to 99, and is of the first kind that it is below.
_TAILS_AFTER = 2  # Exchange tails, cutting after the job so that a track can also end there.
_TAILS = 12  # Exchange tails, cutting before the job.
_INSERT = 22  # Move the job to the other track.
_SEGMENTS = 52  # Exchange a few jobs for a few others. The rest exchange one for one.
_LONGEST_SEGMENT = 3
_KEEP_CLOSINGS = 4  # One exchange of tails in this many leaves the closing times where they are.

# Likewise the job's partner in a move.
_NEAR_IN_TIME = 40
_NEAR_IN_DURATION = 62
_NEAR_IN_DUE_DATE = 92  # The rest are near on the job's own track.
_FARTHEST_RANK = 24
_FARTHEST_PLACE = 6
_EARLIER_SHARE = 0.75  # Of the times at which a partner is sought, those before the job's start.

# Moves within a track, of the jobs at two places. Kind 0 swaps them.
_FIRST_TO_BACK = 1
_LAST_TO_FRONT = 2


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
    t = as_pointers(arrays)
    chain = chains[0]
    feasible = 0
    threshold = 0.0
    for move in range(1, moves + 1):
        if move % _MOVES_PER_THRESHOLD == 1:
            threshold = -temperature * math.log(uniform(chain))
        _try_move(t, chain, pointer(by_duration, 0), threshold)
        if chain.overrun == 0:
            feasible += 1
            if chain.tardiness < chain.best:
                _keep(t, chain, best_starts)
                if chain.best == 0:
                    return
        if move % _ROUND == 0:
            change = _PRICE_STEP ** (1 - feasible / _ROUND / _FEASIBLE_SHARE)
            price = max(chain.price * change, _LOWEST_PRICE * chain.weight)
            chain.price = min(price, _HIGHEST_PRICE * chain.jobs * chain.weight)
            feasible = 0


@inline
def _keep(t: Tracks, chain: Chain, best_starts: np.ndarray) -> None:
    chain.best = chain.tardiness
    for job in range(chain.jobs):
        best_starts[job] = t.lateness[t.place_of[job]] + t.due_dates[job] - t.durations[job]


@inline
def _try_move(t: Tracks, chain: Chain, by_duration: Pointer, threshold: float) -> None:
    job = below(chain, chain.jobs)
    a = t.track_of[job]
    i = t.place_of[job]
    b, j = _partner(t, chain, by_duration, job)
    kind = below(chain, 100)
    if a == b:
        if i != j and j < t.stop[a]:
            _try_within(t, chain, a, min(i, j), max(i, j), kind % 3, threshold)
        return
    ours = 1
    theirs = 1
    if kind < _TAILS:
        ours = t.stop[a] - i
        theirs = t.stop[b] - j
        if kind < _TAILS_AFTER:
            i += 1
            ours -= 1
    elif kind < _INSERT:
        theirs = 0
    elif kind < _SEGMENTS:
        ours = 1 + below(chain, _LONGEST_SEGMENT)
        theirs = 1 + below(chain, _LONGEST_SEGMENT)
    i_end = min(i + ours, t.stop[a])
    j_end = min(j + theirs, t.stop[b])
    with_closings = kind < _TAILS and (kind + 1) % _KEEP_CLOSINGS != 0
    _try_exchange(t, chain, (a, i, i_end), (b, j, j_end), with_closings, threshold)


@inline
def _partner(t: Tracks, chain: Chain, by_duration: Pointer, job: int) -> tuple[int, int]:
    """A track and a place: near the job in start time, in duration, in due date or on its track."""
    if chain.anywhere and uniform(chain) < chain.anywhere:
        other = below(chain, chain.jobs)
        return t.track_of[other], t.place_of[other]
    kind = below(chain, 100)
    track = t.track_of[job]
    place = t.place_of[job]
    if kind < _NEAR_IN_TIME:
        other = below(chain, chain.tracks)
        time = time_at(t, track, place) + (uniform(chain) - _EARLIER_SHARE) * 2 * t.durations[job]
        return other, place_near(t, other, time)
    farthest = _FARTHEST_RANK if kind < _NEAR_IN_DUE_DATE else _FARTHEST_PLACE
    distance = 1 + below(chain, 1 + below(chain, farthest))  # Small distances are likelier.
    step = distance if below(chain, 2) else -distance
    if kind >= _NEAR_IN_DUE_DATE:
        return track, min(max(place + step, t.first[track]), t.stop[track] - 1)
    rank = (by_duration[chain.jobs + job] if kind < _NEAR_IN_DURATION else job) + step
    rank = min(max(rank, 0), chain.jobs - 1)
    other = by_duration[rank] if kind < _NEAR_IN_DURATION else rank
    return t.track_of[other], t.place_of[other]


Segment = tuple[int, int, int]
"""A track, a place on it, and the place after the segment's last job."""


@inline
def _try_exchange(
    t: Tracks, chain: Chain, ours: Segment, theirs: Segment, with_closings: bool, threshold: float
) -> None:
    a, i, i_end = ours
    b, j, j_end = theirs
    start_a = time_at(t, a, i)
    start_b = time_at(t, b, j)
    growth = (time_at(t, b, j_end) - start_b) - (time_at(t, a, i_end) - start_a)
    end_a = time_at(t, a, t.stop[a])
    end_b = time_at(t, b, t.stop[b])
    close_a = t.closes[b if with_closings else a]
    close_b = t.closes[a if with_closings else b]
    overrun = max(0.0, end_a + growth - close_a) + max(0.0, end_b - growth - close_b)
    overrun -= max(0.0, end_a - t.closes[a]) + max(0.0, end_b - t.closes[b])
    change = shift_cost(t, i, i_end, start_b - start_a) + shift_cost(t, j, j_end, start_a - start_b)
    # The side that moves earlier can only gain, and the other can only lose.
    earlier = theirs if growth > 0 else ours
    later = ours if growth > 0 else theirs
    if growth:
        change += shift_cost(t, earlier[2], t.stop[earlier[0]], -abs(growth))
        if change + chain.price * overrun > threshold:
            return
        change += shift_cost(t, later[2], t.stop[later[0]], abs(growth))
    if change + chain.price * overrun <= threshold:
        chain.tardiness += change
        chain.overrun += overrun
        t.closes[a] = close_a
        t.closes[b] = close_b
        _exchange(t, chain, ours, theirs, growth)


@inline
def _exchange(t: Tracks, chain: Chain, ours: Segment, theirs: Segment, growth: float) -> None:
    a, i, i_end = ours
    b, j, j_end = theirs
    ours_count = i_end - i
    more = (j_end - j) - (i_end - i)
    i = i - t.first[a]
    j = j - t.first[b]
    grows = a if more > 0 else b
    if t.stop[grows] + abs(more) > t.first[grows + 1]:
        lay_out(t, chain.tracks, grows, abs(more))
    i = i + t.first[a]
    j = j + t.first[b]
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
    """Swap the jobs at i < j, or move one of them past the other."""
    # Between these, jobs keep their order.
    low = i + (kind != _LAST_TO_FRONT)
    high = j + (kind == _FIRST_TO_BACK)
    start = time_at(t, track, i)
    end = time_at(t, track, j + 1)
    front = time_at(t, track, low) - start
    back = end - time_at(t, track, high)
    change = shift_cost(t, i, low, end - front - start) + shift_cost(t, low, high, back - front)
    change += shift_cost(t, high, j + 1, start + back - end)
    if change <= threshold:
        chain.tardiness += change
        write(t, track, i, 0, stash(t, stash(t, stash(t, 0, high, j + 1), low, high), i, low))
