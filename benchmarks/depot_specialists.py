"""Evolve rules that each suit one kind of depot. The arguments are COUNT SEED FOLDER INSTANCES...

A set gains little from rules that are all good on average. So each run here trains on one random
instance and those that are most like it, and its best rules go to FOLDER for `capsched select`.
The instances come from `depot_training_set`, so a high cost shows one that gp-depot serves badly.
Those are drawn most often.
"""

import sys
from pathlib import Path
from random import Random

import numpy as np

import capsched
from rulelang import RuleSet

NEIGHBOURS = 80
FINALISTS = 12
HEADING = "Evolved from gp-depot on one kind of depot by benchmarks/depot_specialists.py."
SEARCH = {"population": 120, "generations": 18, "batch": 32, "max_size": 60, "workers": 1}


def traits(instance: capsched.Instance) -> list[float]:
    """Figures that tell kinds of depot apart, whatever their units."""
    durations = np.array(instance.durations)
    releases = np.array(instance.releases)
    demands = np.array(instance.demands)
    slacks = np.array(instance.due_dates) - releases - durations
    limits = np.array([limit for _, limit in instance.capacity])
    return [
        np.log(demands.mean() / limits.max()),
        np.log1p(releases.std() / durations.mean()),
        np.log1p(np.median(slacks) / np.median(durations)),
        slacks.std() / (slacks.mean() + 1),
        demands.std() / demands.mean(),
        np.std(instance.weights) / np.mean(instance.weights),
        np.log1p(np.abs(np.diff(limits)).sum() / limits.max()),
    ]


def main(count: int, seed: int, folder: Path, sources: list[str]) -> None:
    instances = [each for source in sources for each in capsched.read_all(source)]
    places = np.array([traits(each) for each in instances])
    places /= places.std(axis=0)
    (costs,) = capsched.evaluate(["gp-depot"], instances)
    centres = Random(seed).choices(range(len(instances)), weights=costs**3, k=count)
    rules = []
    for run_seed, centre in enumerate(centres, start=seed):
        distances = np.linalg.norm(places - places[centre], axis=1)
        alike = [instances[i] for i in np.argsort(distances)[:NEIGHBOURS]]
        run = capsched.evolve(alike, start_from=["gp-depot"], seed=run_seed, **SEARCH)
        rules += [each.with_heading([HEADING]) for each in (run.best, *run.finalists[:FINALISTS])]
    RuleSet(tuple(rules)).save(folder)


if __name__ == "__main__":
    main(int(sys.argv[1]), int(sys.argv[2]), Path(sys.argv[3]), sys.argv[4:])
