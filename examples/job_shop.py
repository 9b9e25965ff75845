"""Evolve a dispatching rule for a dynamic job shop. Usage: job_shop.py SECONDS [SEED]

The shop is that of Holthaus and Rajendran (1997): 10 machines, and jobs of 2 to 10 operations that
take 1 to 99. A free machine starts the waiting job of highest priority.
"""

import sys
from functools import lru_cache

import numpy as np
from numba import njit

import rulelang

# The time of this operation and of the next, the work at the next machine, the job's remaining
# work, its wait here; and the jobs at the next machine, its remaining operations, the jobs here.
TIMES = dict.fromkeys(["pt", "npt", "winq", "wkr", "owt"], "time")
WORDS = rulelang.Vocabulary(TIMES | dict.fromkeys(["ninq", "nor", "niq"], "number"))
TEXTBOOK = {"SPT": "-pt", "PT+WINQ": "-(pt + winq)", "2PT+WINQ+NPT": "-(2 * pt + winq + npt)"}
MACHINES = 10
MEAN_GAP = 6 * 50 / MACHINES / 0.95  # Between arrivals, for 95% utilisation.
WARM_UP, MEASURED, JOBS = 500, 2000, 3000
LONGEST_QUEUE = 200  # A rule that lets a queue grow beyond this is given up.


@lru_cache(maxsize=64)
def jobs_of(seed: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Arrivals, routes and times. A time of 0 follows each job's last operation."""
    rng = np.random.default_rng(seed)
    routes = rng.permuted(np.tile(np.arange(MACHINES), (JOBS, 1)), axis=1)
    times = rng.integers(1, 100, (JOBS, MACHINES + 1)).astype(float)
    times[np.arange(MACHINES + 1) >= rng.integers(2, MACHINES + 1, (JOBS, 1))] = 0
    return np.append(rng.exponential(MEAN_GAP, JOBS).cumsum(), np.inf), routes, times


@njit
def simulate(
    rule: rulelang.CompiledRule, arrivals: np.ndarray, routes: np.ndarray, times: np.ndarray
) -> float:
    queues = np.zeros((MACHINES, LONGEST_QUEUE), np.int64)
    waiting, running = np.zeros(MACHINES, np.int64), np.zeros(MACHINES, np.int64)
    ends, booked = np.full(MACHINES, np.inf), np.zeros(MACHINES)  # `booked`: when all work is done.
    step, since, left = np.zeros(JOBS, np.int64), np.zeros(JOBS), times.sum(axis=1)
    table = np.zeros((8, LONGEST_QUEUE))
    arrived, flow = 0, 0.0
    while arrived < JOBS or ends.min() < np.inf:
        freed = ends.argmin()
        now = min(ends[freed], arrivals[arrived])
        if now < ends[freed]:
            job, arrived = arrived, arrived + 1
        else:
            job, ends[freed] = running[freed], np.inf
            left[job] -= times[job, step[job]]
            step[job] += 1
        entered = routes[job, step[job]] if left[job] else freed
        if not left[job]:
            flow += (now - arrivals[job]) * (WARM_UP <= job < WARM_UP + MEASURED)
        elif waiting[entered] == LONGEST_QUEUE:
            return np.inf
        else:
            queues[entered, waiting[entered]], since[job] = job, now
            waiting[entered] += 1
            booked[entered] = max(booked[entered], now) + times[job, step[job]]
        for machine in (entered, freed):
            count = waiting[machine]
            if ends[machine] < np.inf or count == 0:
                continue
            for i, j in enumerate(queues[machine, :count]):
                pt, npt = times[j, step[j]], times[j, step[j] + 1]
                to = routes[j, step[j] + 1] if npt else machine
                winq, ninq = (max(0, booked[to] - now), waiting[to]) if npt else (0.0, 0)
                table[:5, i] = pt, npt, winq, left[j], now - since[j]
                table[5:, i] = ninq, (times[j, step[j] :] > 0).sum(), count
            best = rulelang.choose(rule, table[:, :count]) if count > 1 else 0
            running[machine] = job = queues[machine, best]
            ends[machine] = now + times[job, step[job]]
            queues[machine, best : count - 1] = queues[machine, best + 1 : count]
            waiting[machine] -= 1
    return flow / MEASURED


def flow_time(rule: rulelang.Rule, seed: int) -> float:
    return simulate(rulelang.compile_rule(rule, WORDS), *jobs_of(seed))


def evolve(seconds: float, seed: int = 1, workers: int = 2) -> rulelang.Evolution:
    size = {"population": int(min(200, 10 + seconds)), "batch": int(min(6, 1 + seconds / 10))}
    run = {"time_limit": seconds, "seed": seed, "workers": workers, "start_from": TEXTBOOK.values()}
    return rulelang.evolve(None, flow_time, vocabulary=WORDS, cases=range(10_000), **size, **run)


if __name__ == "__main__":
    best = str(evolve(float(sys.argv[1]), *map(int, sys.argv[2:])).best)
    for name, text in {**TEXTBOOK, best: best}.items():
        fresh = [flow_time(rulelang.parse(text, WORDS), each) for each in range(10_000, 10_100)]
        print(f"{np.mean(fresh):8.1f}  {name}")
