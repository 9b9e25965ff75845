"""Where each job's bar goes, so that a feasible schedule stays under the capacity outline."""

from bisect import insort
from collections import defaultdict
from collections.abc import Mapping
from itertools import count
from typing import NamedTuple

import numpy as np

from capsched.model.instance import Instance
from capsched.model.schedule import Schedule


class Bar(NamedTuple):
    job: int
    row: int
    """Where its bottom is, in ticks of demand."""
    start: int
    end: int


def bars(schedule: Schedule) -> list[Bar]:
    """One bar for each job, or more if its row closes and it has to step down to a lower one."""
    ends = schedule.end_ticks.tolist()
    starting = defaultdict(list)
    for job, start in enumerate(schedule.start_ticks.tolist()):
        starting[start].append(job)
    if schedule.instance.has_demands:
        return _stacked(schedule.instance, starting, ends)
    rows = _Rows(schedule.instance)
    for time in sorted({*starting, *schedule.instance.step_ticks.tolist()}):
        for job in sorted(rows.close(time) + starting[time], key=lambda job: -ends[job]):
            rows.add(job, time, ends[job])
    return [Bar(job, row, *span) for row, held in rows.held.items() for job, *span in held]


def _stacked(instance: Instance, starting: Mapping[int, list[int]], ends: list[int]) -> list[Bar]:
    """Each job takes the lowest gap. Where one would stick out, all sink as far as they can."""
    demands = instance.demand_ticks.tolist()
    levels = dict(instance.steps())
    level = 0
    finished: list[Bar] = []
    running: list[Bar] = []
    for time in sorted({*starting, *levels}):
        level = levels.get(time, level)
        finished += [bar for bar in running if bar.end <= time]
        running = [bar for bar in running if bar.end > time]
        for job in sorted(starting.get(time, ()), key=lambda job: -ends[job]):
            bottom = 0
            for bar in running:
                if bar.row - bottom >= demands[job]:
                    break
                bottom = bar.row + demands[bar.job]
            insort(running, Bar(job, bottom, time, ends[job]), key=lambda bar: bar.row)
        if running and running[-1].row + demands[running[-1].job] > level:
            bottom = 0
            for i, bar in enumerate(running):
                if bar.row > bottom:
                    if bar.start < time:
                        finished.append(bar._replace(end=time))
                    running[i] = bar._replace(row=bottom, start=time)
                bottom += demands[bar.job]
    return finished + running


class _Rows:
    def __init__(self, instance: Instance) -> None:
        self.held: dict[int, list[tuple[int, int, int]]] = defaultdict(list)
        """Each row's jobs, starts and ends, in order of time."""
        self._times = instance.step_ticks
        self._levels = instance.step_capacities
        self._lasting = np.minimum.accumulate(self._levels[::-1])[::-1]
        self._peak = self._times[np.argmax(self._levels)]
        self._jobs = len(instance)

    def add(self, job: int, start: int, end: int) -> None:
        row = next(row for row in count() if self._is_free(row, start))
        # A row that closes soon after the job ends leaves the lasting rows for longer jobs.
        open_rows = self._open(start, end)
        if self._lasting[self._step(start)] < open_rows <= self._jobs and end > self._peak:
            row = next((r for r in range(open_rows - 1, row, -1) if self._is_free(r, start)), row)
        self.held[row].append((job, start, end))

    def close(self, time: int) -> list[int]:
        """Clear the rows that are above the capacity, and return the jobs that were cut short."""
        level = self._open(time, time + 1)
        cut = []
        for row in [row for row in self.held if row >= level and not self._is_free(row, time)]:
            lower = (other for other in range(level) if self._is_free(other, time))
            if not any(self._exchanged(row, other, time) for other in lower):
                job, start, _ = self.held[row].pop()
                self.held[row].append((job, start, time))
                cut.append(job)
        return cut

    def _exchanged(self, row: int, lower: int, time: int) -> bool:
        """Exchange two rows' latest bars, back to a time when neither is in the middle of one."""
        upper = self.held[row]
        under = self.held[lower]
        i = len(upper) - 1
        j = len(under)
        since = upper[-1][1]
        while True:
            if j and under[j - 1][2] > since:
                since = min(since, under[j - 1][1])
                j = j - 1
            elif i and upper[i - 1][2] > since:
                since = min(since, upper[i - 1][1])
                i = i - 1
            else:
                break
        if self._open(since, time) <= row:
            return False
        upper[i:], under[j:] = under[j:], upper[i:]
        return True

    def _is_free(self, row: int, time: int) -> bool:
        return not self.held[row] or self.held[row][-1][2] <= time

    def _step(self, time: int) -> int:
        return max(0, int(np.searchsorted(self._times, time, "right")) - 1)

    def _open(self, start: int, end: int) -> int:
        """How many rows are open all the while."""
        return int(self._levels[self._step(start) : self._step(end - 1) + 1].min())
