"""The settings of an evolution run."""

import math
from typing import Any

from attrs import Attribute, field, frozen

from rulelang.io.errors import InputError, check_number
from rulelang.search.variation import MUTATIONS
from rulelang.syntax.tree import MAX_SIZE

SELECTIONS = ("tournament", "pairs")
_USUAL_GENERATIONS = 40


def _number(default: float | None, low: float, high: float = math.inf, whole: bool = True) -> Any:
    def check(_: object, attribute: "Attribute[Any]", value: Any) -> None:
        if value is not None or default is not None:
            check_number(attribute.name, value, low, high, whole)

    return field(default=default, converter=_plain, validator=check)


def _plain(value: Any) -> Any:
    """A NumPy scalar as a Python number, which JSON can hold."""
    return value.item() if hasattr(value, "item") else value


def _as_tuple(names: Any) -> tuple[str, ...]:
    return tuple(names) if isinstance(names, list | tuple) else (names,)


@frozen(kw_only=True)
class Settings:
    """How a search breeds, and when it stops. The search settings in the docs describe each."""

    population: int = _number(300, 2, 1_000_000)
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

    def __attrs_post_init__(self) -> None:
        if self.selection not in SELECTIONS:
            raise InputError(f"selection must be one of {', '.join(SELECTIONS)}")
        for name in ("screening", "tuning"):
            if not isinstance(getattr(self, name), bool):
                raise InputError(f"{name} must be true or false")
        if not self.mutations or any(str(name) not in MUTATIONS for name in self.mutations):
            raise InputError(f"mutations must be chosen from {', '.join(MUTATIONS)}")

    @property
    def last_generation(self) -> float:
        """A time limit alone lets the search run until the time is up."""
        if self.generations is not None:
            return self.generations
        return _USUAL_GENERATIONS if self.time_limit is None else math.inf
