"""Real visits: how long training takes, and what it gains where vehicles leave.

Its argument is the file of visits.
"""

import sys
import time
from pathlib import Path

from capsched.charging import Scenario, read_visits, replay, train

SIMPLE = ("fcfs", "edd", "-slack")


def leaving(path: Path) -> None:
    visits = sorted(read_visits(path, 6.6).visits, key=lambda visit: visit.arrival)
    began = time.perf_counter()
    train([Scenario(visits, 4, 0.5)])
    print(f"training on all {len(visits)} visits: {time.perf_counter() - began:.0f} s")
    earlier = visits[: len(visits) // 2]
    later = visits[len(visits) // 2 :]

    def delivered(some: list, most: int, rule: object) -> float:
        return replay(some, most, 0.5, rule=rule, leave=True).delivered

    most = min(range(2, 20), key=lambda n: abs(delivered(earlier, n, "fcfs") - 0.8))
    for rule in (*SIMPLE, None):
        print(f"N = {most}, {rule or 'default'}: {delivered(later, most, rule):.2%}")
    for seed in range(1, 6):
        rule = train([Scenario(earlier, most, 0.5, leave=True)], seed=seed)
        print(
            f"trained with seed {seed}: {delivered(later, most, rule):.2%}, by {rule}", flush=True
        )


if __name__ == "__main__":
    leaving(Path(sys.argv[1]))
