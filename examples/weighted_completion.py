"""Evolve a rule for another problem, with rulelang alone.

One machine runs jobs with durations and weights, and the cost is the weighted sum of their end
times. Smith's rule, highest weight / duration first, is optimal: can evolution find it?
"""

from random import Random

import rulelang

VOCABULARY = rulelang.Vocabulary(
    [rulelang.Terminal("duration", dimension=1), rulelang.Terminal("weight")]
)
GRAMMAR = "<e> ::= duration | weight | -<e> | <e> + <e> | <e> * <e> | <e> / <e>"

rng = Random(1)
JOBS = [{"duration": rng.randint(1, 50), "weight": rng.randint(1, 9)} for _ in range(40)]


def cost(rule: rulelang.Rule) -> float:
    clock = 0
    total = 0
    queue = list(JOBS)
    while queue:
        job = queue.pop(rule.choose(queue))
        clock += job["duration"]
        total += job["weight"] * clock
    return total


result = rulelang.evolve(GRAMMAR, cost, vocabulary=VOCABULARY, population=50, generations=10)
print("evolved:", result.best, "costs", result.fitness)
print("Smith's rule costs", cost(rulelang.parse("weight / duration", VOCABULARY)))
