"""A planner's own columns, which rules read as terminals."""

import re
from collections.abc import Container, Iterable
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from attrs import evolve

from capsched.model.headers import parse_header, words
from rulelang import Terminal, Vocabulary
from rulelang.syntax.tree import Expression, map_leaves
from rulelang.syntax.vocabulary import RESERVED, default_vocabulary


class JobColumn(NamedTuple):
    """A number for each job, in the user's unit. NaN leaves a job undecided."""

    header: str
    values: np.ndarray
    is_time: bool


def says_time(header: str) -> bool:
    """`Setup (min)` and `Hours` do. `Hour` only numbers the rows.

    Weeks and milliseconds do not, as stored rules read such columns as plain numbers.
    """
    parts = words(header)
    is_amount = len(parts) > 1 or header.casefold().endswith("s")
    return "time" in parts or (
        is_amount and parse_header(header).time_unit in ("s", "min", "h", "d")
    )


def terminal_name(header: Any, taken: Container[str] = ()) -> str:
    """The header in snake case, without what it has in brackets.

    A name that already means something keeps that meaning, so `Rank` becomes `rank_column`. Only
    the terminals that are `hideable` give way, since tables had such columns before they existed.
    """
    name = "_".join(words(re.sub(r"[(\[].*?[)\]]", " ", str(header))) or words(header))
    if not name[:1].isalpha():
        name = f"column_{name}".rstrip("_")
    while name in taken or name in RESERVED or name in default_vocabulary().fixed_names():
        name += "_column"
    return name


def vocabulary_with(columns: Iterable[tuple[str, JobColumn]]) -> Vocabulary:
    return _extended(tuple((name, each.header, each.is_time) for name, each in columns))


@cache
def _extended(columns: tuple[tuple[str, str, bool], ...]) -> Vocabulary:
    base = default_vocabulary()
    taken = {*base.fixed_names(), *RESERVED, *(name for name, _, _ in columns)}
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
    return base.extended(own) if own else base


def register_name(column: str) -> str:
    """What the builders call a column. It differs from the terminal that the column may hide."""
    return f"#column {column}" if column in default_vocabulary().spellings() else column


def apart_from_terminals(expression: Expression) -> Expression:
    """The expression with each column that hides a terminal under its `register_name`."""
    fixed = default_vocabulary().fixed_names()

    def renamed(leaf: Expression) -> Expression:
        if isinstance(leaf, Terminal) and not leaf.hideable and leaf.name not in fixed:
            return evolve(leaf, name=register_name(leaf.name))
        return leaf

    return map_leaves(expression, renamed)
