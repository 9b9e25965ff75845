"""A planner's own columns, which rules read as terminals."""

import re
from collections.abc import Container, Iterable
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from capsched.model.units import unit_of, words
from rulelang import Terminal, Vocabulary
from rulelang.syntax.vocabulary import RESERVED, default_vocabulary


class JobColumn(NamedTuple):
    """A number for each job, in the user's unit. NaN leaves a job undecided."""

    header: str
    values: np.ndarray
    is_time: bool


def says_time(header: str) -> bool:
    return unit_of(header) is not None or "time" in words(header)


def terminal_name(header: Any, taken: Container[str] = ()) -> str:
    """The header in snake case, without what it has in brackets.

    A name that already means something keeps that meaning, so `Rank` becomes `rank_column`.
    """
    name = "_".join(words(re.sub(r"[(\[].*?[)\]]", " ", str(header))) or words(header))
    if not name[:1].isalpha():
        name = f"column_{name}".rstrip("_")
    while name in taken or name in RESERVED or name in default_vocabulary().spellings():
        name += "_column"
    return name


def vocabulary_with(columns: Iterable[tuple[str, JobColumn]]) -> Vocabulary:
    return _extended(tuple((name, each.header, each.is_time) for name, each in columns))


@cache
def _extended(columns: tuple[tuple[str, str, bool], ...]) -> Vocabulary:
    base = default_vocabulary()
    taken = {*base.spellings(), *RESERVED, *(name for name, _, _ in columns)}
    own = []
    for name, header, is_time in columns:
        whole = "_".join(words(header))  # `Setup (min)` is also `setup_min`.
        aliases = (whole,) if whole not in taken and whole[:1].isalpha() else ()
        taken.add(whole)
        own.append(
            Terminal(
                name,
                dimension=int(is_time),
                per_decision=False,
                aliases=aliases,
                help=f"The column '{header}'",
            )
        )
    return Vocabulary([*base.terminals, *own], base.library, base.ties) if own else base
