"""The tasks that workers carry out: some generations of one island, or the tidying of one rule.

A task depends on nothing but what it is given, so any worker may take it, and another may take it
again if that one is lost. An island travels packed, and only workers and checkpoints unpack it.
"""

import threading
import time
from typing import Any, NamedTuple

from attrs import evolve

from rulelang.runs.checkpoint import dump_individuals, dump_island, load_individuals, load_island
from rulelang.runs.plan import Plan
from rulelang.runs.threads import Threads
from rulelang.search.clock import is_late, until
from rulelang.search.final import tidier_forms
from rulelang.search.loop import Search
from rulelang.search.objective import Objective
from rulelang.search.scoring import Scorer, WorkerPool
from rulelang.search.state import Island, Report
from rulelang.syntax.tree import Expression

PackedIsland = dict[str, Any]


class Workshop:
    """What every task needs. It goes to each worker once."""

    def __init__(self, plan: Plan, objective: Objective, threads: int = 1) -> None:
        self.plan = plan
        self.objective = objective
        self.pool: WorkerPool = Threads(threads)
        """What a task scores on."""
        self._searches: dict[int, Search] = {}

    def __reduce__(self) -> tuple[Any, ...]:
        threads = self.pool.count if isinstance(self.pool, Threads) else 1
        return Workshop, (self.plan, self.objective, threads)

    def search(self, seed: int) -> Search:
        """Each thread keeps one, for the sake of its caches."""
        thread = threading.get_ident()
        if thread not in self._searches:
            plan = self.plan
            scorer = Scorer(self.objective, self.pool)
            self._searches[thread] = Search(plan.grammar, scorer, plan.settings, plan.start_from)
        search = self._searches[thread]
        search.settings = evolve(self.plan.settings, seed=seed)
        search.scorer.pool = self.pool
        return search

    def unpacked(self, island: Island | PackedIsland) -> Island:
        return island if isinstance(island, Island) else load_island(island, self.plan.grammar)


class Leg(NamedTuple):
    """Some generations of one island. Only the first of them may be a migration."""

    seed: int
    island: Island | PackedIsland
    generations: range
    immigrants: list[Any]
    deadline: float


class Arrival(NamedTuple):
    """How a leg ended."""

    island: Island | PackedIsland
    reports: list[Report]
    emigrants: list[Any]
    seconds: float
    was_late: bool
    """Whether the deadline passed, so that the scores are not to be trusted."""


def run_leg(workshop: Workshop, leg: Leg) -> Arrival:
    began = time.perf_counter()
    search = workshop.search(leg.seed)
    island = workshop.unpacked(leg.island)
    immigrants = load_individuals(leg.immigrants, search.grammar)
    reports = []
    with until(leg.deadline):
        for generation in leg.generations:
            island = search.step(island, generation, immigrants)
            immigrants = []
            reports.append(island.report())
            if was_late := is_late():
                search.scorer.forget()  # Its caches have scores that the deadline made up.
                break
    emigrants = dump_individuals(island.emigrants)
    return Arrival(island, reports, emigrants, time.perf_counter() - began, was_late)


def run_leg_elsewhere(workshop: Workshop, leg: Leg) -> Arrival:
    arrival = run_leg(workshop, leg)
    return arrival._replace(island=packed(arrival.island))


def packed(island: Island | PackedIsland) -> PackedIsland:
    return dump_island(island) if isinstance(island, Island) else island


def tidy(workshop: Workshop, task: tuple[Expression, int, float]) -> list[Expression]:
    expression, steps, deadline = task
    with until(deadline):
        return tidier_forms(workshop.plan.grammar, expression, steps)
