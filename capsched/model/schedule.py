"""A schedule: a start time for each job of an instance."""

from collections.abc import Iterable
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from attrs import frozen

from capsched.model.instance import Instance
from capsched.model.times import Time, in_units
from rulelang.io.errors import InputError, listed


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
        times = ([in_units(ticks, scale) for ticks in column.tolist()] for column in columns)
        return list(map(ScheduledJob, self.instance.ids, *times))

    @property
    def total_tardiness(self) -> Time:
        """The sum over all jobs of max(0, end - due date)."""
        return in_units(self.total_ticks, self.instance.scale)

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
            "total_tardiness": self.total_tardiness,
            "jobs": [job._asdict() for job in self.jobs],
        }

    def __repr__(self) -> str:
        size = f"{len(self.instance)} jobs, total tardiness {self.total_tardiness}"
        return f"<Schedule of {self.instance.name}: {size}>"


def stranded(instance: Instance, jobs: Iterable[int], method: str = "") -> InputError:
    """The error for jobs that are left over when the capacity has run out."""
    names = listed(instance.ids[job] for job in sorted(jobs))
    end = in_units(int(instance.step_ticks[-1]), instance.scale)
    return InputError(
        f"{instance.origin}: the capacity is zero from time {end} on, and "
        f"{method or 'the rule'} leaves these jobs with no room: {names}"
    )
