"""A problem instance: jobs, and a capacity that changes over time."""

import copy
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from capsched.model import validation
from capsched.model.columns import JobColumn, says_time, terminal_name, vocabulary_with
from capsched.model.objectives import OBJECTIVES, check_objective, cost_scale, in_words
from capsched.model.time_axis import TimeAxis
from capsched.model.times import Exact, Time, all_in_units, in_units
from capsched.model.validation import check_least, exact_numbers, in_ticks
from rulelang import InputError, Vocabulary
from rulelang.io.errors import quoted

Capacity = int | float | Mapping[Any, Any] | Iterable[Sequence[Any]]


class Instance:
    """Jobs, and the machine that runs them.

    Parameters
    ----------
    durations, due_dates
        One number for each job, in any one unit. Decimals are kept exactly, as far as 15 digits
        hold them all.
    capacity
        A number, or (start, capacity) pairs in order of time. Each capacity holds until the next
        start, and the last for ever. Before the first start there is none. Without `demands` it
        counts jobs, and must be whole.
    ids
        A distinct name for each job. The default counts from 1.
    name
        What to call the instance in results.
    weights
        How much each job counts: 0 or more. The default is 1.
    releases
        The earliest start of each job. The default is 0, which any earlier time also becomes.
    demands
        How much of the capacity each job takes. The default is 1.
    columns
        Further numbers for each job, by header. A rule reads each under its header in snake case,
        as a time if the header names a unit of time or has the word "time".
    """

    # What holds for an instance that is made with `unchecked`, or has no such column.
    name = ""
    origin = ""  # Where it came from, for messages.
    argument = ""  # The file or folder that was named to read it, to say how a rule was made,
    flags: tuple[str, ...] = ()  # and the flags that it was read with.
    notes: tuple[str, ...] = ()  # What its reader guessed.
    axis = TimeAxis()
    last_end: Time | None = None  # Of its capacity table, if that has ends.
    objective = OBJECTIVES[0]
    scale = 1  # Ticks in a unit of time,
    weight_scale = 1  # of weight,
    demand_scale = 1  # and of demand and capacity.
    has_weights = False
    has_releases = False
    has_demands = False
    own_columns: Mapping[str, JobColumn] = {}

    def __init__(
        self,
        durations: Iterable[Any],
        due_dates: Iterable[Any],
        capacity: Capacity,
        ids: Iterable[Any] | None = None,
        name: str = "instance",
        *,
        weights: Iterable[Any] | None = None,
        releases: Iterable[Any] | None = None,
        demands: Iterable[Any] | None = None,
        columns: Mapping[str, Iterable[Any]] | None = None,
    ) -> None:
        steps = validation.as_steps(capacity)
        optional = {"weight": weights, "release": releases, "demand": demands}
        given = {"duration": durations, "due date": due_dates}
        given |= {what: values for what, values in optional.items() if values is not None}
        jobs = {what: exact_numbers(values, "job", what) for what, values in given.items()}
        starts = exact_numbers([step[0] for step in steps], "step", "start")
        levels = exact_numbers([step[1] for step in steps], "step", "capacity")
        self.name = name
        self.origin = name
        counted = range(1, len(jobs["duration"]) + 1)
        self.ids = tuple(str(each).strip() for each in (counted if ids is None else ids))
        self.own_columns = _own_columns(columns or {})
        own = {f"of {quoted(each.header)}": each.values for each in self.own_columns.values()}
        validation.check_counts(self.ids, {f"{what}s": each for what, each in jobs.items()} | own)
        validation.check_ids(self.ids)
        validation.check_steps(starts, levels, whole=demands is None)
        if starts[0] > 0:
            starts = [0, *starts]
            levels = [0, *levels]
        changes = [i for i, level in enumerate(levels) if i == 0 or level != levels[i - 1]]
        self._set_times(jobs, [starts[i] for i in changes])
        self._set_demands(jobs.get("demand", []), [levels[i] for i in changes])
        self._set_weights(jobs.get("weight", []))
        self._check_room()

    def _set_times(self, jobs: Mapping[str, list[Exact]], starts: list[Exact]) -> None:
        releases = [max(0, each) for each in jobs.get("release", [])]
        self.scale, ticks = in_ticks(jobs["duration"], jobs["due date"], starts, releases)
        self.duration_ticks, self.due_ticks, self.step_ticks, release_ticks = ticks
        check_least(self.ids, "duration", jobs["duration"], self.duration_ticks, 1)
        for step in np.flatnonzero(np.diff(self.step_ticks) == 0)[:1].tolist():
            reason = f"start {float(starts[step + 1])} is too close to the previous start"
            raise validation.InstanceError("step", step + 1, reason, "start")
        if release_ticks.any():
            self.has_releases = True
            self.release_ticks = release_ticks

    def _set_demands(self, demands: list[Exact], levels: list[Exact]) -> None:
        self.demand_scale, (ticks, self.step_capacities) = in_ticks(demands, levels)
        check_least(self.ids, "demand", demands, ticks, 1)
        if self.demand_scale > 1 or (ticks != 1).any():
            self.has_demands = True
            self.demand_ticks = ticks

    def _set_weights(self, weights: list[Exact]) -> None:
        if any(each != 1 for each in weights):
            self.has_weights = True
            self.weight_scale, (self.weight_ticks,) = in_ticks(weights)
            check_least(self.ids, "weight", weights, self.weight_ticks, 0)

    @classmethod
    def unchecked(
        cls, durations: np.ndarray, due_dates: np.ndarray, steps: np.ndarray, levels: np.ndarray
    ) -> "Instance":
        # From whole numbers that are known to be valid. No level may equal the one before it.
        self = cls.__new__(cls)
        self.ids = _counted(len(durations))
        self.duration_ticks = durations
        self.due_ticks = due_dates
        self.step_ticks = steps
        self.step_capacities = levels
        return self

    @property
    def durations(self) -> list[Time]:
        """Each job's duration."""
        return all_in_units(self.duration_ticks, self.scale)

    @property
    def due_dates(self) -> list[Time]:
        """Each job's due date."""
        return all_in_units(self.due_ticks, self.scale)

    @property
    def weights(self) -> list[int | float]:
        """Each job's weight."""
        return all_in_units(self.weight_ticks, self.weight_scale)

    @property
    def releases(self) -> list[Time]:
        """Each job's earliest start."""
        return all_in_units(self.release_ticks, self.scale)

    @property
    def demands(self) -> list[int | float]:
        """How much of the capacity each job takes."""
        return all_in_units(self.demand_ticks, self.demand_scale)

    @property
    def columns(self) -> dict[str, list[float]]:
        """The further columns, by the names under which a rule reads them."""
        return {name: each.values.tolist() for name, each in self.own_columns.items()}

    @property
    def vocabulary(self) -> Vocabulary:
        """The terminals of a rule for this instance, its further columns among them."""
        return vocabulary_with(sorted(self.own_columns.items()))

    @property
    def capacity(self) -> list[tuple[Time, int | float]]:
        """The (start, capacity) pairs at which the capacity changes."""
        levels = all_in_units(self.step_capacities, self.demand_scale)
        return list(zip(all_in_units(self.step_ticks, self.scale), levels, strict=True))

    def steps(self) -> list[tuple[int, int]]:
        return list(zip(self.step_ticks.tolist(), self.step_capacities.tolist(), strict=True))

    @cached_property
    def weight_ticks(self) -> np.ndarray:
        return np.broadcast_to(np.int64(1), len(self))

    @cached_property
    def release_ticks(self) -> np.ndarray:
        return np.broadcast_to(np.int64(0), len(self))

    @cached_property
    def demand_ticks(self) -> np.ndarray:
        return np.broadcast_to(np.int64(1), len(self))

    @cached_property
    def due_order(self) -> np.ndarray:
        # Job indices by due date and then by row: the order in which ties are settled.
        return np.argsort(self.due_ticks, kind="stable")

    @property
    def has_releases_or_demands(self) -> bool:
        # Otherwise a job's duration alone says whether it fits.
        return self.has_releases or self.has_demands

    @property
    def is_classic(self) -> bool:
        # Whether it is the problem of the paper.
        return (
            not (self.has_releases_or_demands or self.has_weights)
            and self.objective == OBJECTIVES[0]
        )

    @property
    def cost_scale(self) -> int:
        return cost_scale(self.objective, self.scale, self.weight_scale)

    @property
    def cost_name(self) -> str:
        return in_words(self.objective, weighted=self.has_weights)

    def judged_by(self, objective: str | None) -> "Instance":
        # The objective travels with the instance, so that no layer below has to pass it on.
        if objective is None or objective == self.objective:
            return self
        check_objective(objective)
        twin = copy.copy(self)
        twin.objective = objective
        return twin

    def _check_room(self) -> None:
        demands = self.demand_ticks
        most = int(self.step_capacities.max())
        if self.has_demands and (unfit := np.flatnonzero(demands > most).tolist()):
            demand = in_units(int(demands[unfit[0]]), self.demand_scale)
            peak = in_units(most, self.demand_scale)
            why = f"a demand of {demand} is more than the capacity ever is, which is {peak}"
            raise validation.never_fit(self.ids, unfit, why, "demand")
        for demand in np.unique(demands[demands > self.step_capacities[-1]]).tolist():
            jobs = np.flatnonzero(demands == demand)
            longest = validation.longest_stretches(
                self.step_ticks, self.step_capacities, demand, self.release_ticks[jobs]
            )
            too_long = self.duration_ticks[jobs] > longest
            if too_long.any():
                last = in_units(int(self.step_capacities[-1]), self.demand_scale) or "zero"
                stretch = (
                    "with room, after the release,"
                    if self.has_releases_or_demands
                    else "above zero"
                )
                length = in_units(int(longest[too_long][0]), self.scale)
                why = (
                    f"the capacity ends at {last}, and its longest stretch {stretch} lasts {length}"
                )
                raise validation.never_fit(self.ids, jobs[too_long].tolist(), why, None)

    def __len__(self) -> int:
        return len(self.ids)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Instance) and self.content() == other.content()

    def __hash__(self) -> int:
        return hash(self.content())

    def content(self) -> tuple[Any, ...]:
        scales = self.scale, self.weight_scale, self.demand_scale
        arrays = [self.duration_ticks, self.due_ticks, self.step_ticks, self.step_capacities]
        arrays += [self.weight_ticks, self.release_ticks, self.demand_ticks]
        own = sorted((name, each.values.tobytes()) for name, each in self.own_columns.items())
        return self.ids, scales, *(array.tobytes() for array in arrays), *own

    def __repr__(self) -> str:
        levels = [level for _, level in self.capacity]
        return f"<Instance {self.name}: {len(self)} jobs, capacity {min(levels)} to {max(levels)}>"


@lru_cache(maxsize=16)
def _counted(count: int) -> tuple[str, ...]:
    return tuple(map(str, range(1, count + 1)))


def _own_columns(columns: Mapping[str, Iterable[Any]]) -> dict[str, JobColumn]:
    found: dict[str, JobColumn] = {}
    for header, values in columns.items():
        if not isinstance(values, JobColumn):
            try:
                numbers = np.fromiter((np.nan if v is None else v for v in values), float)
            except (TypeError, ValueError) as error:
                raise InputError(f"column {quoted(header)} must hold numbers: {error}") from None
            values = JobColumn(str(header), numbers, says_time(str(header)))
        found[terminal_name(header, found)] = values
    return found


def shared_columns(instances: Sequence[Instance]) -> dict[str, JobColumn]:
    """The first instance's own columns that all the others have too, in order of name."""
    return {
        name: column
        for name, column in sorted(instances[0].own_columns.items() if instances else ())
        if all(name in each.own_columns for each in instances)
    }


def vocabulary_for(instances: Sequence[Instance]) -> Vocabulary:
    return vocabulary_with(shared_columns(instances).items())


def cost_name(instances: Sequence[Instance]) -> str:
    return in_words(instances[0].objective, weighted=any(each.has_weights for each in instances))
