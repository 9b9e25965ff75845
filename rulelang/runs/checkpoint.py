"""A run's islands and history as plain data, for a checkpoint or a worker."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

from attrs import astuple

from rulelang.search.derivation import Derivation
from rulelang.search.front import Individual, merit
from rulelang.search.grammar import Constants, Grammar
from rulelang.search.state import Generation, Island
from rulelang.syntax.printer import format_expression


def dump_checkpoint(islands: Sequence[Island], history: Sequence[Generation]) -> dict[str, Any]:
    return {
        "islands": [dump_island(each, with_text=True) for each in islands],
        "history": [list(map(_finite, astuple(row, recurse=False))) for row in history],
    }


def load_checkpoint(
    document: Mapping[str, Any], grammar: Grammar
) -> tuple[list[Island], list[Generation]]:
    """Damaged data raises a LookupError, a TypeError or a ValueError."""
    stored = document["islands"] if document["format"] >= 3 else [_only_island(document)]
    islands = [load_island(each, grammar) for each in stored]
    history = [Generation(*map(_number, row)) for row in document["history"]]
    if not history or not all(each.population and each.archive for each in islands):
        raise ValueError("a part of the state is empty")
    return islands, history


def _only_island(document: Mapping[str, Any]) -> dict[str, Any]:
    """Before format 3, a run was one population."""
    rules = {"population": document["population"], "archive": document["champions"]}
    return {"number": 0, "started": 0, "improved": 0, "champion": [], "emigrants": [], **rules}


def dump_island(island: Island, *, with_text: bool = False) -> dict[str, Any]:
    groups = {
        "champion": [island.champion] if island.champion else [],
        "emigrants": island.emigrants,
        "archive": [island.archive[size] for size in sorted(island.archive)],
        "population": island.population,
    }
    return {
        "number": island.number,
        "started": island.started,
        "improved": island.improved,
        **{name: dump_individuals(each, with_text=with_text) for name, each in groups.items()},
    }


def load_island(document: Mapping[str, Any], grammar: Grammar) -> Island:
    archive = load_individuals(document["archive"], grammar)
    champions = load_individuals(document["champion"], grammar) or archive
    return Island(
        number=int(document["number"]),
        population=load_individuals(document["population"], grammar),
        archive={each.size: each for each in archive},
        champion=min(champions, key=merit, default=None),
        emigrants=load_individuals(document["emigrants"], grammar),
        started=int(document["started"]),
        improved=int(document["improved"]),
    )


def dump_individuals(group: Iterable[Individual], *, with_text: bool = False) -> list[Any]:
    """An individual is its fitness, its text or None, and the alternatives that derive it."""
    return [
        [
            _finite(each.fitness),
            format_expression(each.derivation.expression) if with_text else None,
            " ".join(map(_word, each.derivation.nodes())),
        ]
        for each in group
    ]


def load_individuals(rows: Iterable[Any], grammar: Grammar) -> list[Individual]:
    individuals = []
    for fitness, text, choices in rows:
        derivation = _derivation(iter(choices.split()), grammar, grammar.start)
        if text is not None and format_expression(derivation.expression) != text:
            raise ValueError(f"the derivation of {text} spells another rule")
        individuals.append(Individual(float(_number(fitness)), derivation))
    return individuals


def _word(node: Derivation) -> str:
    is_range = isinstance(node.production.template, Constants)
    return f"{node.production.index}:{node.choice}" if is_range else str(node.production.index)


def _derivation(words: Iterator[str], grammar: Grammar, symbol: str) -> Derivation:
    index, _, choice = next(words, "").partition(":")
    production = grammar.productions[symbol][int(index)]
    children = tuple([_derivation(words, grammar, hole) for hole in production.holes])
    return Derivation(production, children, int(choice or 0))


def _finite(value: float) -> float | None:
    return None if value == math.inf else value


def _number(value: Any) -> Any:
    return math.inf if value is None else value + 0
