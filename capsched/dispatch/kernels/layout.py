"""The memory that the builder's kernels work on.

A block is up to eight instances that take their k-th decision together, one in each lane of a
vector. The job in slot s of lane l is at s * width + l of each column, and width is 8. An instance
that is alone in its block has width 1 instead, so that a vector holds eight of its jobs.

Jobs are numbered in due-date order, so every tie goes to the lower number. The unscheduled jobs
fill the lowest slots, and a vacant slot has a duration of NaN.

The registers, the choices and the table are all in double precision, or all in single precision.
"""

from typing import Any, NamedTuple

import numpy as np

from capsched.dispatch.ticks import SCALE
from rulelang.evaluation.jit import Pointer, inline, macro, pointer
from rulelang.evaluation.program import LANES, Layout
from rulelang.evaluation.simd import store
from rulelang.syntax.vocabulary import default_vocabulary

NEVER = np.iinfo(np.int64).max

_FIXED = ("p", "d", "#job", "#tied", "#fitting")
_TERMINALS = [each for each in default_vocabulary().terminals if each.name not in _FIXED]
_CHANGING = [each.name for each in _TERMINALS if each.per_job and each.per_decision]
ATTRIBUTES = (
    *(each.name for each in _TERMINALS if each.per_job and not each.per_decision),
    "#load",
)
"""What is fixed for a job, besides p and d: the rows of `Problems.attributes`. The load is the
demand in ticks. A planner's own columns follow these, both there and among the registers."""
LAYOUT = Layout(
    columns=(*_FIXED, *_CHANGING, *ATTRIBUTES),
    scalars=(*(each.name for each in _TERMINALS if not each.per_job), SCALE.name),
)
P = LAYOUT.register("p")
D = LAYOUT.register("d")
JOB = LAYOUT.register("#job")
TIED = LAYOUT.register("#tied")
FITTING = LAYOUT.register("#fitting")
RELEASE = LAYOUT.register("r")
LOAD = LAYOUT.register("#load")
RANK = LAYOUT.register("rank")
EARLIEST = LAYOUT.register("earliest")
MARGIN = LAYOUT.register("margin")
FIRST_ATTRIBUTE = len(_FIXED) + len(_CHANGING)

# In the table of serial.py, a bottleneck is its beginning, its end and its room.
BOTTLENECK_END = 1
BOTTLENECK_ROOM = 2
BOTTLENECK = 3


def flags(*registers: int) -> int:
    """A bit for each register, as in `Code.reads`."""
    return sum(1 << (register + len(LAYOUT.scalars)) for register in registers)


class Problems(NamedTuple):
    """Instances end to end. Instance i owns the entries from offsets[i] to offsets[i + 1]."""

    job_offsets: np.ndarray
    durations: np.ndarray
    due_dates: np.ndarray
    weights: np.ndarray
    releases: np.ndarray
    demands: np.ndarray
    by_release: np.ndarray
    """Each instance's job numbers, earliest release first."""
    by_duration: np.ndarray
    """Each instance's job numbers, shortest first."""
    step_offsets: np.ndarray
    step_starts: np.ndarray
    """Each instance's last step starts at NEVER, and has no capacity."""
    capacities: np.ndarray
    scales: np.ndarray
    """Each instance's ticks in a unit of time, and likewise of demand and of cost."""
    demand_scales: np.ndarray
    cost_scales: np.ndarray
    attributes: np.ndarray
    objective: int
    is_classic: bool
    """Whether the cost is the total tardiness, with no weights, releases or demands."""
    has_releases_or_demands: bool
    """Whether there are releases or demands: see demand_machine.py."""


PARTS = 7


class Programs(NamedTuple):
    """Programs end to end: `PARTS` parts each in `words`, and their constants."""

    word_offsets: np.ndarray
    words: np.ndarray
    constant_offsets: np.ndarray
    constants: np.ndarray
    cutoffs: np.ndarray
    """A program is abandoned once its sum over the instances is sure to exceed this."""


class Orders(NamedTuple):
    """What the caller asks for beyond totals."""

    forced: np.ndarray
    """For each instance, the jobs to start first, whatever the rule says."""
    pause: int
    """The decision before which to stop, with its priorities left in memory; or -1."""
    sequences: np.ndarray
    """If not empty, receives for each program the jobs in order of choice."""
    starts: np.ndarray
    """Likewise their starts."""


class Code(NamedTuple):
    """One `rulelang.program.Program` as arrays."""

    setup: np.ndarray
    decision: np.ndarray
    reads: int
    """The `flags` of the terminals that it reads."""
    waits: bool
    attributes: np.ndarray
    """The registers of the attributes that it reads."""
    kept: np.ndarray
    """The columns that must follow their jobs, besides the first three."""
    results: np.ndarray
    keys: np.ndarray
    constants: np.ndarray


MACHINE = np.dtype(
    [
        ("jobs", np.int64),  # where the instance's jobs start in `Problems`
        ("steps", np.int64),  # and where its steps start
        ("gamma", np.int64),
        ("step", np.int64),  # the capacity step that holds gamma
        ("full", np.int64),  # the first later step that has no room
        ("window", np.int64),  # the longest duration that fits at gamma, at most `reach`
        ("reach", np.int64),  # twice the longest duration
        ("placed", np.int64),
        ("finished", np.int64),  # how many of the placed jobs have ended by gamma
        ("left", np.int64),  # unscheduled jobs
        ("work", np.int64),  # their total duration
        ("shortest", np.int64),  # the place of the shortest of them in `by_duration`
        ("cost", np.float64),  # inf once jobs are stranded
        ("released", np.int64),  # how many jobs are released by gamma
        ("needed", np.int64),  # none of those that are unscheduled has a smaller demand
        ("least", np.int64),  # the instance's least demand,
        ("usual", np.int64),  # its mean demand, rounded down,
        ("most", np.int64),  # and its greatest
        ("changes", np.int64),  # in the serial machine, how many times there are in `ends`,
        ("latest_due", np.int64),  # and the latest due date of any admitted job
        ("mean_weight", np.float64),
        ("demand_scale", np.float64),
    ],
    align=True,
)


class Workspace(NamedTuple):
    """One thread's scratch memory. From `machines` on, each array has a row for each lane."""

    memory: np.ndarray
    """The registers: see rulelang.evaluation.interpreter."""
    first_column: int
    """Where in `memory` the scalars end and the columns begin."""
    choices: np.ndarray
    """For each of the program's results, a vector of the jobs that it chose."""
    table: np.ndarray
    """Scratch for features: rows of one value for each lane."""
    tournament: np.ndarray
    """See tournament.py. It is empty unless that pays."""
    machines: np.ndarray
    ends: np.ndarray
    """The ends of the placed jobs, ascending, and then NEVER."""
    loads: np.ndarray
    """In the demand machine, the demand of the jobs from each of those ends on."""
    room: np.ndarray
    """The free capacity at the start of each future step."""
    slots: np.ndarray
    """The slot of each job, or -1 once it is placed."""
    queue: np.ndarray
    """From the index `placed` on, the unscheduled jobs in order; kept only if a rule needs it."""
    unmet: np.ndarray
    """The size of each step's drop, less the demand of the jobs that end exactly there."""


class Registers(NamedTuple):
    """A block's registers, and how its jobs lie in them."""

    memory: Pointer
    stride: int
    width: int
    lanes: int


class Lane(NamedTuple):
    """One instance's part of `Problems` and of the `Workspace`."""

    number: int
    machine: Any
    durations: Pointer
    due_dates: Pointer
    weights: Pointer
    releases: Pointer
    demands: Pointer
    by_release: Pointer
    by_duration: Pointer
    step_starts: Pointer
    capacities: Pointer
    ends: Pointer
    loads: Pointer
    room: Pointer
    slots: Pointer
    queue: Pointer
    unmet: Pointer
    objective: int
    is_classic: bool
    has_releases_or_demands: bool


@macro
def lane_at(problems: Problems, work: Workspace, number: int) -> Lane:
    machine = work.machines[number]
    jobs = number * work.ends.shape[1]
    steps = number * work.room.shape[1]
    return Lane(
        number,
        machine,
        pointer(problems.durations, machine.jobs),
        pointer(problems.due_dates, machine.jobs),
        pointer(problems.weights, machine.jobs),
        pointer(problems.releases, machine.jobs),
        pointer(problems.demands, machine.jobs),
        pointer(problems.by_release, machine.jobs),
        pointer(problems.by_duration, machine.jobs),
        pointer(problems.step_starts, machine.steps),
        pointer(problems.capacities, machine.steps),
        pointer(work.ends, jobs),
        pointer(work.loads, jobs),
        pointer(work.room, steps),
        pointer(work.slots, jobs),
        pointer(work.queue, jobs),
        pointer(work.unmet, steps),
        problems.objective,
        problems.is_classic,
        problems.has_releases_or_demands,
    )


@inline
def set_scalar(registers: Registers, lane: Lane, register: int, value: float) -> None:
    if registers.width == 1:
        store(registers.memory, register * LANES, value)
    else:
        registers.memory[register * LANES + lane.number] = value


@inline
def cell(registers: Registers, lane: Lane, job: int) -> int:
    """Where an unscheduled job is in each column."""
    return lane.slots[job] * registers.width + lane.number
