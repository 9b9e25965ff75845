"""A population and a batch that suit a time limit, given how long the cost takes.

The formulas are fitted to three problems whose good settings are known: a job shop in plain Python
(2,000 runs of the cost in the time limit, a batch of 6), and capsched's large and small instances
(400,000 runs and 150; 6 million runs and 768). The number of workers plays no part.
"""

import math
import time
from itertools import cycle, islice
from random import Random
from statistics import fmean

from attrs import evolve

from rulelang.runs.plan import Plan
from rulelang.runs.problem import Problem
from rulelang.search.derivation import ramped
from rulelang.search.settings import USUAL_POPULATION

_TRIALS = 12
_TRIAL_SHARE = 0.02  # Of the time limit, at most.
_BATCH_FACTOR = 0.065
_BATCH_POWER = 0.6
_RACED_SHARE = 0.3  # Of a batch, what an offspring runs on average before it drops out.
_BREEDING_SECONDS = 0.0004  # For one offspring.
_RULES_A_GENERATION = 5  # The population is this many times the number of generations.
_LEAST_POPULATION = 6
_LEAST_ISLAND = 10


def sized(plan: Plan, problem: Problem) -> Plan:
    """The plan as it is, unless it has a time limit and leaves the size of the search open."""
    settings = plan.settings
    is_open = not {"population", "batch"} & settings.given.keys()
    if settings.time_limit is None or settings.generations is not None or not is_open:
        return plan
    case_seconds = _case_seconds(plan, problem, _TRIAL_SHARE * settings.time_limit)
    chosen = {}
    offspring_seconds = case_seconds
    if largest := problem.largest_batch(plan):
        affordable_cases = settings.time_limit / case_seconds
        wanted = _BATCH_FACTOR * min(affordable_cases, 1e12) ** _BATCH_POWER
        chosen["batch"] = max(1, min(largest, round(wanted)))
        offspring_seconds *= max(1, _RACED_SHARE * chosen["batch"])
    offspring = settings.time_limit / (offspring_seconds + _BREEDING_SECONDS)
    wanted = min(math.sqrt(_RULES_A_GENERATION * offspring), USUAL_POPULATION)
    least = max(
        _LEAST_POPULATION, 2 * len(plan.start_from), _LEAST_ISLAND * (settings.islands or 0)
    )
    # The user's islands or first rules may have raised the population above the usual one.
    chosen["population"] = max(least, round(wanted * settings.population / USUAL_POPULATION))
    return evolve(plan, settings=settings.naming(chosen))


def _case_seconds(plan: Plan, problem: Problem, budget: float) -> float:
    """The mean of a few trials. The first may pay for compiling, so it counts only if alone."""
    settings = plan.settings
    drawn = ramped(
        plan.grammar, Random("sizing"), _TRIALS, settings.initial_depth, settings.max_size
    )
    rules = [plan.grammar.rule(each.expression) for each in reversed(drawn)]
    if typical := problem.typical_rules(plan):
        rules = list(islice(cycle(typical), _TRIALS))
    end = time.perf_counter() + budget
    seconds: list[float] = []
    for trial, rule in enumerate(rules):
        seconds.append(problem.seconds_per_case(plan, rule, trial))
        has_time_for_a_second = trial == 0 and seconds[0] < 10 * budget
        if time.perf_counter() > end and not has_time_for_a_second:
            break
    return max(fmean(seconds[1:] or seconds), 1e-9)
