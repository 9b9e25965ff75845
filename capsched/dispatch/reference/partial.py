"""A schedule in the making."""

import math

from capsched.dispatch.proportions import PROPORTIONS
from capsched.dispatch.reference.outline import delays
from capsched.dispatch.waiting import LOOK_AHEAD
from capsched.model.instance import Instance
from capsched.model.schedule import stranded


class PartialSchedule:
    """The jobs placed so far, and those still to place in due-date order. All is in ticks."""

    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        self.p: list[int] = instance.duration_ticks.tolist()
        self.d: list[int] = instance.due_ticks.tolist()
        self.r: list[int] = instance.release_ticks.tolist()
        self.demands: list[int] = instance.demand_ticks.tolist()
        self.steps = instance.steps()
        self.delays = delays(instance)
        self.proportions = {name: find(instance).tolist() for name, find in PROPORTIONS.items()}
        self.starts: dict[int, int] = {}
        self.unscheduled: list[int] = instance.due_order.tolist()
        # What has been asked for since the last job was placed.
        self._earliest: dict[int, float] = {}
        self._free: dict[int, int] = {}

    def capacity(self, time: int) -> int:
        return next(level for start, level in reversed(self.steps) if start <= time)

    def free(self, time: int) -> int:
        if time not in self._free:
            running = (job for job, end in self.ends().items() if self.starts[job] <= time < end)
            self._free[time] = self.capacity(time) - sum(self.demands[job] for job in running)
        return self._free[time]

    def ends(self) -> dict[int, int]:
        return {job: start + self.p[job] for job, start in self.starts.items()}

    def changes(self) -> list[int]:
        """Every time at which the free capacity can change."""
        return sorted({*dict(self.steps), *self.starts.values(), *self.ends().values()})

    def window(self, time: int, demand: int) -> float:
        """The longest duration that fits at a time."""
        later = (moment for moment in self.changes() if moment > time)
        return next((t - time for t in (time, *later) if self.free(t) < demand), math.inf)

    def fits(self, job: int, time: int) -> bool:
        return time >= self.r[job] and self.p[job] <= self.window(time, self.demands[job])

    def earliest(self, job: int) -> float:
        """The first time at which a job fits; inf if it never does."""
        if job not in self._earliest:
            times = sorted({*self.changes(), self.r[job]})
            self._earliest[job] = next((time for time in times if self.fits(job, time)), math.inf)
        return self._earliest[job]

    def latest_on_time(self, job: int) -> int | None:
        """The last start at which a job fits and ends by its due date, if there is one."""
        ends = [self.d[job], *(time for time in self.changes() if time < self.d[job])]
        starts = (end - self.p[job] for end in sorted(ends, reverse=True))
        return next((start for start in starts if self.fits(job, start)), None)

    def next_decision(self, *, waiting: bool = False) -> tuple[int, list[int]]:
        """Gamma, the earliest time at which a job fits, and the jobs that a rule may choose."""
        earliest = {job: self.earliest(job) for job in self.unscheduled}
        gamma = min(earliest.values())
        if gamma == math.inf:
            raise stranded(self.instance, self.unscheduled)
        longest_hold = LOOK_AHEAD * self.mean_duration() if waiting else 0
        return int(gamma), [job for job in earliest if earliest[job] - gamma <= longest_hold]

    def mean_duration(self) -> float:
        return float(sum(self.p[job] for job in self.unscheduled)) / len(self.unscheduled)

    def place(self, job: int) -> None:
        """Start a job as early as it fits."""
        self.starts[job] = int(self.earliest(job))
        self.unscheduled.remove(job)
        self._earliest.clear()
        self._free.clear()
