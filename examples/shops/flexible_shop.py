"""Schedule flexible job shops for the makespan, in one pass, with an evolved dispatching rule.

An operation may have several machines to choose from. A candidate is a job's next operation on one
of its machines. At each step the rule chooses among those that could start before any could end.
"""

import math
from functools import cache
from pathlib import Path
from random import Random
from typing import NamedTuple

import numpy as np
import shop_files
from numba import njit
from shop_files import Jobs, Operation, Schedule
from shop_training import evolved_rule

import rulelang

RULE_FILE = Path(__file__).with_suffix(".rule")
WORDS = rulelang.Vocabulary(
    {
        "pt": "time",  # The operation's time on this machine.
        "wait": "time",  # How much later it would start than the earliest candidate.
        "late": "time",  # How much later it would end here than on the machine that ends it first.
        "excess": "time",  # This machine's work left, less the mean of the operation's machines.
        "tail": "time",  # The job's work after this operation.
        "share": "number",  # This machine's part of the operation when the loads are balanced.
        "feed": "number",  # How much the job's later operations are needed by hungry machines.
        "horizon": "time",  # The most work that any machine has left.
        "pbar": "time",  # The mean time of all operations.
    }
)
# A model-written formula, with numbers that were fitted on generated shops.
FIRST_RULE = """
log(feed + 0.05) + 2.3 * tail / horizon + 1.5 * share
    - (0.28 * pt + 2.4 * (wait + late) + 0.48 * excess) / pbar
"""
FADING = 2.0  # Work that is this many mean operations away counts 1 / e as much.
OUTLOOK = 5  # Work that is more operations away than this does not count.
PRESSURE_POWER = 4
LEAST_SUPPLY = 0.7  # In mean operations. It keeps the hunger of an empty machine finite.
SPEED_POWER = 6  # How strongly an operation's shares favour its quicker machines.
BALANCING_ROUNDS = 12


class Shop(NamedTuple):
    """Operations are numbered job by job. Job j has those from first[j] up to stop[j]."""

    first: np.ndarray
    stop: np.ndarray
    time: np.ndarray  # By operation and machine. It is infinite where the machine cannot do it.
    share: np.ndarray  # Likewise. An operation's shares add up to 1.
    work: np.ndarray  # Likewise: the share times the time.
    tail: np.ndarray
    fade: np.ndarray  # How much less the work counts that lies behind this operation.
    pbar: float


def balanced_shares(time: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Split each operation among its machines, favouring those that are quick and not crowded."""
    finite_time = np.where(np.isfinite(time), time, 0)
    speed = np.maximum(time, 0.5) ** -SPEED_POWER  # A time may be 0.
    appeal = np.ones(time.shape[1])
    for _ in range(BALANCING_ROUNDS):
        share = speed * appeal
        share /= share.sum(axis=1, keepdims=True)
        work = share * finite_time
        load = work.sum(axis=0)
        appeal /= 0.1 + load / (load.mean() or 1.0)
    return share, work


def as_arrays(jobs: Jobs) -> Shop:
    machines = shop_files.machines_of(jobs)
    operations = [operation for job in jobs for operation in job]
    time = np.array([[each.get(m, math.inf) for m in machines] for each in operations], float)
    share, work = balanced_shares(time)
    mean_time = work.sum(axis=1)
    lengths = [len(job) for job in jobs]
    stop = np.cumsum(lengths)
    work_so_far = mean_time.cumsum()
    tail = np.repeat(work_so_far[stop - 1], lengths) - work_so_far
    pbar = mean_time.mean() or 1.0
    fade = np.exp(-mean_time / (FADING * pbar))
    return Shop(stop - lengths, stop, time, share, work, tail, fade, pbar)


class State(NamedTuple):
    upcoming: np.ndarray  # Each job's next operation,
    ready: np.ndarray  # and the end of its last one.
    free: np.ndarray  # When each machine is free,
    load: np.ndarray  # and its share of the unscheduled work.


class Candidate(NamedTuple):
    job: int
    machine: int
    start: float
    late: float


@njit
def candidates_of(shop: Shop, state: State) -> list[Candidate]:
    options = []
    first_end = math.inf
    for job, operation in enumerate(state.upcoming):
        if operation == shop.stop[job]:
            continue
        best_end = math.inf
        for machine, free in enumerate(state.free):
            best_end = min(best_end, max(state.ready[job], free) + shop.time[operation, machine])
        first_end = min(first_end, best_end)
        for machine, free in enumerate(state.free):
            start = max(state.ready[job], free)
            end = start + shop.time[operation, machine]
            if end < math.inf:
                options.append(Candidate(job, machine, start, end - best_end))
    return [each for each in options if each.start <= first_end]


@njit
def hunger_of(shop: Shop, state: State, pressure: np.ndarray, now: float) -> np.ndarray:
    """A machine is hungry if it has much to do, and little of that is near."""
    supply = np.maximum(state.free - now, 0.0)
    for job, operation in enumerate(state.upcoming):
        if operation == shop.stop[job]:
            continue
        start = 0.0  # The mean over the operation's machines.
        for machine, free in enumerate(state.free):
            start += shop.share[operation, machine] * max(state.ready[job], free)
        nearness = math.exp((now - start) / (FADING * shop.pbar))
        for later in range(operation, min(operation + OUTLOOK, shop.stop[job])):
            for machine in range(len(supply)):
                supply[machine] += nearness * shop.work[later, machine]
            nearness *= shop.fade[later]
    return pressure / (supply / shop.pbar + LEAST_SUPPLY) ** 2


@njit
def weighted_sum(weights: np.ndarray, values: np.ndarray) -> float:
    total = 0.0
    for index, weight in enumerate(weights):
        total += weight * values[index]
    return total


@njit
def feed_of(shop: Shop, job: int, operation: int, hunger: np.ndarray) -> float:
    """The job's later work, weighted by how soon it comes and how hungry its machines are."""
    feed = 0.0
    nearness = 1.0
    for later in range(operation + 1, min(operation + 1 + OUTLOOK, shop.stop[job])):
        feed += nearness * weighted_sum(shop.work[later], hunger)
        nearness *= shop.fade[later]
    return feed / shop.pbar


@njit
def terminals(shop: Shop, state: State, candidates: list[Candidate]) -> np.ndarray:
    """A row for each of WORDS, and a column for each candidate."""
    now = math.inf
    for each in candidates:
        now = min(now, each.start)
    work_left = np.maximum(state.free - now, 0.0) + state.load
    horizon = max(work_left.max(), 1.0)
    hunger = hunger_of(shop, state, (work_left / horizon) ** PRESSURE_POWER, now)

    table = np.empty((9, len(candidates)))
    for column, (job, machine, start, late) in enumerate(candidates):
        operation = state.upcoming[job]
        pt = shop.time[operation, machine]
        excess = work_left[machine] - weighted_sum(shop.share[operation], work_left)
        tail = shop.tail[operation]
        share = shop.share[operation, machine]
        feed = feed_of(shop, job, operation, hunger)
        values = (pt, start - now, late, excess, tail, share, feed, horizon, shop.pbar)
        for row, value in enumerate(values):
            table[row, column] = value
    return table


@njit
def build(rule: rulelang.CompiledRule, shop: Shop, state: State) -> tuple[np.ndarray, np.ndarray]:
    """The machine and the start of each operation."""
    machines = np.zeros(len(shop.time), np.int64)
    starts = np.zeros(len(shop.time))
    for _ in range(len(starts)):
        candidates = candidates_of(shop, state)
        chosen = rulelang.choose(rule, terminals(shop, state, candidates))
        job, machine, start, _ = candidates[chosen]

        operation = state.upcoming[job]
        machines[operation] = machine
        starts[operation] = start
        end = start + shop.time[operation, machine]
        state.upcoming[job] += 1
        state.ready[job] = end
        state.free[machine] = end
        for each, work in enumerate(shop.work[operation]):
            state.load[each] -= work
    return machines, starts


def empty_state(shop: Shop) -> State:
    load = shop.work.sum(axis=0)
    return State(shop.first.copy(), np.zeros(len(shop.first)), np.zeros(len(load)), load)


def schedule(jobs: Jobs) -> Schedule:
    rule = rulelang.compile_rule(rulelang.load_rule(RULE_FILE, WORDS), WORDS)
    shop = as_arrays(jobs)
    machines, starts = build(rule, shop, empty_state(shop))
    numbers = shop_files.machines_of(jobs)
    return [
        [(numbers[machines[each]], int(starts[each])) for each in range(first, stop)]
        for first, stop in zip(shop.first, shop.stop, strict=True)
    ]


def job_shop_with_choices(rng: Random, job_count: int, machines: int) -> Jobs:
    """Each job visits each machine once, but others may stand in, and take the same time."""
    chance = rng.choice([0.15, 0.15, 0.15, 1, machines / 2 - 1]) / (machines - 1)

    def operation(usual: int) -> Operation:
        others = [each for each in range(machines) if rng.random() < chance]
        return dict.fromkeys([usual, *others], rng.randint(5, 99))

    routes = [rng.sample(range(machines), machines) for _ in range(job_count)]
    return [[operation(machine) for machine in route] for route in routes]


def shop_of_unlike_machines(rng: Random, job_count: int, machines: int) -> Jobs:
    """Some machines can do more operations than others, and the times differ between them."""
    popularity = [rng.uniform(1, 3) for _ in range(machines)]
    most_options = rng.choice([2, 3, 3, 5, 6, machines])
    spread = rng.choice([0.2, 0.6, 0.9])
    longest_job = rng.randint(5, 14)

    def operation() -> Operation:
        options = rng.choices(range(machines), popularity, k=rng.randint(1, most_options))
        usual = rng.uniform(5, 15)
        return {each: math.ceil(usual * rng.uniform(1 - spread, 1 + spread)) for each in options}

    lengths = [rng.randint(2 * longest_job // 3, longest_job) for _ in range(job_count)]
    return [[operation() for _ in range(length)] for length in lengths]


@cache
def random_shop(seed: int) -> Shop:
    rng = Random(seed)
    family = rng.choice([job_shop_with_choices, shop_of_unlike_machines])
    return as_arrays(family(rng, rng.randint(10, 24), rng.randint(4, 15)))


def cost(rule: rulelang.Rule, seed: int) -> float:
    """The makespan over an estimate: the most work of any machine or job, by their shares."""
    shop = random_shop(seed)
    state = empty_state(shop)
    estimate = max(state.load.max(), (shop.work.sum(axis=1) + shop.tail).max())
    build(rulelang.compile_rule(rule, WORDS), shop, state)
    return state.ready.max() / estimate


def train(seconds: float, seed: int) -> rulelang.Rule:
    return evolved_rule(
        cost, WORDS, FIRST_RULE, seconds, seed, script="flexible_shop.py", yardstick="an estimate"
    )


def main() -> None:
    shop_files.main(__doc__, shop_files.flexible_job, schedule, train)


if __name__ == "__main__":
    main()
