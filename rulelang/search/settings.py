"""The settings of a search."""

import math
from collections.abc import Mapping
from typing import Any

from attrs import Attribute, evolve, field, fields, frozen

from rulelang.io.errors import InputError, check_number
from rulelang.search.variation import MUTATIONS
from rulelang.syntax.tree import MAX_SIZE

SELECTIONS = ("tournament", "pairs")
USUAL_POPULATION = 300
USUAL_ISLAND = 75  # Rules, where the user names the islands but not the population.
_MOST_ISLANDS_BY_DEFAULT = 4
_LEAST_ISLAND_BY_DEFAULT = 150  # docs/benchmarks.md shows that smaller ones lose in a short run.
_USUAL_GENERATIONS = 40


def _number(
    default: float | None, low: float, high: float = math.inf, *, whole: bool = True
) -> Any:
    def check(_: object, attribute: "Attribute[Any]", value: Any) -> None:
        if value is not None or default is not None:
            check_number(attribute.name, value, low, high, whole=whole)

    return field(default=default, converter=_plain, validator=check)


def _plain(value: Any) -> Any:
    """A NumPy scalar as a Python number, which JSON can hold."""
    return value.item() if hasattr(value, "item") else value


def _as_tuple(names: Any) -> tuple[str, ...]:
    return tuple(names) if isinstance(names, list | tuple) else (names,)


@frozen(kw_only=True)
class Settings:
    """How a search breeds, and when it stops. Every function that evolves takes these as keywords.

    Attributes
    ----------
    population
        The rules in each generation, on all islands together.
    generations
        How many follow the first. The default is 40, or as many as the time limit allows.
    time_limit
        Seconds for each run, from the call to the return. If it is given without `generations`,
        `population` and `batch`, the last two follow from it and from how long the cost takes.
    seed
        The same seed and settings give the same rule, on any number of workers.
    crossover, mutation
        The chances that two parents cross, and that an offspring mutates.
    mutations
        Some of "subtree", "wrap", "hoist" and "nudge".
    initial_depth
        The depth of the deepest rules in the first generation.
    max_size
        The most nodes in a rule.
    selection
        "tournament", or "pairs" to keep the best two of two parents and their two offspring.
    tournament, elites
        The rules in a tournament, and those of each island that pass on unchanged.
    screening
        Skip an offspring that chooses like a known rule, or very unlike its parent.
    tuning
        Fit the result's constants.
    runs
        Independent runs, with consecutive seeds.
    islands
        The parts of the population that breed apart, each on any worker. The default is one for
        each 150 rules, and at most 4.
    batch
        Each generation is scored on a fresh sample of this many cases.
    final_steps
        End the tuning and shortening of the result after so many steps. A run whose time limit
        cut them short says which number repeats it.
    """

    population: int = _number(USUAL_POPULATION, 2, 1_000_000)
    generations: int | None = _number(None, 0)
    time_limit: float | None = _number(None, 0, whole=False)
    seed: int = _number(0, 0)
    crossover: float = _number(0.5, 0, 1, whole=False)
    mutation: float = _number(0.6, 0, 1, whole=False)
    mutations: tuple[str, ...] = field(default=tuple(MUTATIONS), converter=_as_tuple)
    initial_depth: int = _number(5, 1, 40)
    max_size: int = _number(40, 1, MAX_SIZE)
    selection: str = "tournament"
    tournament: int = _number(6, 1, 1000)
    elites: int = _number(5, 0)
    screening: bool = True
    tuning: bool = True
    runs: int = _number(1, 1, 999)
    islands: int | None = _number(None, 1, 1024)
    batch: int | None = _number(None, 1)
    final_steps: int | None = _number(None, 0)
    _named: frozenset[str] = field(default=frozenset(), eq=False, repr=False)

    def __attrs_post_init__(self) -> None:
        if self.selection not in SELECTIONS:
            raise InputError(f"selection must be one of {', '.join(SELECTIONS)}")
        for name in ("screening", "tuning"):
            if not isinstance(getattr(self, name), bool):
                raise InputError(f"{name} must be true or false")
        if not self.mutations or any(str(name) not in MUTATIONS for name in self.mutations):
            raise InputError(f"mutations must be chosen from {', '.join(MUTATIONS)}")
        if "population" in self._named and self.population < 2 * (self.islands or 1):
            raise InputError(f"{self.islands} islands need a population of at least two each")

    @classmethod
    def of(cls, keywords: Mapping[str, Any]) -> "Settings":
        # From a caller's keywords, of which None leaves the choice open.
        for name in keywords.keys() - set(SETTING_NAMES):
            raise TypeError(f"got an unexpected keyword argument '{name}'")
        return cls().naming({name: each for name, each in keywords.items() if each is not None})

    def naming(self, values: Mapping[str, Any]) -> "Settings":
        # With these values as if the caller had given them.
        return evolve(self, **values, named=self._named | values.keys())

    def with_defaults(self, defaults: Mapping[str, Any]) -> "Settings":
        # With these values wherever the caller gave none.
        return evolve(self, **{k: each for k, each in defaults.items() if k not in self._named})

    @property
    def given(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in SETTING_NAMES if name in self._named}

    @property
    def last_generation(self) -> float:
        """A time limit alone lets the search run until the time is up."""
        if self.generations is not None:
            return self.generations
        return _USUAL_GENERATIONS if self.time_limit is None else math.inf

    @property
    def island_count(self) -> int:
        if self.islands is not None:
            return self.islands
        if self.selection == "pairs":  # The paper's scheme has one population.
            return 1
        return max(1, min(_MOST_ISLANDS_BY_DEFAULT, self.population // _LEAST_ISLAND_BY_DEFAULT))

    def population_of(self, island: int) -> int:
        return len(range(island, self.population, self.island_count))


SETTING_NAMES = tuple(each.name for each in fields(Settings) if each.name != "_named")
