"""Evolving a rule for a station from its visits."""

from collections.abc import Iterable, Sequence

from attrs import field, frozen

import rulelang
from capsched.charging.limits import DAY, Limits, MaxActive
from capsched.charging.policy import Policy
from capsched.charging.replay import Record
from capsched.model.visit import Visit
from rulelang import InputError, Objective, Rule
from rulelang.io.errors import check_number
from rulelang.io.progress import Progress
from rulelang.syntax.library import load_members
from rulelang.syntax.tree import Expression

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

    def __init__(self, scenarios: Sequence[Scenario]) -> None:
        self._scenarios = scenarios
        self._records = [
            Record(each.visits, Limits.of(each.max_active, each.imbalance), each.leave)
            for each in scenarios
        ]

    def score(self, expressions: Sequence[Expression], cutoffs: Sequence[float]) -> list[float]:
        return [self.cost(Rule(each)) for each in expressions]

    def cost(self, rule: Rule) -> float:
        total = 0.0
        periods = {each.period for each in self._scenarios}
        planners = {each: Policy(rule, False, False, each).planner() for each in periods}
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


def train(
    scenarios: Iterable[Scenario],
    *,
    population: int | None = None,
    generations: int | None = 20,
    time_limit: float | None = None,
    seed: int = 0,
    max_size: int = 24,
    initial_depth: int | None = None,
    crossover: float = 0.3,
    mutation: float = 0.9,
    mutations: Sequence[str] | None = None,
    selection: str | None = None,
    tournament: int = 4,
    elites: int = 3,
    workers: int | None = None,
    progress: Progress | None = None,
) -> Rule:
    """Evolve a rule whose fitness is its total tardiness over replays of the scenarios.

    With `leave`, it is the energy that is not delivered.

    Only a replay shows how a choice bears on vehicles that have yet to arrive: rules that are bred
    on the instances of single plannings do no better than ATC. ATC and EDD are in the first
    population, so the result is no worse than they are on these visits. The settings are those of
    `rulelang.evolve`; the default population is smaller for more visits.
    """
    given = list(scenarios)
    if not given:
        raise InputError("there are no visits to train on")
    for each in given:
        check_number("period", each.period, 1, DAY)
    replays = _Replays(given)
    leave = any(each.leave for each in given)
    seeds = load_members([*_SEEDS, *_FOR_ENERGY * leave])
    visits = sum(len(each.visits) for each in given)
    if population is None:
        affordable = _REPLAYED_VISITS // visits // (1 + (generations or 0))
        population = min(max(affordable, _POPULATIONS[0]), _POPULATIONS[1])
    replays.cost(seeds[0])  # So that the kernels are loaded before the threads begin.
    result = rulelang.evolve(
        "capacity",
        replays,
        start_from=seeds,
        population=population,
        generations=generations,
        time_limit=time_limit,
        seed=seed,
        max_size=max_size,
        initial_depth=initial_depth,
        crossover=crossover,
        mutation=mutation,
        mutations=mutations,
        selection=selection,
        tournament=tournament,
        elites=elites,
        workers=workers,
        progress=progress,
    )
    what = "Missed charging" if leave else "Total tardiness"
    figures = f"{what} {result.fitness:.0f} on {visits} training visits"
    return result.best.with_heading([f"{figures}; ATC has {replays.cost(seeds[0]):.0f}."])
