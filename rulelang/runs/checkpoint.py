"""A search's state as plain data, for a checkpoint."""

import math
from collections.abc import Iterator
from typing import Any

from attrs import astuple

from rulelang.search.derivation import Derivation
from rulelang.search.front import Individual
from rulelang.search.grammar import Constants, Grammar
from rulelang.search.loop import Generation, State
from rulelang.syntax.printer import format_expression


def dump_state(state: State) -> dict[str, Any]:
    """An individual is its fitness, its text, and the alternatives that derive it, in order."""
    spelt: dict[int, tuple[str, str]] = {}

    def dump(each: Individual) -> list[Any]:
        if id(each.derivation) not in spelt:
            words = (_word(node) for node in each.derivation.nodes())
            spelt[id(each.derivation)] = (
                format_expression(each.derivation.expression),
                " ".join(words),
            )
        return [_finite(each.fitness), *spelt[id(each.derivation)]]

    return {
        "evaluations": state.evaluations,
        "champions": [dump(state.archive[size]) for size in sorted(state.archive)],
        "population": list(map(dump, state.population)),
        "history": [list(map(_finite, astuple(row, recurse=False))) for row in state.history],
    }


def load_state(document: dict[str, Any], grammar: Grammar) -> State:
    """Damaged data raises a LookupError, a TypeError or a ValueError."""

    def load(fitness: float | None, text: str, choices: str) -> Individual:
        derivation = _derivation(iter(choices.split()), grammar, grammar.start)
        if format_expression(derivation.expression) != text:
            raise ValueError(f"the derivation of {text} spells another rule")
        return Individual(float(_number(fitness)), derivation)

    archive = [load(*each) for each in document["champions"]]
    state = State(
        [load(*each) for each in document["population"]],
        {each.size: each for each in archive},
        [Generation(*map(_number, row)) for row in document["history"]],
        int(document["evaluations"]),
    )
    if len({bool(state.population), bool(state.archive), bool(state.history)}) > 1:
        raise ValueError("a part of the state is empty")
    return state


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
