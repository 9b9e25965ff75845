"""The paper's Table IV: runs of its algorithm on 50 instances, tested on 1,950 others.

Each run's rule is kept in the given folder, so the script can be stopped and started again.
"""

import argparse
from pathlib import Path

import numpy as np
from instance_sets import tardy_instances

import capsched
from capsched.model.standing import standing

TRAINING = 50
TEST = 1950
ITERATIONS = {"ga": 20_000, "anneal": 200_000}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--runs", type=int, default=30)
    parser.add_argument("--grammars", nargs="*", default=["paper", "typed", "capacity"])
    parser.add_argument("--workers", type=int, default=2)
    parser.add_argument("--solvers", nargs="*", default=list(ITERATIONS))
    args = parser.parse_args()
    instances = tardy_instances(TRAINING + TEST, seed=2019)

    classics = ["edd", "atc:g=0.25", "atc", "atc:g=0.75", "atc:g=1"]
    rows = dict(zip(classics, capsched.evaluate(classics, instances, args.workers), strict=True))
    for grammar in args.grammars:
        files = [args.folder / f"{grammar}-{seed}.rule" for seed in range(args.runs)]
        for seed, file in enumerate(files):
            if not file.exists():
                settings = {"preset": "paper", "grammar": grammar, "seed": seed}
                capsched.evolve(instances[:TRAINING], workers=args.workers, **settings).best.save(
                    file
                )
        totals = capsched.evaluate(files, instances, args.workers)
        order = totals[:, :TRAINING].sum(axis=1).argsort()
        rows[f"{grammar}, best in training"] = totals[order[0]]
        rows[f"{grammar}, mean of {args.runs}"] = totals.mean(axis=0)
        rows[f"{grammar}, worst in training"] = totals[order[-1]]

    for method in args.solvers:
        solved = capsched.solve_all(
            instances, method, iterations=ITERATIONS[method], workers=args.workers
        )
        rows[method] = np.array([each.total_tardiness for each in solved])

    print(f"{'':28} {'train':>7} {'test':>7} {'to ATC':>7} {'p, ATC':>8} {'p, EDD':>8}")
    for name, totals in rows.items():
        test, atc, edd = (each[TRAINING:] for each in (totals, rows["atc"], rows["edd"]))
        tests = [standing(name, test, other).p_value or np.nan for other in (atc, edd)]
        print(
            f"{name:28} {totals[:TRAINING].mean():7.1f} {test.mean():7.1f} "
            f"{test.sum() / atc.sum():7.3f} {tests[0]:8.1g} {tests[1]:8.1g}"
        )


if __name__ == "__main__":
    main()
