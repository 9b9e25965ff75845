"""Weighted tardiness on OR-Library's instances."""

import numpy as np

import capsched
from benchmarks.shared.loading import parser_with_data, with_best_known
from benchmarks.shared.tables import Table

RULES = ("wspt", "watc", "wmdd", "gp-weighted")


def main() -> None:
    parser = parser_with_data(__doc__)
    parser.add_argument("--seconds", type=float, help="also run the solver for this long")
    args = parser.parse_args()
    table = Table("method", "jobs", "above best known", "best known on")
    for path in sorted((args.data / "weighted").glob("wt*.txt"), key=lambda each: len(each.name)):
        instances, best = with_best_known(args.data, "weighted", path.name)
        costs = dict(zip(RULES, capsched.evaluate(RULES, instances), strict=True))
        costs["no options"] = np.array([capsched.schedule(each).cost for each in instances])
        if args.seconds:
            solved = capsched.solve_all(instances, time_limit=args.seconds)
            costs["solve"] = np.array([each.cost for each in solved])
        for name, found in costs.items():
            above = found.sum() / best.sum() - 1
            table.row(name, len(instances[0]), f"{above:.2%}", (found <= best).sum())


if __name__ == "__main__":
    main()
