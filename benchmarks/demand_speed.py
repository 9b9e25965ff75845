"""The builder's speed on jobs with weights, releases and demands, beside DEAP's."""

import math
import time
from bisect import bisect_right
from collections.abc import Callable
from random import Random

from deap import gp

import capsched
import rulelang
from benchmarks.shared import baseline
from rulelang.search.derivation import ramped

RULES = 200


def plain_cost(priority: Callable[..., float], instance: capsched.Instance) -> float:
    """Weighted tardiness by a tight builder in plain Python. Demands are in tenths."""
    demands = [round(10 * each) for each in instance.demands]
    columns = instance.durations, instance.due_dates, instance.weights, instance.releases, demands
    jobs = sorted(zip(*columns, strict=True), key=lambda job: job[1])
    times = [start for start, _ in instance.capacity]
    free = [round(10 * level) for _, level in instance.capacity]
    gamma = 0
    total = 0
    while jobs:
        step = bisect_right(times, gamma) - 1
        pbar = sum(job[0] for job in jobs) / len(jobs)
        windows: dict[int, float] = {}
        best = -math.inf
        chosen = undecided = len(jobs)
        for i, (p, d, w, r, demand) in enumerate(jobs):
            if r > gamma or demand > free[step]:
                continue
            if demand not in windows:
                full = (times[k] for k in range(step, len(times)) if free[k] < demand)
                windows[demand] = next(full, math.inf) - gamma
            if p <= windows[demand]:
                value = priority(float(p), float(d), float(gamma), pbar, w, float(r), demand / 10)
                if value > best or (chosen > i and value == best):
                    best = value
                    chosen = i
                elif value != value and i < undecided:
                    undecided = i
        if min(chosen, undecided) == len(jobs):
            gamma = min([*times[step + 1 : step + 2], *(job[3] for job in jobs if job[3] > gamma)])
            continue
        p, d, w, _, demand = jobs.pop(min(chosen, undecided))
        end = bisect_right(times, gamma + p)
        if times[end - 1] < gamma + p:
            times.insert(end, gamma + p)
            free.insert(end, free[end - 1])
            end += 1
        for k in range(step, end - 1):
            free[k] -= demand
        total += w * max(0, gamma + p - d)
    return total


def main() -> None:
    instances = capsched.generate("depot", count=48, seed=1)
    text = rulelang.load_grammar("paper").text.replace("| pbar", "| pbar | w | r | demand")
    drawn = ramped(rulelang.load_grammar(text), Random(1), 3 * RULES, depth=6, size=32)
    rules = [rulelang.Rule(each) for each in dict.fromkeys(d.expression for d in drawn)][:RULES]
    primitives = baseline.primitives("w", "r", "demand")
    found = capsched.evaluate(rules, instances, workers=1)
    began = time.perf_counter()
    for _ in range(10):
        capsched.evaluate(rules, instances, workers=1)
    ours = (time.perf_counter() - began) / 10
    began = time.perf_counter()
    priorities = (gp.compile(baseline.prefix_form(each.expression), primitives) for each in rules)
    expected = [[plain_cost(priority, each) for each in instances] for priority in priorities]
    theirs = time.perf_counter() - began
    print(f"DEAP {theirs:.1f} s, compiled {ours:.3f} s: {theirs / ours:.0f} times")
    print(f"{(found != expected).sum()} of {found.size} costs differ")


if __name__ == "__main__":
    main()
