"""Evolve a rule for online bin packing. Usage: packing.py or|weibull SECONDS [SEED]"""

import sys
from functools import lru_cache
from pathlib import Path

import numpy as np
from numba import njit

import rulelang

HERE = Path(__file__).parent
WORDS = rulelang.Vocabulary.read(HERE / "vocabulary.toml")


def cases(kind: str, count: int, rng: np.random.Generator) -> list[tuple[int, np.ndarray]]:
    """Each is a capacity, and some lists of items that together have 5,000."""
    if kind == "or":
        return [(150, each) for each in rng.integers(20, 101, (count, 10, 500), np.uint8)]
    sizes = np.rint(45 * rng.weibull(3, (count, 1, 5000))).clip(1, 100)
    return [(100, each) for each in sizes.astype(np.uint8)]


@lru_cache(maxsize=32)
def preferences(rule: rulelang.Rule, capacity: int) -> tuple[np.ndarray, np.ndarray] | None:
    """Sizes are whole, so a rule is a table: for each item, the rooms' priorities and order."""
    items, rooms = np.ogrid[:101, : capacity + 1]
    table = rule.evaluate({"item": items, "room": rooms, "capacity": capacity})
    if not np.isfinite(table[rooms >= items]).all():
        return None
    table[rooms < items] = -np.inf
    return table, np.argsort(-table)


@njit
def bins_used(items: np.ndarray, table: np.ndarray, order: np.ndarray) -> int:
    capacity = table.shape[1] - 1
    rooms = np.full(len(items) + 1, capacity)
    count = np.zeros(capacity + 1, np.int64)  # Of the bins with each room,
    first = np.zeros(capacity + 1, np.int64)  # and the earliest of them.
    count[capacity] = len(rooms)
    for item in items:
        room = -1
        for each in order[item]:
            if room >= 0 and table[item, each] < table[item, room]:
                break
            if count[each] and (room < 0 or first[each] < first[room]):
                room = each
        chosen = first[room]
        left = room - item
        rooms[chosen] = left
        first[left] = min(first[left], chosen) if count[left] else chosen
        count[left] += 1
        count[room] -= 1
        while count[room] and rooms[first[room]] != room:
            first[room] += 1
    return first[capacity]


def excess(rule: rulelang.Rule, case: tuple[int, np.ndarray]) -> float:
    """The bins used, as a percentage above the L1 bound."""
    capacity, lists = case
    if (tables := preferences(rule, capacity)) is None:
        return np.inf
    bound = np.ceil(lists.sum(axis=1) / capacity).sum()
    return 100 * (sum(bins_used(items, *tables) for items in lists) / bound - 1)


def evolve(kind: str, seconds: float, seed: int = 1, workers: int = 2) -> rulelang.Evolution:
    return rulelang.evolve(
        HERE / "packing.bnf",
        excess,
        vocabulary=WORDS,
        cases=cases(kind, 2000, np.random.default_rng(seed)),
        batch=24,
        start_from="item - room",  # Best fit.
        population=int(min(1000, max(30, 5 * seconds))),
        time_limit=seconds,
        seed=seed,
        workers=workers,
    )


if __name__ == "__main__":
    result = evolve(sys.argv[1], float(sys.argv[2]), *map(int, sys.argv[3:]))
    rule = rulelang.simplify(result.best, vocabulary=WORDS)
    made = f"python packing.py {' '.join(sys.argv[1:])}, which starts from best fit."
    figure = f"{result.fitness:.2f}% above the L1 bound on generated validation lists."
    print(rule.with_heading([made, figure]).to_text(), end="")
