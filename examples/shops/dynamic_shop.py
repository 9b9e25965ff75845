"""Evolve a dispatching rule for a dynamic job shop, with a simulator in plain Python.

The shop is that of Holthaus and Rajendran (1997): 10 machines, and jobs of 2 to 10 operations that
take 1 to 99. Jobs keep arriving, and a free machine starts the waiting job that the rule chooses.
"""

import argparse
import heapq
import math
from collections.abc import Callable
from dataclasses import dataclass, field
from random import Random
from statistics import fmean

import rulelang

WORDS = rulelang.Vocabulary(
    {
        "pt": "time",  # The time of this operation.
        "npt": "time",  # The time of the job's next operation.
        "winq": "time",  # The work that the job's next machine has in hand.
        "wkr": "time",  # The job's remaining work.
        "owt": "time",  # How long the job has waited here.
        "ninq": "number",  # The jobs that wait at the job's next machine.
        "nor": "number",  # The job's remaining operations.
        "niq": "number",  # The jobs that wait here.
    }
)
TEXTBOOK = {"SPT": "-pt", "PT+WINQ": "-(pt + winq)", "2PT+WINQ+NPT": "-(2 * pt + winq + npt)"}

MACHINES = 10
UTILISATION = 0.95
MEAN_WORK = 6 * 50  # A job has 6 operations of 50, on average.
MEAN_GAP = MEAN_WORK / MACHINES / UTILISATION  # Between arrivals.
JOBS = 1000
MEASURED = range(200, 800)  # The earlier jobs fill the shop, and the later ones keep it full.
TRAINING_SEEDS = range(10_000)
FRESH_SEEDS = range(10_000, 10_050)

Choose = Callable[[list[dict[str, float]]], int]


@dataclass
class Job:
    number: int
    arrival: float
    route: list[int]  # The machines that it has yet to visit,
    times: list[int]  # and its time on each.
    waiting_since: float = 0.0


@dataclass
class Machine:
    queue: list[Job] = field(default_factory=list)
    running: Job | None = None
    booked_until: float = 0.0  # When the running job and the whole queue will be done.


def random_jobs(seed: int) -> list[Job]:
    rng = Random(seed)
    jobs = []
    arrival = 0.0
    for number in range(JOBS):
        arrival += rng.expovariate(1 / MEAN_GAP)
        route = rng.sample(range(MACHINES), rng.randint(2, MACHINES))
        times = rng.choices(range(1, 100), k=len(route))
        jobs.append(Job(number, arrival, route, times))
    return jobs


def terminals(job: Job, machines: list[Machine], now: float) -> dict[str, float]:
    """What the rule may know about a waiting job."""
    npt = winq = ninq = 0
    if len(job.route) > 1:
        next_machine = machines[job.route[1]]
        npt = job.times[1]
        winq = max(0, next_machine.booked_until - now)
        ninq = len(next_machine.queue)
    return {
        "pt": job.times[0],
        "npt": npt,
        "winq": winq,
        "wkr": sum(job.times),
        "owt": now - job.waiting_since,
        "ninq": ninq,
        "nor": len(job.route),
        "niq": len(machines[job.route[0]].queue),
    }


def simulate(choose: Choose, jobs: list[Job]) -> list[float]:
    """Each job's time in the shop. The jobs are used up."""
    machines = [Machine() for _ in range(MACHINES)]
    flow_times = [math.nan] * len(jobs)
    # An event is a time and a job's number. The job then arrives, or ends an operation.
    events = [(job.arrival, job.number) for job in jobs]
    heapq.heapify(events)

    def start_a_job(machine: Machine, now: float) -> None:
        if machine.running or not machine.queue:
            return
        chosen = 0
        if len(machine.queue) > 1:
            chosen = choose([terminals(each, machines, now) for each in machine.queue])
        job = machine.queue.pop(chosen)
        machine.running = job
        heapq.heappush(events, (now + job.times[0], job.number))

    while events:
        now, number = heapq.heappop(events)
        job = jobs[number]
        machine = machines[job.route[0]]
        if machine.running is job:
            machine.running = None
            del job.route[0]
            del job.times[0]
        if job.route:
            entered = machines[job.route[0]]
            entered.queue.append(job)
            entered.booked_until = max(entered.booked_until, now) + job.times[0]
            job.waiting_since = now
            start_a_job(entered, now)
        else:
            flow_times[number] = now - job.arrival
        start_a_job(machine, now)
    return flow_times


def mean_flow_time(choose: Choose, seed: int) -> float:
    flow_times = simulate(choose, random_jobs(seed))
    return fmean(flow_times[number] for number in MEASURED)


def cost(rule: rulelang.Rule, seed: int) -> float:
    return mean_flow_time(rule.choose, seed)


def train(seconds: float, seed: int = 0) -> rulelang.Evolution:
    return rulelang.evolve(
        None,
        cost,
        vocabulary=WORDS,
        cases=TRAINING_SEEDS,
        start_from=TEXTBOOK["2PT+WINQ+NPT"],
        time_limit=seconds,
        seed=seed,
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--train", type=float, default=60, metavar="SECONDS")
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()

    rules = {name: rulelang.parse(text, WORDS) for name, text in TEXTBOOK.items()}
    try:
        evolved = train(arguments.train, arguments.seed).best
    except rulelang.InputError as error:
        parser.error(str(error))
    rules[str(evolved)] = evolved
    print("Mean flow time on fresh runs:")
    for name, rule in rules.items():
        print(f"{fmean(cost(rule, seed) for seed in FRESH_SEEDS):8.1f}  {name}")


if __name__ == "__main__":
    main()
