"""Decisions recorded from schedules, with a grammar's terminals for some candidates."""

from collections.abc import Iterator, Sequence
from random import Random

import numpy as np

from capsched.dispatch.apply import batch_of
from capsched.dispatch.defaults import textbook_rules
from capsched.dispatch.ticks import in_user_units
from capsched.dispatch.waiting import WAITING
from capsched.model.instance import Instance
from capsched.training.terminals import first_rules
from rulelang import Grammar, Rule

Recorded = dict[str, np.ndarray]

_INSTANCES = 32
_PER_INSTANCE = 8
# The candidates that are kept: the guide's favourites, the best fits, and others at random.
_CANDIDATES = 16
_FAVOURITES = 10
_BEST_FITS = 2


def guide(instance: Instance, grammar: Grammar) -> Rule:
    """A sound rule with the grammar's scheme, whose favourites are the candidates worth keeping."""
    if grammar.scheme == WAITING:
        return first_rules([instance], WAITING)[0]
    return textbook_rules([instance])[0]


def typical_decisions(instances: Sequence[Instance], grammar: Grammar) -> list[Recorded]:
    """Some of those that the `guide` meets."""
    rng = Random("decisions")
    found: list[Recorded] = []
    for _ in range(_INSTANCES):
        instance = rng.choice(instances)
        batch = batch_of([instance])
        sequence = batch.build([batch.compile_rules(guide(instance, grammar))]).sequence(0, 0)
        along = decisions_along(instance, grammar, sequence, _PER_INSTANCE, rng)
        found += (recorded for recorded, _, _ in along)
    return found


def decisions_along(
    instance: Instance, grammar: Grammar, sequence: np.ndarray, count: int, rng: Random
) -> Iterator[tuple[Recorded, np.ndarray, int]]:
    """Random decisions of a sequence of choices, each with its candidates and its choice."""
    from capsched.dispatch.batch import Decision  # This imports Numba.

    batch = batch_of([instance])
    gap = instance.vocabulary.spellings()["gap"]
    terminals = list(dict.fromkeys([*grammar.vocabulary.terminals, gap]))
    program = batch.compile_rules(guide(instance, grammar), also=map(in_user_units, terminals))
    made = range(np.count_nonzero(sequence >= 0))
    for number in rng.sample(made, min(count, len(made))):
        decision = Decision(batch, program, sequence[:number])
        values = dict(zip(terminals, map(decision.values, program.results[1:]), strict=True))
        chosen = int(np.searchsorted(decision.candidates, sequence[number]))
        gaps = values[gap]
        wanted = [
            chosen,
            *np.argsort(-decision.priorities, kind="stable")[:_FAVOURITES].tolist(),
            *np.argsort(gaps, kind="stable")[:_BEST_FITS].tolist(),
            *rng.sample(range(len(gaps)), min(_CANDIDATES, len(gaps))),
        ]
        kept = sorted(list(dict.fromkeys(wanted))[:_CANDIDATES])
        recorded = {t.name: column[kept if t.per_job else [0]] for t, column in values.items()}
        yield recorded, decision.candidates[kept], int(sequence[number])
