"""Decisions recorded from schedules, with the value of every terminal for some candidates."""

from collections.abc import Iterator, Sequence
from random import Random

import numpy as np

from capsched.dispatch.apply import batch_of
from capsched.dispatch.defaults import textbook_rules
from capsched.dispatch.ticks import in_user_units
from capsched.model.instance import Instance

Recorded = dict[str, np.ndarray]

_INSTANCES = 32
_PER_INSTANCE = 8
# The candidates that are kept: the textbook rule's favourites, the best fits, and others at random.
_CANDIDATES = 16
_FAVOURITES = 10
_BEST_FITS = 2


def typical_decisions(instances: Sequence[Instance]) -> list[Recorded]:
    """Some of those that the textbook rule meets."""
    rng = Random("decisions")
    found: list[Recorded] = []
    for _ in range(_INSTANCES):
        instance = rng.choice(instances)
        batch = batch_of([instance])
        sequence = batch.build([batch.compile(textbook_rules([instance])[0].expression)]).sequence(
            0, 0
        )
        found += (each for each, _, _ in decisions_along(instance, sequence, _PER_INSTANCE, rng))
    return found


def decisions_along(
    instance: Instance, sequence: np.ndarray, count: int, rng: Random
) -> Iterator[tuple[Recorded, np.ndarray, int]]:
    """Random decisions of a sequence of choices, each with its candidates and its choice."""
    from capsched.dispatch.batch import Decision  # This imports Numba.

    batch = batch_of([instance])
    terminals = instance.vocabulary.terminals
    program = batch.compile(
        textbook_rules([instance])[0].expression, also=map(in_user_units, terminals)
    )
    made = range(np.count_nonzero(sequence >= 0))
    for number in rng.sample(made, min(count, len(made))):
        decision = Decision(batch, program, sequence[:number])
        values = dict(zip(terminals, map(decision.values, program.results[1:]), strict=True))
        chosen = int(np.searchsorted(decision.candidates, sequence[number]))
        gaps = next(column for each, column in values.items() if each.name == "gap")
        wanted = [
            chosen,
            *np.argsort(-decision.priorities, kind="stable")[:_FAVOURITES].tolist(),
            *np.argsort(gaps, kind="stable")[:_BEST_FITS].tolist(),
            *rng.sample(range(len(gaps)), min(_CANDIDATES, len(gaps))),
        ]
        kept = sorted(list(dict.fromkeys(wanted))[:_CANDIDATES])
        recorded = {t.name: column[kept if t.per_job else [0]] for t, column in values.items()}
        yield recorded, decision.candidates[kept], int(sequence[number])
