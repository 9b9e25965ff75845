"""Running a station through time: when it plans, and for which vehicles.

`vehicles` is in order of arrival. The first `admitted` of them have been looked at, and the first
`present` entries of `here` are those among them that have neither finished nor left. A station
admits all that it has been told of; a replay admits each as it arrives.
"""

from typing import Any, NamedTuple

import numpy as np

from capsched.charging.kernels.by_rule import Builder, append, copy_of, tighten
from capsched.charging.kernels.loads import FIXED, PLANNED, UNPLANNED, PresentVehicles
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


class StationState(NamedTuple):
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
def station_planner(station: StationState, builder: Builder, until: int, most: int) -> bool:
    """Make the plannings up to a minute, but no more than `most`. True if none is left."""
    clock = station.clocks[0]
    stop = clock.plannings + most
    while clock.plannings < stop:
        moment = _next_moment(station, clock)
        if moment > until:
            return True
        clock.now = moment
        if _take_stock(station, clock):
            _plan(station, builder)
            clock.plannings += 1
    return False


@inline
def _next_moment(station: StationState, clock: Any) -> int:
    """A newcomer waits for the next multiple of the period, but a change of capacity does not."""
    moment = clock.replan
    arrival = NEVER
    if clock.admitted < len(station.vehicles):
        arrival = station.vehicles[clock.admitted].arrival
    for i in range(clock.present):
        vehicle = station.vehicles[station.here[i]]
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
def _take_stock(station: StationState, clock: Any) -> bool:
    """Admit those that have come, and let go of those that are done. True if a plan is needed."""
    now = clock.now
    while (
        clock.admitted < len(station.vehicles) and station.vehicles[clock.admitted].arrival <= now
    ):
        station.here[clock.present] = clock.admitted
        clock.present += 1
        clock.admitted += 1
    has_changed = clock.replan <= now
    if has_changed:
        clock.replan = NEVER
    is_awaited = False
    kept = 0
    for i in range(clock.present):
        vehicle = station.vehicles[station.here[i]]
        if vehicle.leaves <= now:
            has_changed |= vehicle.start != NEW and _is_cut_short(vehicle)
            if vehicle.start >= vehicle.leaves:
                vehicle.start = PARKED
        elif vehicle.start > now - vehicle.duration:
            station.here[kept] = station.here[i]
            kept += 1
            if vehicle.arrival <= now:
                has_changed |= vehicle.start == NEW
                is_awaited |= vehicle.start >= now
    clock.present = kept
    return has_changed and is_awaited


@allocating_step
def _plan(station: StationState, builder: Builder) -> None:
    clock = station.clocks[0]
    present = _present_vehicles(station)
    limits = _limits_ahead(station, present)
    repair(present, limits)
    base = fix_anchors(present, limits)
    previous = copy_of(present)
    is_balanced = tighten(present, limits, base, builder)
    if station.patience > 0 or not is_balanced:
        append(previous, limits)
    if not is_balanced:
        present = previous
    if station.patience > 0:
        search(present, previous.starts, base, station.chances, station.patience)
    for i, start in enumerate(present.starts):
        station.vehicles[station.here[i]].start = PARKED if start >= _FAR else clock.now + start
    if station.is_daily:  # The plan knows the limits only for what starts within a day.
        clock.replan = clock.now + DAY


@allocating_step
def _present_vehicles(station: StationState) -> PresentVehicles:
    clock = station.clocks[0]
    count = 0
    while count < clock.present and station.vehicles[station.here[count]].arrival <= clock.now:
        count += 1
    columns = np.zeros((5, count), np.int64)
    present = PresentVehicles(columns[0], columns[1], columns[2], columns[3], columns[4])
    for i in range(count):
        vehicle = station.vehicles[station.here[i]]
        present.lines[i] = vehicle.line - 1
        present.durations[i] = vehicle.duration
        present.due_dates[i] = vehicle.due - clock.now
        present.states[i] = UNPLANNED
        if vehicle.start < PARKED:
            present.starts[i] = vehicle.start - clock.now
            present.states[i] = FIXED if vehicle.start < clock.now else PLANNED
    return present


@allocating_step
def _limits_ahead(station: StationState, present: PresentVehicles) -> np.ndarray:
    """The limits from now on. The first row starts at 0, and the last has room."""
    now = station.clocks[0].now
    table = station.limits
    horizon = _FAR
    days = 1
    if station.is_daily:
        horizon = DAY
        for duration in present.durations:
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
