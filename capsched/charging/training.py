"""Evolving a rule for a station from its visits."""

from collections.abc import Iterable, Sequence

from attrs import frozen

import rulelang
from capsched.charging.replay import replay
from capsched.model.visit import Visit
from rulelang import InputError, Rule
from rulelang.io.progress import Progress
from rulelang.syntax.library import load_members

# A replay is slow, so the search is small, and mostly varies good rules a little.
_SEEDS = (
    "atc",
    "edd",
    "-(p + 1 * max(0, slack))",
    "-(p + 2 * max(0, slack))",
    "-(p + 1.5 * max(0, slack) + 0.2 * min(gap, p))",
)


@frozen
class Scenario:
    """Some visits, and the station that they come to."""

    visits: Sequence[Visit]
    max_active: int
    imbalance: float
    period: int = 2


def train(
    scenarios: Iterable[Scenario],
    *,
    population: int = 20,
    generations: int | None = 8,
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
    progress: Progress | None = None,
) -> Rule:
    """Evolve a rule whose fitness is its total tardiness over replays of the scenarios.

    Only a replay shows how a choice bears on vehicles that have yet to arrive: rules that are bred
    on the instances of single plannings do no better than ATC. ATC and EDD are in the first
    population, so the result is no worse than they are on these visits. The settings are those of
    `rulelang.evolve`.
    """
    given = list(scenarios)
    if not given:
        raise InputError("there are no visits to train on")

    def cost(rule: Rule) -> int:
        replays = (
            replay(s.visits, s.max_active, s.imbalance, period=s.period, rule=rule) for s in given
        )
        return sum(each.total_tardiness for each in replays)

    seeds = load_members(_SEEDS)
    result = rulelang.evolve(
        "capacity",
        cost,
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
        progress=progress,
    )
    visits = sum(len(each.visits) for each in given)
    figures = f"Total tardiness {result.fitness:.0f} on {visits} training visits"
    return result.best.with_heading([f"{figures}; ATC has {cost(seeds[0])}."])
