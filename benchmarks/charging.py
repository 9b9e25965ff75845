"""The station's default against the classic rules, on generated days and on a real file."""

import argparse
from collections.abc import Sequence
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np

from capsched.charging import Station, Visit, generate_visits, read_visits, replay
from capsched.charging.replay import Replay

POLICIES: dict[str, dict[str, Any]] = {
    "fcfs": {"rule": "fcfs"},
    "edd": {"rule": "edd"},
    "atc": {"rule": "atc"},
    "no search": {"search": False},
    "--search": {"search": True},
    "default": {},
}


def verify(result: Replay, most: int, imbalance: float) -> None:
    """Count the vehicles on each line minute by minute."""
    loads = np.zeros((3, max(result.starts) + max(v.duration for v in result.visits)), int)
    for visit, start in zip(result.visits, result.starts, strict=True):
        assert start >= visit.arrival
        loads[visit.line - 1, start : start + visit.duration] += 1
    assert loads.max() <= most and np.ptp(loads, axis=0).max() <= int(imbalance * most + 1e-9)


def totals(days: list[Sequence[Visit]], most: int, imbalance: float) -> np.ndarray:
    sums = []
    for policy in POLICIES.values():
        results = [replay(day, most, imbalance, **policy) for day in days]
        for each in results:
            verify(each, most, imbalance)
        sums.append(sum(each.total_tardiness for each in results))
    return np.array(sums)


def show(name: str, sums: np.ndarray) -> None:
    gain = f"{sums[-1] / sums[:3].min() - 1:+.1%}" if sums[:3].min() else "-"
    print(f"{name:16}" + "".join(f"{each:11}" for each in sums) + f"{gain:>9}", flush=True)


def real(path: Path) -> None:
    visits = read_visits(path, power=6.6).visits
    for most in (4, 6):
        show(f"real {most} 0.5", totals([visits], most, 0.5))
    whole = replay(visits, 4, 0.5)
    cut = visits[len(visits) // 5].arrival
    part = replay([each for each in visits if each.arrival < cut], 4, 0.5)
    before = [
        {v: s for v, s in zip(r.visits, r.starts, strict=True) if s < cut} for r in (whole, part)
    ]
    print(f"without later arrivals, {len(before[0])} starts are equal: {before[0] == before[1]}")


def crowd() -> None:
    seconds = []
    for split, most, imbalance in product(("even", "uneven"), (20, 30, 40), (0.2, 0.4, 0.6, 0.8)):
        station = Station(most, imbalance, now=1440)
        for visit in generate_visits(split):
            station.arrive(visit)
        station.advance(1440)
        seconds += station.planning_seconds
    print(f"one planning of 180 waiting vehicles: at most {1000 * max(seconds):.0f} ms")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("visits", type=Path, nargs="?", help="the ACN-Data file")
    parser.add_argument("--days", type=int, default=3, help="of each split")
    args = parser.parse_args()
    print(f"{'days, N, Δ':16}" + "".join(f"{name:>11}" for name in POLICIES) + "  to best")
    days = [
        generate_visits(split, seed=n) for split in ("even", "uneven") for n in range(args.days)
    ]
    rows = []
    for most, imbalance in product((20, 30, 40), (0.2, 0.4, 0.6, 0.8)):
        rows.append(totals(list(days), most, imbalance))
        show(f"generated {most} {imbalance}", rows[-1])
    show("generated, all", np.sum(rows, axis=0))
    crowd()
    if args.visits:
        real(args.visits)


if __name__ == "__main__":
    main()
