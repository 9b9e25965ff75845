"""Running a station through time: when it plans, and for which vehicles.

`vehicles` is in order of arrival. The first `admitted` of them have been looked at, and the first
`present` entries of `here` are those among them that have neither finished nor left. A station
admits all that it has been told of; a replay admits each as it arrives.
"""

from typing import Any, NamedTuple

import numpy as np

from capsched.charging.kernels.by_rule import Builder, append, copy_of, tighten
from capsched.charging.kernels.loads import FIXED, PLANNED, UNPLANNED, Fleet
from capsched.charging.kernels.repair import fix_anchors, repair
from capsched.charging.kernels.search import search
from capsched.charging.limits import DAY
from capsched.dispatch.kernels.layout import NEVER
from rulelang.evaluation.jit import allocating_kernel, allocating_step, inline

NEW = NEVER - 1
"""The start of a vehicle that no planning has seen,"""
PARKED = NEVER - 2
"""and of one for which the known limits have no room, or that left without charging."""
_FAR = 2**50  # Beyond any real time. There is room there, so that every vehicle has some start.

VEHICLE = np.dtype(
    [(name, np.int64) for name in ("line", "arrival", "duration", "due", "leaves", "start")]
)
CLOCK = np.dtype(
    [(name, np.int64) for name in ("now", "period", "replan", "admitted", "present", "plannings")]
)


class Park(NamedTuple):
    vehicles: np.ndarray
    here: np.ndarray
    clocks: np.ndarray
    """One record. `replan` is when a change of the limits calls for a planning, or NEVER."""
    limits: np.ndarray
    """Rows of a minute, the most vehicles on a line, and the most by which two lines differ."""
    is_daily: bool
    patience: int
    """The moves with no gain after which the search gives up; 0 for no search."""
    chances: np.ndarray


@allocating_kernel
def station_planner(park: Park, builder: Builder, until: int, most: int) -> bool:
    """Make the plannings up to a minute, but no more than `most`. True if none is left."""
    clock = park.clocks[0]
    stop = clock.plannings + most
    while clock.plannings < stop:
        moment = _next_moment(park, clock)
        if moment > until:
            return True
        clock.now = moment
        if _take_stock(park, clock):
            _plan(park, builder)
            clock.plannings += 1
    return False


@inline
def _next_moment(park: Park, clock: Any) -> int:
    """A newcomer waits for the next multiple of the period, but a change of capacity does not."""
    moment = clock.replan
    arrival = NEVER
    if clock.admitted < len(park.vehicles):
        arrival = park.vehicles[clock.admitted].arrival
    for i in range(clock.present):
        vehicle = park.vehicles[park.here[i]]
        if vehicle.start == NEW:
            arrival = min(arrival, vehicle.arrival)
        elif _is_cut_short(vehicle):
            moment = min(moment, vehicle.leaves)
    if arrival != NEVER:
        moment = min(moment, -(-max(arrival, clock.now) // clock.period) * clock.period)
    return moment


@inline
def _is_cut_short(vehicle: Any) -> bool:
    return vehicle.leaves != NEVER and vehicle.leaves - vehicle.duration < vehicle.start


@inline
def _take_stock(park: Park, clock: Any) -> bool:
    """Admit those that have come, and let go of those that are done. True if a plan is needed."""
    now = clock.now
    while clock.admitted < len(park.vehicles) and park.vehicles[clock.admitted].arrival <= now:
        park.here[clock.present] = clock.admitted
        clock.present += 1
        clock.admitted += 1
    has_changed = clock.replan <= now
    if has_changed:
        clock.replan = NEVER
    is_awaited = False
    kept = 0
    for i in range(clock.present):
        vehicle = park.vehicles[park.here[i]]
        if vehicle.leaves <= now:
            has_changed |= vehicle.start != NEW and _is_cut_short(vehicle)
            if vehicle.start >= vehicle.leaves:
                vehicle.start = PARKED
        elif vehicle.start > now - vehicle.duration:
            park.here[kept] = park.here[i]
            kept += 1
            if vehicle.arrival <= now:
                has_changed |= vehicle.start == NEW
                is_awaited |= vehicle.start >= now
    clock.present = kept
    return has_changed and is_awaited


@allocating_step
def _plan(park: Park, builder: Builder) -> None:
    clock = park.clocks[0]
    fleet = _fleet(park)
    limits = _limits_ahead(park, fleet)
    repair(fleet, limits)
    base = fix_anchors(fleet, limits)
    previous = copy_of(fleet)
    is_balanced = tighten(fleet, limits, base, builder)
    if park.patience > 0 or not is_balanced:
        append(previous, limits)
    if not is_balanced:
        fleet = previous
    if park.patience > 0:
        search(fleet, previous.starts, base, park.chances, park.patience)
    for i, start in enumerate(fleet.starts):
        park.vehicles[park.here[i]].start = PARKED if start >= _FAR else clock.now + start
    if park.is_daily:  # The plan knows the limits only for what starts within a day.
        clock.replan = clock.now + DAY


@allocating_step
def _fleet(park: Park) -> Fleet:
    clock = park.clocks[0]
    count = 0
    while count < clock.present and park.vehicles[park.here[count]].arrival <= clock.now:
        count += 1
    columns = np.zeros((5, count), np.int64)
    fleet = Fleet(columns[0], columns[1], columns[2], columns[3], columns[4])
    for i in range(count):
        vehicle = park.vehicles[park.here[i]]
        fleet.lines[i] = vehicle.line - 1
        fleet.durations[i] = vehicle.duration
        fleet.due_dates[i] = vehicle.due - clock.now
        fleet.states[i] = UNPLANNED
        if vehicle.start < PARKED:
            fleet.starts[i] = vehicle.start - clock.now
            fleet.states[i] = FIXED if vehicle.start < clock.now else PLANNED
    return fleet


@allocating_step
def _limits_ahead(park: Park, fleet: Fleet) -> np.ndarray:
    """The limits from now on. The first row starts at 0, and the last has room."""
    now = park.clocks[0].now
    table = park.limits
    horizon = _FAR
    days = 1
    if park.is_daily:
        horizon = DAY
        for duration in fleet.durations:
            horizon = max(horizon, DAY + duration)
        days = horizon // DAY + 2
        now %= DAY
    limits = np.empty((days * len(table) + 1, 3), np.int64)
    count = 0
    for day in range(days):
        for row in range(len(table)):
            time = table[row, 0] + day * DAY - now
            if time >= horizon:
                break
            count = count + 1 if time > 0 and count else 1
            limits[count - 1, 0] = time if count > 1 else 0
            limits[count - 1, 1] = table[row, 1]
            limits[count - 1, 2] = table[row, 2]
    if limits[count - 1, 1] == 0:
        limits[count, 0] = horizon
        limits[count, 1] = 1
        limits[count, 2] = 1
        count += 1
    return limits[:count]
