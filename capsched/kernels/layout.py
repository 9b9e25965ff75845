"""The memory that the builder's kernels work on.

A block is up to eight instances that take their k-th decision together, one in each lane of a
vector. The job in slot s of lane l is at s * width + l of each column, and width is 8. An instance
that is alone in its block has width 1 instead, so that a vector holds eight of its jobs.

Jobs are numbered in due-date order, so every tie goes to the lower number. The unscheduled jobs
fill the lowest slots, and a vacant slot has a duration of NaN.
"""

from typing import Any, NamedTuple

import numpy as np

from capsched.kernels.jit import Pointer, macro, pointer
from capsched.units import SCALE
from rulelang.program import Layout

NEVER = np.iinfo(np.int64).max

LAYOUT = Layout(
    columns=("p", "d", "#job"),
    scalars=("gamma", "pbar", "window", SCALE.name),
)
P, D, JOB = map(LAYOUT.register, ("p", "d", "#job"))


class Problems(NamedTuple):
    """Instances end to end. Instance i owns the entries from offsets[i] to offsets[i + 1]."""

    job_offsets: np.ndarray
    durations: np.ndarray
    due_dates: np.ndarray
    by_duration: np.ndarray
    """Each instance's job numbers, shortest first."""
    step_offsets: np.ndarray
    step_starts: np.ndarray
    """Each instance's last step starts at NEVER, and has no capacity."""
    capacities: np.ndarray
    scales: np.ndarray


class Code(NamedTuple):
    """One `rulelang.program.Program` as arrays."""

    setup: np.ndarray
    decision: np.ndarray
    inputs: np.ndarray
    kept: np.ndarray
    results: np.ndarray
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
        ("tardiness", np.float64),  # inf once jobs are stranded
    ],
    align=True,
)


class Workspace(NamedTuple):
    """One thread's scratch memory. From `machines` on, each array has a row for each lane."""

    memory: np.ndarray
    """The registers: see capsched.kernels.interpreter."""
    first_column: int
    """Where in `memory` the scalars end and the columns begin."""
    ballots: np.ndarray
    """For each of the program's results, a vector of the jobs that it chose."""
    machines: np.ndarray
    ends: np.ndarray
    """The ends of the placed jobs, ascending, and then NEVER."""
    room: np.ndarray
    """The free capacity at the start of each future step."""
    slots: np.ndarray
    """The slot of each job, or -1 once it is placed."""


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
    by_duration: Pointer
    step_starts: Pointer
    capacities: Pointer
    ends: Pointer
    room: Pointer
    slots: Pointer


@macro
def lane_at(problems: Problems, work: Workspace, number: int) -> Lane:
    machine = work.machines[number]
    jobs, steps = number * work.ends.shape[1], number * work.room.shape[1]
    return Lane(
        number,
        machine,
        pointer(problems.durations, machine.jobs),
        pointer(problems.due_dates, machine.jobs),
        pointer(problems.by_duration, machine.jobs),
        pointer(problems.step_starts, machine.steps),
        pointer(problems.capacities, machine.steps),
        pointer(work.ends, jobs),
        pointer(work.room, steps),
        pointer(work.slots, jobs),
    )
