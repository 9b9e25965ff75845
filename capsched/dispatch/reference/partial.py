"""A schedule in the making."""

import math

from capsched.dispatch.reference.outline import delays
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
        self.starts: dict[int, int] = {}
        self.unscheduled: list[int] = instance.due_order.tolist()

    def capacity(self, time: int) -> int:
        return next(level for start, level in reversed(self.steps) if start <= time)

    def free(self, time: int) -> int:
        running = (job for job, start in self.starts.items() if start <= time < start + self.p[job])
        return self.capacity(time) - sum(self.demands[job] for job in running)

    def ends(self) -> dict[int, int]:
        return {job: start + self.p[job] for job, start in self.starts.items()}

    def changes(self) -> list[int]:
        """Every time at which the free capacity can change."""
        return sorted({*dict(self.steps), *self.starts.values(), *self.ends().values()})

    def window(self, time: int, demand: int) -> float:
        """The longest duration that fits at a time."""
        later = (moment for moment in self.changes() if moment > time)
        return next((t - time for t in (time, *later) if self.free(t) < demand), math.inf)

    def next_decision(self) -> tuple[int, list[int]]:
        """The earliest time at which a job fits, and the jobs that fit then."""
        for time in sorted({*self.changes(), *self.r}):
            released = [job for job in self.unscheduled if self.r[job] <= time]
            demands = {self.demands[job] for job in released}
            windows = {demand: self.window(time, demand) for demand in demands}
            if candidates := [job for job in released if self.p[job] <= windows[self.demands[job]]]:
                return time, candidates
        raise stranded(self.instance, self.unscheduled)

    def place(self, job: int, time: int) -> None:
        self.starts[job] = time
        self.unscheduled.remove(job)
