"""Where each job's bar goes, so that a feasible schedule stays under the capacity outline."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import count
from typing import NamedTuple

import numpy as np

from capsched.schedules import Schedule


class Bar(NamedTuple):
    job: int
    row: int
    start: int
    end: int


def bars(schedule: Schedule) -> Iterator[Bar]:
    """One bar for each job, or more if its row closes and it has to step down to a lower one."""
    instance, ends = schedule.instance, schedule.end_ticks.tolist()
    times, levels = instance.step_ticks, instance.step_capacities
    lasting = np.minimum.accumulate(levels[::-1])[::-1]
    starting, ending = defaultdict(list), defaultdict(list)
    for job in sorted(range(len(instance)), key=lambda job: -ends[job]):
        starting[int(schedule.start_ticks[job])].append(job)
        ending[ends[job]].append(job)
    running: dict[int, tuple[int, int]] = {}  # Each job's row, and since when.
    for time in sorted({*starting, *ending, *times.tolist()}):
        step = max(0, int(np.searchsorted(times, time, "right")) - 1)
        for job in ending[time]:
            yield Bar(job, *running.pop(job), time)
        displaced = [job for job, (row, _) in running.items() if row >= levels[step]]
        for job in displaced:
            yield Bar(job, *running.pop(job), time)
        taken = {row for row, _ in running.values()}
        for job in sorted(displaced + starting[time], key=lambda job: -ends[job]):
            row = next(row for row in count() if row not in taken)
            # A row that closes soon after the job ends leaves the lasting rows for longer jobs.
            last = max(step + 1, int(np.searchsorted(times, ends[job])))
            open_rows = int(levels[step:last].min())
            if lasting[step] < open_rows <= len(instance) and ends[job] > times[np.argmax(levels)]:
                row = next((r for r in range(open_rows - 1, row, -1) if r not in taken), row)
            running[job] = row, time
            taken.add(row)
