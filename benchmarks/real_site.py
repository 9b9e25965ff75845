"""Real visits: the replay's speed beside release 0.1.0, training, and vehicles that leave.

Usage: real_site.py VISITS.csv
"""

import sys
import tempfile
import time
from pathlib import Path
from statistics import median

from against_release import RELEASE, ROOT, run_in, unpack

from capsched.charging import Scenario, read_visits, replay, train

TIMER = """
import time
from capsched.charging import read_visits, replay
visits = read_visits({path!r}, 6.6).visits
replay(visits[:5], 4, 0.5)
began = time.perf_counter()
replay(visits, 4, 0.5, rule={rule!r})
print(time.perf_counter() - began)
"""
SIMPLE = ("fcfs", "edd", "-slack")


def speed(path: Path) -> None:
    with tempfile.TemporaryDirectory() as folder:
        trees = unpack(RELEASE, folder), ROOT
        for rule in ("gp-station", None):
            script = TIMER.format(path=str(path.resolve()), rule=rule)
            rounds = [[run_in(tree, script) for tree in trees] for _ in range(3)]
            before, after = map(median, zip(*rounds, strict=True))
            print(
                f"{rule or 'default'}: {before:.2f} s, now {after:.2f}: {before / after:.1f} times"
            )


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
    speed(Path(sys.argv[1]))
    leaving(Path(sys.argv[1]))
