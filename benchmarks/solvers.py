"""The solvers on the public instances, by size, beside the published means."""

import csv
from collections import defaultdict
from pathlib import Path

import numpy as np

import capsched
from benchmarks.shared.loading import parser_with_data, with_best_known
from benchmarks.shared.tables import Table


def capacity(
    data: Path, methods: list[str], seconds: float, every: int, records: Path | None
) -> None:
    with open(data / "capacity.csv") as file:
        published = {row["instance"]: row for row in csv.DictReader(file)}
    gaps = defaultdict(list)
    for instance in capsched.read_all(data / "capacity")[::every]:
        row = published[instance.name]
        best = int(row["best_known"])
        totals = [float(row["memetic_mean"]), float(row["cp_optimizer_mean"])]
        for method in methods:
            solution = capsched.solve(instance, method, time_limit=seconds)
            totals.append(solution.total_tardiness)
            if solution.total_tardiness < best:
                print(
                    f"{instance.name}: {method} has {solution.total_tardiness}, below {best}",
                    flush=True,
                )
                if records:
                    capsched.write_schedules(solution, records / f"{instance.name}.csv")
        for group in (len(instance), "all"):
            gaps[group].append(100 * (np.array(totals) / best - 1))
    print(f"Percent above best known, {seconds:g} s each")
    table = Table("jobs", "instances", "memetic", "CP Optimizer", *methods)
    gaps["all"] = gaps.pop("all")
    for group, rows in gaps.items():
        table.row(group, len(rows), *(f"{gap:.2f}" for gap in np.mean(rows, axis=0)))


def parallel(data: Path, methods: list[str], seconds: float) -> None:
    instances, optima = with_best_known(data, "parallel")
    for method in methods:
        solutions = capsched.solve_all(instances, method, time_limit=seconds)
        reached = (optima == [each.cost for each in solutions]).sum()
        print(f"{method}: the optimum on {reached} of {len(instances)}, {seconds:g} s each")


def main() -> None:
    parser = parser_with_data(__doc__)
    parser.add_argument("set", choices=["capacity", "parallel"])
    parser.add_argument("--methods", nargs="+", default=["anneal"])
    parser.add_argument("--seconds", type=float, default=10)
    parser.add_argument("--every", type=int, default=1, help="take only every n-th instance")
    parser.add_argument(
        "--records", type=Path, help="a folder for schedules that beat the best known"
    )
    args = parser.parse_args()
    if args.set == "capacity":
        capacity(args.data, args.methods, args.seconds, args.every, args.records)
    else:
        parallel(args.data, args.methods, args.seconds)


if __name__ == "__main__":
    main()
