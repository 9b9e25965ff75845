"""The shipped rules, on fresh generated instances and on the public ones."""

import argparse
import time
from pathlib import Path

import numpy as np
from instance_sets import tardy_instances

import capsched

ENTRIES = [(name, "best") for name in ("atc", "gp-paper", "gp-small", "gp-large", "gp")]
ENTRIES += [("portfolio", mode) for mode in ("best", "vote", "staged", "rollout")]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder with capacity/ and capacity.csv")
    parser.add_argument("--modes", nargs="+", default=["best", "vote", "staged", "rollout"])
    parser.add_argument("--every", type=int, default=1, help="take only every n-th instance")
    args = parser.parse_args()
    data = args.data
    fresh = tardy_instances(10_000, seed=777)
    public = capsched.read_all(data / "capacity")
    fresh = fresh[:: args.every]
    public = public[:: -args.every]
    known = capsched.read_best_known(data / "capacity.csv")
    atc = capsched.evaluate("atc", fresh).sum()
    print("rule       mode     ratio to ATC  above best known  slowest s")
    for name, mode in (entry for entry in ENTRIES if entry[1] in args.modes):
        rule = capsched.load_rule(name)
        gaps = []
        seconds = []
        ratio = capsched.evaluate(rule, fresh, mode=mode).sum() / atc
        for instance in public:
            began = time.perf_counter()
            schedule = capsched.schedule(instance, rule, mode=mode)
            seconds.append(time.perf_counter() - began)
            if not capsched.check(instance, schedule).ok:
                raise SystemExit(f"{name} is infeasible on {instance.name}")
            gaps.append(schedule.total_tardiness / known[instance.name] - 1)
        print(
            f"{name:10} {mode:8} {ratio:12.4f} {np.mean(gaps):17.2%} {max(seconds):10.2f}",
            flush=True,
        )


if __name__ == "__main__":
    main()
