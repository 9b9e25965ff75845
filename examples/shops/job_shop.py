"""Schedule job shops for the makespan, in one pass, with an evolved dispatching rule.

At each step the builder takes the machine on which an operation can start first. The rule chooses
among the operations that could start there before any of them could end.
"""

import math
from functools import cache
from pathlib import Path
from random import Random
from typing import NamedTuple

import numpy as np
import shop_files
from numba import njit
from shop_files import Jobs, Schedule
from shop_training import evolved_rule

import rulelang

RULE_FILE = Path(__file__).with_suffix(".rule")
WORDS = rulelang.Vocabulary(
    {
        "pt": "time",  # The operation's time.
        "wait": "time",  # How long the machine would stand idle for it.
        "tail": "time",  # The job's work after this operation.
        "queue": "time",  # The work in the job's way at its next machine.
        "feed": "number",  # How much the job's later operations are needed by hungry machines.
        "pressure": "number",  # Of this machine: 1 at the bottleneck, and near 0 with little to do.
        "horizon": "time",  # The most work that any machine has left.
        "longest": "time",  # The most work that any job has left.
        "pbar": "time",  # The mean time of all operations.
    }
)
# A model-written formula, with numbers that were fitted on generated shops.
FIRST_RULE = """
log(feed + 0.02 + 0.02 * (tail / longest)^5) + 2.2 * tail / horizon
    - (0.52 * pt + 1.9 * (wait + pressure * wait) + 0.1 * queue) / pbar
"""
# These were fitted on generated shops too.
FADING = 2.0  # Work that is this many mean operations away counts 1 / e as much.
PRESSURE_POWER = 5
LEAST_SUPPLY = 0.7  # In mean operations. It keeps the hunger of an empty machine finite.


class Shop(NamedTuple):
    """Operations are numbered job by job. Job j has those from first[j] up to stop[j]."""

    first: np.ndarray
    stop: np.ndarray
    machine: np.ndarray
    time: np.ndarray
    tail: np.ndarray
    fade: np.ndarray  # How much less the work counts that lies behind this operation.
    load: np.ndarray  # Each machine's work.
    pbar: float


def as_arrays(jobs: Jobs) -> Shop:
    pairs = [pair for job in jobs for operation in job for pair in operation.items()]
    numbers, times = zip(*pairs, strict=True)
    machine = np.searchsorted(shop_files.machines_of(jobs), numbers)
    time = np.array(times, float)
    lengths = [len(job) for job in jobs]
    stop = np.cumsum(lengths)
    work_so_far = time.cumsum()
    tail = np.repeat(work_so_far[stop - 1], lengths) - work_so_far
    pbar = time.mean() or 1.0
    fade = np.exp(-time / (FADING * pbar))
    return Shop(stop - lengths, stop, machine, time, tail, fade, np.bincount(machine, time), pbar)


class State(NamedTuple):
    upcoming: np.ndarray  # Each job's next operation,
    earliest: np.ndarray  # and when that could start. It is infinite once the job is done.
    free: np.ndarray  # When each machine is free,
    load: np.ndarray  # and its unscheduled work.


@njit
def feed_of(shop: Shop, job: int, operation: int, hunger: np.ndarray) -> float:
    """The job's later work, weighted by how soon it comes and how hungry its machine is."""
    feed = 0.0
    nearness = 1.0
    for later in range(operation + 1, shop.stop[job]):
        feed += nearness * shop.time[later] * hunger[shop.machine[later]]
        nearness *= shop.fade[later]
    return feed / shop.pbar


@njit
def terminals(shop: Shop, state: State, candidates: list[int], now: float) -> np.ndarray:
    """A row for each of WORDS, and a column for each candidate job."""
    busy = np.maximum(state.free - now, 0.0)
    queued = busy.copy()  # The work that each machine has in hand or is next in line for.
    supply = busy.copy()  # All its work, counting less the further away it is.
    longest = 1.0
    for job, operation in enumerate(state.upcoming):
        if operation == shop.stop[job]:
            continue
        longest = max(longest, shop.time[operation] + shop.tail[operation])
        queued[shop.machine[operation]] += shop.time[operation]
        nearness = math.exp((now - state.earliest[job]) / (FADING * shop.pbar))
        for later in range(operation, shop.stop[job]):
            supply[shop.machine[later]] += nearness * shop.time[later]
            nearness *= shop.fade[later]

    # A machine is hungry if it has much to do, and little of that is near.
    work_left = busy + state.load
    horizon = max(work_left.max(), 1.0)
    pressure = (work_left / horizon) ** PRESSURE_POWER
    hunger = pressure / (supply / shop.pbar + LEAST_SUPPLY) ** 2

    table = np.empty((9, len(candidates)))
    for column, job in enumerate(candidates):
        operation = state.upcoming[job]
        pt = shop.time[operation]
        wait = state.earliest[job] - now
        tail = shop.tail[operation]
        queue = 0.0
        if operation + 1 < shop.stop[job]:
            queue = max(0.0, queued[shop.machine[operation + 1]] - wait - pt)
        feed = feed_of(shop, job, operation, hunger)
        here = pressure[shop.machine[operation]]
        for row, value in enumerate(
            (pt, wait, tail, queue, feed, here, horizon, longest, shop.pbar)
        ):
            table[row, column] = value
    return table


@njit
def build(rule: rulelang.CompiledRule, shop: Shop, state: State) -> np.ndarray:
    """The start of each operation."""
    upcoming, earliest, free, load = state
    starts = np.zeros(len(shop.time))
    for _ in range(len(starts)):
        job = earliest.argmin()
        now = earliest[job]
        machine = shop.machine[upcoming[job]]

        rivals = []
        first_end = math.inf
        for rival, operation in enumerate(upcoming):
            if operation < shop.stop[rival] and shop.machine[operation] == machine:
                rivals.append(rival)
                first_end = min(first_end, earliest[rival] + shop.time[operation])
        candidates = [rival for rival in rivals if earliest[rival] < first_end]
        if len(candidates) > 1:
            job = candidates[rulelang.choose(rule, terminals(shop, state, candidates, now))]

        operation = upcoming[job]
        starts[operation] = earliest[job]
        end = earliest[job] + shop.time[operation]
        free[machine] = end
        load[machine] -= shop.time[operation]
        for rival in rivals:
            earliest[rival] = max(earliest[rival], end)
        upcoming[job] += 1
        if upcoming[job] < shop.stop[job]:
            earliest[job] = max(end, free[shop.machine[upcoming[job]]])
        else:
            earliest[job] = math.inf
    return starts


def empty_state(shop: Shop) -> State:
    earliest = np.zeros(len(shop.first))
    free = np.zeros(len(shop.load))
    return State(shop.first.copy(), earliest, free, shop.load.copy())


def schedule(jobs: Jobs) -> Schedule:
    rule = rulelang.compile_rule(rulelang.load_rule(RULE_FILE, WORDS), WORDS)
    shop = as_arrays(jobs)
    starts = iter(build(rule, shop, empty_state(shop)))
    return [[(min(operation), int(next(starts))) for operation in job] for job in jobs]


@cache
def random_shop(seed: int) -> Shop:
    """Each job visits each machine once. In some shops, all start on the same half of them."""
    rng = Random(seed)
    machines = rng.randint(5, 20)
    job_count = round(machines * rng.choice([1, 1, 1.3, 1.5, 2, 2.5, 3.5]))
    first_stage = machines // 2 if rng.random() < 0.15 else 0
    shortest = rng.choice([1, 1, 1, 10, 25])
    jobs = []
    for _ in range(job_count):
        route = rng.sample(range(first_stage), first_stage)
        route += rng.sample(range(first_stage, machines), machines - first_stage)
        jobs.append([{machine: rng.randint(shortest, 99)} for machine in route])
    return as_arrays(jobs)


def cost(rule: rulelang.Rule, seed: int) -> float:
    """The makespan over a lower bound: the most work of any machine or job."""
    shop = random_shop(seed)
    ends = build(rulelang.compile_rule(rule, WORDS), shop, empty_state(shop)) + shop.time
    return ends.max() / max(shop.load.max(), (shop.time + shop.tail).max())


def train(seconds: float, seed: int) -> rulelang.Rule:
    return evolved_rule(
        cost, WORDS, FIRST_RULE, seconds, seed, script="job_shop.py", yardstick="a lower bound"
    )


def main() -> None:
    shop_files.main(__doc__, shop_files.fixed_job, schedule, train)


if __name__ == "__main__":
    main()
