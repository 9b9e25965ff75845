"""A schedule as tracks, and the changes that local search makes to them.

Each unit rise of capacity opens a track, and each unit drop closes one. Any pairing of openings
with closings gives the same capacity. A track runs its jobs back to back, and is feasible if they
end by its closing.

Track t holds places `first[t]` to `stop[t]` of `jobs`, `lateness` and `weight_at`, and may grow as
far as `first[t + 1]`. Lateness lies side by side so that the cost of shifting many jobs is a few
vector operations. Times are floats, which hold whole ticks exactly.
"""

from typing import NamedTuple

from rulelang.evaluation.jit import Pointer, inline, pointer, step
from rulelang.evaluation.program import LANES
from rulelang.evaluation.simd import lane_numbers, load, spread, total_of, where

SPARE = 8
"""The fewest free places that each track gets when they are laid out."""


class Tracks(NamedTuple):
    """Arrays when it comes from Python, and pointers inside a kernel."""

    durations: Pointer
    due_dates: Pointer
    weights: Pointer
    opens: Pointer
    closes: Pointer
    first: Pointer
    stop: Pointer
    jobs: Pointer
    lateness: Pointer
    weight_at: Pointer
    track_of: Pointer
    place_of: Pointer
    scratch: Pointer
    """Room for every job once."""
    has_weights: bool


def places_needed(jobs: int, tracks: int) -> int:
    """Enough for `lay_out` with any demand, and for a vector read past the end."""
    return 4 * jobs + SPARE * tracks + LANES


@inline
def as_pointers(t: Tracks) -> Tracks:
    return Tracks(
        pointer(t.durations, 0),
        pointer(t.due_dates, 0),
        pointer(t.weights, 0),
        pointer(t.opens, 0),
        pointer(t.closes, 0),
        pointer(t.first, 0),
        pointer(t.stop, 0),
        pointer(t.jobs, 0),
        pointer(t.lateness, 0),
        pointer(t.weight_at, 0),
        pointer(t.track_of, 0),
        pointer(t.place_of, 0),
        pointer(t.scratch, 0),
        t.has_weights,
    )


@inline
def time_at(t: Tracks, track: int, place: int) -> float:
    """When the job at a place starts; at the track's stop, when its last job ends."""
    if place == t.first[track]:
        return t.opens[track]
    return t.lateness[place - 1] + t.due_dates[t.jobs[place - 1]]


@inline
def place_near(t: Tracks, track: int, time: float) -> int:
    """The first place of a track that starts at or after a time, or its stop."""
    low = t.first[track]
    count = t.stop[track] - t.first[track]
    if time <= t.opens[track] or count == 0:
        return low
    while count > 1:
        half = count // 2
        early = t.lateness[low + half - 1] + t.due_dates[t.jobs[low + half - 1]] < time
        low = low + half * early
        count -= half
    return low + 1


@inline
def shift_cost(t: Tracks, begin: int, end: int, shift: float) -> float:
    """The change in tardiness if the jobs at some places start later by `shift`."""
    change = spread(0.0, t.lateness)
    for i in range(begin, end, LANES):
        old = load(t.lateness, i)
        new = old + where(lane_numbers(old) < float(end - i), shift, 0.0)
        rise = where(new > 0.0, new, 0.0) - where(old > 0.0, old, 0.0)
        change = change + (rise * load(t.weight_at, i) if t.has_weights else rise)
    return total_of(change)


@inline
def write(t: Tracks, track: int, place: int, begin: int, end: int) -> int:
    """Put scratch[begin:end] on a track from a place on. Returns the place after them."""
    time = time_at(t, track, place)
    for i in range(begin, end):
        job = t.scratch[i]
        time += t.durations[job]
        t.jobs[place] = job
        t.lateness[place] = time - t.due_dates[job]
        t.weight_at[place] = t.weights[job]
        t.track_of[job] = track
        t.place_of[job] = place
        place += 1
    return place


@inline
def stash(t: Tracks, at: int, begin: int, end: int) -> int:
    """Copy the jobs at some places to the scratch from `at` on. Returns where they end."""
    for place in range(begin, end):
        t.scratch[at + place - begin] = t.jobs[place]
    return at + end - begin


@inline
def slide(t: Tracks, track: int, begin: int, by: int, shift: float) -> None:
    """Move the rest of a track by some places, and by some time."""
    end = t.stop[track]
    t.stop[track] += by
    if by == 0:
        for place in range(begin, end if shift else begin):
            t.lateness[place] += shift
        return
    for i in range(end - begin):
        old = end - 1 - i if by > 0 else begin + i
        t.jobs[old + by] = t.jobs[old]
        t.lateness[old + by] = t.lateness[old] + shift
        t.weight_at[old + by] = t.weight_at[old]
        t.place_of[t.jobs[old]] = old + by


@step
def lay_out(t: Tracks, count: int, needy: int, need: int) -> None:
    """Spread the tracks out again, each with room to double, and one with `need` places more."""
    at = 0
    for track in range(count):
        at = stash(t, at, t.first[track], t.stop[track])
    at = 0
    place = 0
    for track in range(count):
        length = t.stop[track] - t.first[track]
        t.first[track] = place
        t.stop[track] = write(t, track, place, at, at + length)
        at += length
        place = place + 2 * length + SPARE + (need if track == needy else 0)
    t.first[count] = place
