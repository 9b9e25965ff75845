"""A run's final stage, spread over the workers and kept within what is left of its time limit."""

import time

from attrs import evolve

from rulelang.runs.legs import tidy
from rulelang.runs.results import Evolution
from rulelang.runs.run import Run
from rulelang.runs.workers import Workers
from rulelang.search.clock import until
from rulelang.search.final import STEPS_FOR_ANOTHER, STEPS_FOR_THE_BEST, refined, written_front
from rulelang.search.state import leaders

_KEPT_FINALISTS = 100
# Tidying begins this long before the time limit at the latest, and may end as long after it.
_TIDYING_SECONDS = 0.5


def result_of(run: Run, workers: Workers) -> Evolution:
    end = time.time() + run.time_limit - run.seconds
    plan = run.workshop.plan
    search = run.workshop.search(run.seed)
    islands = run.islands()
    with until(end - min(_TIDYING_SECONDS, run.time_limit / 10)):
        front, cut_short_after = refined(search, islands, run.history[-1].evaluations)

    deadline = end + _TIDYING_SECONDS
    best, *shorter = (each.derivation.expression for each in reversed(front))
    tasks = [(best, STEPS_FOR_THE_BEST, deadline)]
    tasks += [(each, STEPS_FOR_ANOTHER, deadline) for each in shorter]
    forms = workers.map(tidy, tasks)[::-1]
    with until(deadline):
        written = written_front(search, front, forms, grammar_binds=plan.grammar_binds)
    search.scorer.forget()

    repeating = {"generations": len(run.history) - 1, "islands": search.settings.island_count}
    if cut_short_after is not None:
        repeating["final_steps"] = cut_short_after
    settings = evolve(search.settings, time_limit=None, runs=1).naming(repeating)
    population = [each for island in islands for each in island.population]
    finalists = leaders(population, _KEPT_FINALISTS)
    return Evolution(
        best=written[-1].rule,
        fitness=written[-1].fitness,
        history=tuple(run.history),
        front=tuple(written),
        finalists=tuple(plan.grammar.rule(each.expression) for each in finalists),
        seeds=tuple(plan.grammar.rule(each.expression) for each in search.seeds),
        seed=run.seed,
        folder=run.folder,
        settings=settings,
    )
