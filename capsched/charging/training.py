"""Evolving a rule for a station from its visits."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any

from attrs import frozen

from capsched.charging.replay import replay
from capsched.model.visit import Visit
from rulelang.io.errors import InputError
from rulelang.search.bnf import load_grammar
from rulelang.search.loop import Search
from rulelang.search.objective import FitnessFunction
from rulelang.search.settings import Settings
from rulelang.syntax.library import load_members
from rulelang.syntax.rule import Rule
from rulelang.tidying.simplification import simplify

# A replay is slow, so the search is small, and mostly varies good rules a little.
_SETTINGS: dict[str, Any] = {
    "population": 20,
    "generations": 8,
    "max_size": 24,
    "tournament": 4,
    "elites": 3,
}
_SETTINGS |= {"crossover": 0.3, "mutation": 0.9}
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
    progress: Callable[[float, str], None] | None = None,
    **settings: Any,
) -> Rule:
    """Evolve a rule whose fitness is its total tardiness over replays of the scenarios.

    Only a replay shows how a choice bears on vehicles that have yet to arrive: rules that are bred
    on the instances of single plannings do no better than ATC. ATC and EDD are in the first
    population, so the result is no worse than they are on these visits. `settings` are the search
    settings of the docs; by default 20 rules evolve for 8 generations.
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
    search = Search(
        load_grammar("capacity"), FitnessFunction(cost), Settings(**_SETTINGS | settings), seeds
    )
    while search.done < 1:
        row = search.step()
        if progress:
            progress(search.done, f"generation {row.number}, best {row.best:.0f}")
    evolved = Rule(search.best.derivation.expression)
    total, best = min(
        ((cost(each), each) for each in (simplify(evolved), evolved)), key=lambda pair: pair[0]
    )
    visits = sum(len(each.visits) for each in given)
    return best.with_heading(
        [f"Total tardiness {total} on {visits} training visits; ATC has {cost(seeds[0])}."]
    )
