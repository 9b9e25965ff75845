"""A user's cost as a problem for the search."""

import time

from attrs import evolve

from rulelang.runs.plan import Plan
from rulelang.runs.problem import Problem
from rulelang.runs.results import Evolution
from rulelang.search.costs import Costs
from rulelang.search.final import ScoredRule
from rulelang.search.objective import Objective
from rulelang.syntax.rule import Rule

_IN_THE_HEADING = ("population", "batch", "islands", "generations", "final_steps", "seed")


class CostProblem(Problem):
    """What `evolve` and `coevolve` share. They differ in their grammars and first rules."""

    def __init__(self, costs: Costs) -> None:
        self._costs = costs

    def largest_batch(self, plan: Plan) -> int | None:
        return self._costs.largest_batch

    def seconds_per_case(self, plan: Plan, rule: Rule, trial: int) -> float:
        if isinstance(self._costs.fitness, Objective):
            return super().seconds_per_case(plan, rule, trial)
        began = time.perf_counter()
        self._costs.try_on_a_case(rule, trial)
        return time.perf_counter() - began

    def objective(self, plan: Plan) -> Objective:
        if plan.settings.screening:
            first_rule = plan.start_from[0].expression if plan.start_from else None
            self._costs.record_decisions(plan.grammar, first_rule)
        return self._costs.objective(plan.grammar.rule, plan.settings.batch)

    def conclude(self, run: Evolution, plan: Plan) -> Evolution:
        """After a time limit, the best rule is headed by the settings that repeat the run."""
        if plan.settings.time_limit is None:
            return run
        values = {name: getattr(run.settings, name) for name in _IN_THE_HEADING}
        keywords = ", ".join(f"{name}={each}" for name, each in values.items() if each is not None)
        best = run.best.with_heading([f"In place of the time limit, {keywords} repeat this run."])
        return evolve(run, best=best, front=(*run.front[:-1], ScoredRule(best, run.fitness)))
