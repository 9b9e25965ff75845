"""What a front end, such as `evolve` or `capsched.evolve`, tells the one search."""

import time
from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any

from rulelang.runs.directory import RunDirectory
from rulelang.runs.plan import Plan, Vocabularies
from rulelang.runs.results import Evolution
from rulelang.search.grammar import Grammar
from rulelang.search.objective import Objective
from rulelang.search.settings import Settings
from rulelang.syntax.rule import Rule


class Problem(ABC):
    """The methods are called in this order. Those for a resumed run replace `new_plan`."""

    measure = "fitness"
    """The name of the fitness in the run directory's tables."""
    packages: tuple[str, ...] = ()
    """Those of which a cluster's workers must have the same version, besides rulelang."""
    seconds_to_conclude = 0.0
    """How much of a time limit to leave for `conclude`."""

    @abstractmethod
    def new_plan(self, settings: Settings) -> Plan:
        """The plan of a new run."""

    def restore(self, directory: RunDirectory) -> list[str]:
        """Take over what `store` kept. Returns how that differs from what the user gives now."""
        return []

    @abstractmethod
    def given_again(self) -> tuple[Vocabularies, Grammar | None, Sequence[Rule]]:
        """For a resumed run: the vocabulary, and any grammar and first rules that are named."""

    def compile(self, plan: Plan) -> None:  # noqa: B027
        """Load or compile any kernels. A time limit does not count this."""

    def largest_batch(self, plan: Plan) -> int | None:
        """The most cases that are worth sampling for a generation, if they can be sampled."""
        return None

    def typical_rules(self, plan: Plan) -> Sequence[Rule]:
        """Rules that take about as long as evolved ones will, if any are known."""
        return ()

    def seconds_per_case(self, plan: Plan, rule: Rule, trial: int) -> float:
        """Time a rule on a case or a few, which should be others at each trial."""
        objective = self.objective(plan)
        form = objective.prepare(rule.expression)
        began = time.perf_counter()
        (objective.sample(trial) or objective).score([form], [float("inf")])
        return time.perf_counter() - began

    @abstractmethod
    def objective(self, plan: Plan) -> Objective:
        """What the search minimises."""

    def store(self, directory: RunDirectory, plan: Plan) -> None:  # noqa: B027
        """Have the problem's own settings and data kept with the run."""

    def conclude(self, run: Evolution, plan: Plan) -> Evolution:
        """The last word on a run's result. Of several, the one with the least `fitness` wins."""
        return run

    def summary(self, run: Evolution) -> dict[str, Any]:
        """A concluded run's figures for the table of several runs."""
        return {self.measure: run.fitness}
