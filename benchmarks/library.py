"""The shipped rules, on fresh generated instances and on the public ones."""

import time

import numpy as np

import capsched
from benchmarks.shared.instance_sets import tardy_instances
from benchmarks.shared.loading import parser_with_data, with_best_known
from benchmarks.shared.tables import Table

ENTRIES = [(name, "best") for name in ("atc", "gp-paper", "gp-small", "gp-large", "gp")]
ENTRIES += [("portfolio", mode) for mode in ("best", "vote", "staged", "rollout")]


def main() -> None:
    parser = parser_with_data(__doc__)
    parser.add_argument("--modes", nargs="+", default=["best", "vote", "staged", "rollout"])
    parser.add_argument("--every", type=int, default=1, help="take only every n-th instance")
    args = parser.parse_args()
    fresh = tardy_instances(10_000, seed=777)
    public, best = with_best_known(args.data, "capacity")
    fresh = fresh[:: args.every]
    atc = capsched.evaluate("atc", fresh).sum()
    table = Table("rule", "mode", "ratio to ATC", "above best known", "slowest s")
    for name, mode in (entry for entry in ENTRIES if entry[1] in args.modes):
        rule = capsched.load_rule(name)
        gaps = []
        seconds = []
        ratio = capsched.evaluate(rule, fresh, mode=mode).sum() / atc
        for instance, known in zip(public[:: -args.every], best[:: -args.every], strict=True):
            began = time.perf_counter()
            schedule = capsched.schedule(instance, rule, mode=mode)
            seconds.append(time.perf_counter() - began)
            if not capsched.check(instance, schedule).ok:
                raise SystemExit(f"{name} is infeasible on {instance.name}")
            gaps.append(schedule.total_tardiness / known - 1)
        table.row(name, mode, f"{ratio:.4f}", f"{np.mean(gaps):.2%}", f"{max(seconds):.2f}")


if __name__ == "__main__":
    main()
