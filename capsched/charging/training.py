"""Evolving a rule for a station from its visits."""

from collections.abc import Iterable, Sequence
from typing import Any

from attrs import field, frozen

from capsched.charging.limits import DAY, Limits, MaxActive
from capsched.charging.policy import Policy
from capsched.charging.replay import Record
from capsched.model.visit import Visit
from rulelang import InputError, Objective, Rule, Settings
from rulelang.io.errors import check_number
from rulelang.io.progress import Progress
from rulelang.runs.evolution import RuleProblem
from rulelang.runs.keywords import takes_settings
from rulelang.runs.searching import Execution, search
from rulelang.search.costs import Costs
from rulelang.syntax.library import load_members
from rulelang.syntax.tree import Expression
from rulelang.syntax.vocabulary import default_vocabulary

# The search mostly varies good rules a little.
_SEEDS = (
    "atc",
    "edd",
    "-slack",
    "-(p + 1 * max(0, slack))",
    "-(p + 1.5 * max(0, slack) + 0.2 * min(gap, p))",
)
_FOR_ENERGY = ("p", "-max(allowance, -allowance)", "-max(slack, -slack)")
_REPLAYED_VISITS = 4_000_000  # In a search of the default size: about a minute of two cores.
_USUAL_SETTINGS: dict[str, Any] = {
    "generations": 20,
    "max_size": 24,
    "crossover": 0.3,
    "mutation": 0.9,
    "tournament": 4,
    "elites": 3,
    "islands": 1,  # Nearly all the time goes to the replays, which threads share well.
}
_POPULATIONS = 20, 100  # The least and the most.


def _kept(max_active: MaxActive) -> MaxActive:
    return tuple(max_active) if isinstance(max_active, Iterable) else max_active


@frozen
class Scenario:
    """Some visits, and the station that they come to. The fields are as for `replay`."""

    visits: Sequence[Visit]
    max_active: MaxActive = field(converter=_kept)
    imbalance: float
    period: int = 2
    leave: bool = False


class _Replays(Objective):
    """In minutes: the total tardiness or, where vehicles leave, the charging that they miss."""

    releases_gil = True
    makes_no_cycles = True

    def __init__(self, scenarios: Sequence[Scenario]) -> None:
        self._scenarios = scenarios
        self._records = [
            Record(each.visits, Limits.of(each.max_active, each.imbalance), leave=each.leave)
            for each in scenarios
        ]

    def score(self, expressions: Sequence[Expression], cutoffs: Sequence[float]) -> list[float]:
        return [self.cost(Rule(each)) for each in expressions]

    def cost(self, rule: Rule) -> float:
        total = 0.0
        periods = {each.period for each in self._scenarios}
        planners = {
            each: Policy(rule, first_come=False, search=False, period=each).planner()
            for each in periods
        }
        for scenario, record in zip(self._scenarios, self._records, strict=True):
            vehicles = record.vehicles.copy()
            planners[scenario.period].run(vehicles, record.limits, record.first)
            starts = vehicles["start"].astype(float)
            if scenario.leave:
                stays = vehicles["leaves"] - starts
                total += (vehicles["duration"] - stays.clip(0, vehicles["duration"])).sum()
            else:
                total += (starts + vehicles["duration"] - vehicles["due"]).clip(0).sum()
        return total


@takes_settings
def train(
    scenarios: Iterable[Scenario],
    *,
    workers: int | None = None,
    progress: Progress | None = None,
    **settings: Any,
) -> Rule:
    """Evolve a rule whose fitness is its total tardiness over replays of the scenarios.

    With `leave`, it is the energy that is not delivered.

    Only a replay shows how a choice bears on vehicles that have yet to arrive: rules that are bred
    on the instances of single plannings do no better than ATC. ATC and EDD are in the first
    population, so the result is no worse than they are on these visits. The other keywords are
    those of `rulelang.Settings`. By default there are 20 generations of rules of up to 24 nodes, on
    one island, and the population is smaller for more visits.
    """
    given = list(scenarios)
    if not given:
        raise InputError("there are no visits to train on")
    for each in given:
        check_number("period", each.period, 1, DAY)
    replays = _Replays(given)
    leave = any(each.leave for each in given)
    seeds = load_members(_SEEDS + _FOR_ENERGY if leave else _SEEDS)
    visits = sum(len(each.visits) for each in given)
    chosen = Settings.of(_USUAL_SETTINGS | settings)
    affordable = _REPLAYED_VISITS // visits // (1 + (chosen.generations or 0))
    population = min(max(affordable, _POPULATIONS[0]), _POPULATIONS[1])
    chosen = chosen.naming({"population": population} | chosen.given)
    replays.cost(seeds[0])  # So that the kernels are loaded before the threads begin.
    problem = RuleProblem(Costs(replays), "capacity", default_vocabulary(), seeds)
    result = search(problem, chosen, Execution(workers=workers, progress=progress))
    what = "Missed charging" if leave else "Total tardiness"
    figures = f"{what} {result.fitness:.0f} on {visits} training visits"
    return result.best.with_heading([f"{figures}; ATC has {replays.cost(seeds[0]):.0f}."])
