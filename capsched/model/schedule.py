"""A schedule: a start time for each job of an instance."""

from collections.abc import Iterable
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from attrs import frozen

from capsched.model.instance import Instance
from capsched.model.objectives import cost_of
from capsched.model.times import Time, all_in_units, in_units
from rulelang.io.errors import InputError, listed, warn


class ScheduledJob(NamedTuple):
    """A job's id, start, end and tardiness."""

    id: str
    start: Time
    end: Time
    tardiness: Time


@frozen(eq=False, repr=False)
class Schedule:
    """The result of `schedule`. Times are in the instance's unit, and jobs in its order."""

    instance: Instance
    start_ticks: np.ndarray
    method: str = ""
    """The rule or solver that made it."""

    @property
    def starts(self) -> list[Time]:
        """Each job's start."""
        return [job.start for job in self.jobs]

    @cached_property
    def jobs(self) -> list[ScheduledJob]:
        """Each job's id, start, end and tardiness."""
        scale = self.instance.scale
        columns = (self.start_ticks, self.end_ticks, self.tardiness_ticks)
        times = (all_in_units(column, scale) for column in columns)
        return list(map(ScheduledJob, self.instance.ids, *times))

    @property
    def total_tardiness(self) -> Time:
        """The sum over all jobs of max(0, end - due date), with no weights."""
        return in_units(self.total_ticks, self.instance.scale)

    @property
    def objective(self) -> str:
        """What the schedule was made to minimise."""
        return self.instance.objective

    @property
    def cost(self) -> int | float:
        """The value of the objective, with the jobs' weights."""
        instance = self.instance
        columns = self.end_ticks, instance.due_ticks, instance.weight_ticks
        ticks = cost_of(instance.objective, *(each.tolist() for each in columns))
        return in_units(ticks, instance.cost_scale)

    @property
    def end_ticks(self) -> np.ndarray:
        return self.start_ticks + self.instance.duration_ticks

    @property
    def tardiness_ticks(self) -> np.ndarray:
        return np.maximum(0, self.end_ticks - self.instance.due_ticks)

    @property
    def total_ticks(self) -> int:
        return sum(self.tardiness_ticks.tolist())  # Python's integers cannot overflow.

    def to_dict(self) -> dict[str, Any]:
        """The schedule as `--json` prints it."""
        return {
            "instance": self.instance.name,
            "method": self.method,
            "objective": self.objective,
            "cost": self.cost,
            "total_tardiness": self.total_tardiness,
            "unit": self.instance.axis.unit,
            "jobs": self.records(),
        }

    def records(self) -> list[dict[str, Any]]:
        # With `start_at` and `end_at` if the instance was given in clock times or dates.
        axis = self.instance.axis
        if axis.origin is None:
            return [job._asdict() for job in self.jobs]
        return [
            job._asdict() | {"start_at": axis.at(job.start), "end_at": axis.at(job.end)}
            for job in self.jobs
        ]

    def __repr__(self) -> str:
        size = f"{len(self.instance)} jobs, {self.instance.cost_name} {self.cost}"
        return f"<Schedule of {self.instance.name}: {size}>"


def stranded(instance: Instance, jobs: Iterable[int], method: str = "") -> InputError:
    """The error for jobs that are left over when the capacity has run out."""
    names = listed(instance.ids[job] for job in sorted(jobs))
    end = instance.axis.in_words(in_units(int(instance.step_ticks[-1]), instance.scale))
    level = instance.capacity[-1][1] or "zero"
    return InputError(
        f"{instance.origin}: the capacity is {level} from time {end} on, and "
        f"{method or 'the rule'} leaves these jobs with no room: {names}"
    )


def warn_of_overtime(schedule: Schedule) -> None:
    instance = schedule.instance
    if instance.last_end is None:
        return
    over = [job for job in schedule.jobs if job.end > instance.last_end]
    if over:
        until = instance.axis.in_words(max(job.end for job in over))
        last_end = instance.axis.in_words(instance.last_end)
        warn(
            f"{instance.origin}: the capacity table ends at {last_end}, but work goes on until "
            f"{until} with its last capacity: {listed((job.id for job in over), 5)}"
        )
