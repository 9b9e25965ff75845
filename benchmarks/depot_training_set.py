"""Write `fleet` instances to train on. The arguments are COUNT SEED FOLDER [JOBS].

Their costs differ a thousandfold, so a few would decide everything. Each instance's weights are
therefore scaled until a short search costs about the same on all. Those on which a simple waiting
rule is on time have nothing to teach, and are left out.
"""

import sys
from pathlib import Path

import numpy as np

import capsched

SIMPLE_RULE = "waiting: -max(0, margin) - 2 * hold"
MOVES_FOR_A_JOB = 100
COMMON_COST = 1_000_000
# Added to each cost, as a share of the jobs' weighted durations, so that a cost near 0 does not
# get a huge factor.
PADDING = 0.002


def main(count: int, seed: int, folder: Path, jobs: int | None = None) -> None:
    instances = capsched.generate("fleet", jobs=jobs, count=count, seed=seed)
    (costs,) = capsched.evaluate([SIMPLE_RULE], instances)
    for instance, cost in zip(instances, costs, strict=True):
        if cost == 0:
            continue
        solved = capsched.solve(instance, iterations=MOVES_FOR_A_JOB * len(instance), workers=1)
        padded = solved.cost + PADDING * np.dot(instance.weights, instance.durations)
        factor = max(1, round(COMMON_COST / padded))
        scaled = capsched.Instance(
            instance.durations,
            instance.due_dates,
            instance.capacity,
            weights=[weight * factor for weight in instance.weights],
            releases=instance.releases,
            demands=instance.demands,
        )
        capsched.write(scaled, folder / f"{instance.name}.txt")


if __name__ == "__main__":
    main(int(sys.argv[1]), int(sys.argv[2]), Path(sys.argv[3]), *map(int, sys.argv[4:]))
