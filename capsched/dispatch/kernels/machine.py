"""The state of the machine as jobs are placed on it.

gamma never decreases, so every placed job started at or before it, and from gamma on the load
only falls. Only a later capacity step can stop a job that fits at gamma itself, and so one
number, the window, tells which jobs are candidates. With releases or demands it does not, and
demand_machine.py takes the place of `advance` and `place`.
"""

from capsched.dispatch.kernels.costs import combined, job_cost
from capsched.dispatch.kernels.layout import NEVER, Lane, Problems, Workspace, lane_at
from rulelang.evaluation.jit import inline


@inline
def reset(problems: Problems, instance: int, work: Workspace, number: int) -> None:
    """Put an instance in a lane, with nothing placed."""
    machine = work.machines[number]
    machine.jobs = problems.job_offsets[instance]
    machine.steps = problems.step_offsets[instance]
    machine.left = problems.job_offsets[instance + 1] - machine.jobs
    machine.gamma = 0
    machine.step = 0
    machine.placed = 0
    machine.finished = 0
    machine.shortest = 0
    machine.work = 0
    machine.cost = 0.0
    machine.least = 1
    machine.usual = 1
    machine.demand_scale = problems.demand_scales[instance]
    lane = lane_at(problems, work, number)
    machine.reach = 2 * lane.durations[lane.by_duration[machine.left - 1]]
    for job in range(machine.left):
        machine.work += lane.durations[job]
        lane.slots[job] = machine.left - 1 - job
        lane.queue[job] = job
    for step in range(problems.step_offsets[instance + 1] - machine.steps):
        lane.room[step] = lane.capacities[step]
        lane.unmet[step] = lane.capacities[max(0, step - 1)] - lane.capacities[step]
    machine.full = _next_full(lane, 0)
    lane.ends[0] = NEVER


@inline
def shortest_duration(lane: Lane) -> int:
    while lane.slots[lane.by_duration[lane.machine.shortest]] < 0:
        lane.machine.shortest += 1
    return lane.durations[lane.by_duration[lane.machine.shortest]]


@inline
def advance(lane: Lane) -> bool:
    """Move gamma to the first time at which an unscheduled job fits; False if there is none."""
    machine = lane.machine
    ends = lane.ends
    starts = lane.step_starts
    gamma = machine.gamma
    step = machine.step
    finished = machine.finished
    full = machine.full
    placed = machine.placed
    while True:
        if placed - finished >= lane.capacities[step]:
            gamma = min(starts[step + 1], ends[finished])
        elif starts[full] - gamma < machine.reach and starts[full] - gamma < shortest_duration(
            lane
        ):
            gamma = starts[full]
        else:
            break
        if gamma == NEVER:
            return False
        while starts[step + 1] <= gamma:
            step += 1
        finished += ends[finished] <= gamma
        while ends[finished] <= gamma:
            finished += 1
        if full <= step:
            full = _next_full(lane, step)
    machine.window = min(starts[full] - gamma, machine.reach)
    machine.gamma = gamma
    machine.step = step
    machine.finished = finished
    machine.full = full
    return True


@inline
def _next_full(lane: Lane, step: int) -> int:
    step += 1
    while lane.room[step] > 0:
        step += 1
    return step


@inline
def dequeue(lane: Lane, job: int) -> None:
    """Take a job that is about to be placed out of the queue. It is usually near the front."""
    at = lane.machine.placed
    carried = lane.queue[lane.machine.placed]
    while carried != job:
        at += 1
        lane.queue[at], carried = carried, lane.queue[at]


@inline
def place(lane: Lane, job: int) -> None:
    """Start a job at gamma."""
    machine = lane.machine
    ends = lane.ends
    end = machine.gamma + lane.durations[job]
    carried = end
    for at in range(machine.finished, machine.placed + 1):
        ends[at], carried = min(ends[at], carried), max(ends[at], carried)
    ends[machine.placed + 1] = NEVER
    step = machine.step + 1
    full = machine.full
    while lane.step_starts[step] < end:
        lane.room[step] -= 1
        full = min(full, step if lane.room[step] <= 0 else full)
        step += 1
    machine.full = full
    lane.unmet[step] -= lane.step_starts[step] == end
    account(lane, job, machine.gamma)


@inline
def account(lane: Lane, job: int, start: int) -> None:
    """Count a job as placed."""
    machine = lane.machine
    end = start + lane.durations[job]
    lane.slots[job] = -1
    machine.placed += 1
    machine.left -= 1
    machine.work -= lane.durations[job]
    if lane.is_classic:
        machine.cost += max(0, end - lane.due_dates[job])
    else:
        more = job_cost(lane.objective, end, lane.due_dates[job], lane.weights[job])
        machine.cost = combined(lane.objective, machine.cost, more)


@inline
def free_at(lane: Lane, step: int, finished: int) -> int:
    """The unused capacity in a step, once so many of the placed jobs have ended."""
    load = lane.loads[finished] if lane.has_releases_or_demands else lane.machine.placed - finished
    return lane.capacities[step] - load


@inline
def next_change(lane: Lane, step: int, finished: int) -> tuple[int, int, int]:
    """Look ahead to the next time at which a step begins or jobs end, which may be NEVER."""
    time = min(lane.step_starts[step + 1], lane.ends[finished])
    if time != NEVER:
        step += lane.step_starts[step + 1] == time
        while lane.ends[finished] == time:
            finished += 1
    return time, step, finished
