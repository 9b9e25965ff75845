"""Vehicles, limits and a rule as the arrays that the compiled planner takes."""

import time
from collections.abc import Iterator, Mapping, Sequence
from functools import partial

import numpy as np

from capsched.charging.kernels.by_rule import Builder
from capsched.charging.kernels.clock import (
    CLOCK,
    NEW,
    PARKED,
    VEHICLE,
    StationState,
    station_planner,
)
from capsched.charging.limits import DAY, Limits
from capsched.dispatch.batch import Batch, pack_programs
from capsched.dispatch.kernels.builder import schedule_builder
from capsched.dispatch.kernels.layout import FIRST_ATTRIBUTE, LAYOUT, NEVER, Orders
from capsched.dispatch.kernels.outline import outline
from capsched.dispatch.packing import workspace
from capsched.model.instance import Instance
from capsched.model.visit import MAX_DURATION, Visit
from capsched.solvers.random_numbers import CHANCE
from rulelang.evaluation.jit import address_of
from rulelang.evaluation.program import LANES
from rulelang.syntax.rule import Rule, RuleSet, members

_DELAY = LAYOUT.register("delay")
_STEPS_PER_VEHICLE = 8  # Of a line's room. A planning that needs more keeps the previous plan.
_SPARE_STEPS = 500
_END_OF_TIME = NEVER // 2


def as_records(
    visits: Sequence[Visit], leaves: Mapping[str, int], starts: Mapping[str, int | None]
) -> np.ndarray:
    """The visits must be in order of arrival. A start of None means that there was no room."""

    def start(name: str) -> int:
        found = starts.get(name, NEW)
        return PARKED if found is None else found

    rows = [
        (v.line, v.arrival, v.duration, v.due, leaves.get(v.id, NEVER), start(v.id)) for v in visits
    ]
    return np.array(rows, VEHICLE)


def starts_in(visits: Sequence[Visit], records: np.ndarray) -> dict[str, int | None]:
    """Of the vehicles that a planning has seen."""
    pairs = zip(visits, records["start"].tolist(), strict=True)
    return {v.id: None if start == PARKED else start for v, start in pairs if start != NEW}


class Planner:
    """It keeps scratch memory, so each thread needs its own."""

    def __init__(
        self, rule: Rule | RuleSet, patience: int, period: int, *, first_come: bool
    ) -> None:
        self._rule = rule
        self._batch = Batch([Instance([1], [0], 1)])
        self._programs = [self._batch.compile(each.expression) for each in members(rule)]
        self._first_come = first_come
        self._patience = patience
        self._period = period
        self._builder = self._new_builder(1, 1)
        # Loads the kernel now, not in the middle of a planning.
        self.run(np.zeros(0, VEHICLE), Limits.of(1, 1), 0)

    def __reduce__(self) -> tuple[object, ...]:
        """It holds the addresses of compiled code, which mean nothing in another process."""
        again = partial(Planner, first_come=self._first_come)
        return again, (self._rule, self._patience, self._period)

    def run(self, vehicles: np.ndarray, limits: Limits, now: int) -> None:
        """Make all the plannings of a replay, leaving each vehicle's start in its record."""
        station = self._station_state(vehicles, limits, now, None, 0)
        station_planner(station, self._builder, _END_OF_TIME, _END_OF_TIME)

    def plannings(
        self,
        vehicles: np.ndarray,
        limits: Limits,
        now: int,
        until: int | None = None,
        replan: int | None = None,
    ) -> Iterator[tuple[int, float]]:
        """As `run`, giving each planning's minute and seconds. With `until`, for a station."""
        station = self._station_state(
            vehicles, limits, now, replan, 0 if until is None else len(vehicles)
        )
        last = _END_OF_TIME if until is None else until
        minutes = station.clocks["now"]
        while True:
            began = time.perf_counter()
            if station_planner(station, self._builder, last, 1):
                return
            yield minutes.item(), time.perf_counter() - began

    def _station_state(
        self, vehicles: np.ndarray, limits: Limits, now: int, replan: int | None, admitted: int
    ) -> StationState:
        days = MAX_DURATION // DAY + 3 if limits.is_daily else 1
        steps = _STEPS_PER_VEHICLE * len(vehicles) + days * len(limits.changes) + _SPARE_STEPS
        problems = self._builder.problems
        if len(vehicles) > len(problems.durations) or steps > len(problems.capacities):
            self._builder = self._new_builder(2 * len(vehicles) + 1, 2 * steps)
        clock = now, self._period, NEVER if replan is None else replan, admitted, admitted, 0
        differences = {level: limits.difference(level) for level in {n for _, n in limits.changes}}
        table = [(minute, level, differences[level]) for minute, level in limits.changes]
        return StationState(
            vehicles,
            np.arange(len(vehicles), dtype=np.int64),
            np.array([clock], CLOCK),
            np.array(table, np.int64),
            limits.is_daily,
            self._patience,
            np.ones(1, CHANCE),
        )

    def _new_builder(self, jobs: int, steps: int) -> Builder:
        one = self._batch.problems
        per_job = "durations due_dates weights releases demands by_release by_duration"
        larger = {name: getattr(one, name).repeat(jobs) for name in per_job.split()}
        problems = one._replace(
            **larger,
            job_offsets=np.zeros(2, np.int64),
            step_offsets=np.zeros(2, np.int64),
            step_starts=np.zeros(steps, np.int64),
            capacities=np.zeros(steps, np.int64),
            attributes=one.attributes.repeat(jobs, axis=1),
        )
        programs = self._programs
        work = workspace(
            jobs,
            steps,
            max(each.scalars for each in programs) * LANES,
            max(each.columns for each in programs) * (jobs + LANES),
            max(len(each.results) for each in programs),
        )
        chosen, starts = np.zeros((2, len(programs), jobs), np.int64)
        arguments = (
            problems,
            self._batch.blocks,
            pack_programs(programs, has_releases_or_demands=False),
            Orders(np.zeros((0, 0), np.int64), -1, chosen, starts),
            work._replace(tournament=work.tournament[:, :0].copy()),  # Queues are short.
            np.zeros((len(programs), 1)),
        )
        delays = problems.attributes[_DELAY - FIRST_ATTRIBUTE]
        for_outline = np.zeros(jobs, np.int64), np.zeros((3, max(jobs, steps))), delays
        return Builder(
            address_of(schedule_builder, *arguments),
            *arguments,
            address_of(outline, problems, *for_outline),
            for_outline,
            any(_DELAY in each.inputs for each in programs),
            self._first_come,
        )
