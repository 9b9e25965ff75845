"""Rules and solvers on instances with releases and demands, and what a move of the search costs."""

import math
import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from random import Random

import capsched
from benchmarks.shared.loading import parser_with_data, with_best_known
from benchmarks.shared.tables import Table
from capsched import Instance
from capsched.solvers.order_chain import OrderChain
from capsched.solvers.price_chain import PriceChain
from capsched.solvers.solve import new_task

FOLDERS = ("dundee", "fleet_40", "fleet_200", "fleet_1000")
PARTS = ("rules", "solvers", "moves")
RULES = ("watc", "gp-depot", "portfolio-depot", None)
DEPOT_JOBS = 1000
MOVES = 1_000_000


def measured(data: Path, method: Callable[[Instance], capsched.Schedule]) -> Iterator[str]:
    """For each folder, the sum of costs over the sum of the best known, and the mean seconds."""
    for folder in FOLDERS:
        instances, best = with_best_known(data, "depots", folder)
        began = time.perf_counter()
        total = sum(method(each).cost for each in instances)
        seconds = (time.perf_counter() - began) / len(instances)
        yield f"{total / best.sum():.3f}"
        yield f"{seconds:.2f}"


def new_table() -> Table:
    return Table("method", *(each for folder in FOLDERS for each in (folder, "seconds")))


def rules(data: Path, workers: int) -> None:
    capsched.schedule(capsched.generate("depot")[0])  # This loads the kernels.
    table = new_table()
    for rule in RULES:
        schedule = partial(capsched.schedule, rule=rule, workers=workers)
        table.row(rule or "schedule", *measured(data, schedule))


def solvers(data: Path, methods: list[str], limits: list[float], workers: int) -> None:
    table = new_table()
    for seconds in limits:
        for method in methods:
            solve = partial(capsched.solve, method=method, time_limit=seconds, workers=workers)
            table.row(f"{method}, {seconds:g} s", *measured(data, solve))


def repeated(depot: Instance, days: int) -> Instance:
    """The same depot day after day: more jobs over a longer horizon, and no more crowded."""
    day = max(depot.due_dates)
    mornings = [number * day for number in range(days)]
    return Instance(
        depot.durations * days,
        [morning + due for morning in mornings for due in depot.due_dates],
        [(morning + start, level) for morning in mornings for start, level in depot.capacity],
        weights=depot.weights * days,
        releases=[morning + release for morning in mornings for release in depot.releases],
        demands=depot.demands * days,
    )


def in_seconds(depot: Instance) -> Instance:
    """Each job's times fall anywhere within their minute, so that they share no factor."""
    random = Random(0)

    def seconds(minutes: list[float]) -> list[float]:
        return [60 * minute + random.randrange(60) for minute in minutes]

    return Instance(
        seconds(depot.durations),
        seconds(depot.due_dates),
        [(60 * start, level) for start, level in depot.capacity],
        weights=depot.weights,
        releases=seconds(depot.releases),
        demands=depot.demands,
    )


def microseconds_a_move(chain: PriceChain | OrderChain, setting: float, moves: int) -> float:
    chain.run(setting, moves // 10)  # This loads the kernel, and lets the prices settle.
    began = time.process_time()
    chain.run(setting, moves)
    return (time.process_time() - began) / moves * 1e6


def move_costs(count: int) -> None:
    depots = capsched.generate("fleet", jobs=DEPOT_JOBS, count=count, seed=0)
    print(f"Microseconds a move, repairs included; the mean of {count} generated depots")
    table = Table("jobs", "unit", "cells", "prices", "orders")
    for days in (1, 10):
        for unit in ("minutes", "seconds"):
            cells = by_price = by_order = 0.0
            for depot in depots:
                instance = repeated(depot, days)
                if unit == "seconds":
                    instance = in_seconds(instance)
                task = new_task(instance, math.inf, None, 0, 1)
                prices = PriceChain(task, 0)
                cells += len(prices.grid.ticks) / count
                by_price += microseconds_a_move(prices, 0.5, MOVES) / count
                temperature = task.usual_cost / 100
                by_order += microseconds_a_move(OrderChain(task, 0), temperature, MOVES) / count
            table.row(days * DEPOT_JOBS, unit, round(cells), f"{by_price:.2f}", f"{by_order:.2f}")


def main() -> None:
    parser = parser_with_data(__doc__)
    parser.add_argument("--parts", nargs="+", choices=PARTS, default=PARTS)
    parser.add_argument("--methods", nargs="+", default=["anneal", "cpsat"])
    parser.add_argument("--seconds", nargs="+", type=float, default=[1, 10])
    parser.add_argument("--workers", type=int, default=2)
    parser.add_argument("--count", type=int, default=4, help="depots on which moves are timed")
    args = parser.parse_args()
    if "rules" in args.parts:
        rules(args.data, args.workers)
    if "solvers" in args.parts:
        solvers(args.data, args.methods, args.seconds, args.workers)
    if "moves" in args.parts:
        move_costs(args.count)


if __name__ == "__main__":
    main()
