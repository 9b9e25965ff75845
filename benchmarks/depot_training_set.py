"""Write `fleet` instances to train on. The arguments are COUNT SEED FOLDER [JOBS].

Their costs differ a thousandfold, so a few would decide everything. Each instance's weights are
therefore scaled until `watc` costs about the same on all. Those on which it is all but on time
have nothing to teach, and are left out.
"""

import sys
from pathlib import Path

import numpy as np

import capsched

COMMON_COST = 1_000_000
LEAST_LATENESS = 0.003  # As a share of the jobs' weighted durations.


def main(count: int, seed: int, folder: Path, jobs: int | None = None) -> None:
    instances = capsched.generate("fleet", jobs=jobs, count=count, seed=seed)
    (costs,) = capsched.evaluate(["watc"], instances)
    for instance, cost in zip(instances, costs, strict=True):
        if cost < LEAST_LATENESS * np.dot(instance.weights, instance.durations):
            continue
        factor = max(1, round(COMMON_COST / cost))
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
