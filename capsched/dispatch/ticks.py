"""Running a rule on an instance whose times are decimals, and so are counted in ticks."""

from rulelang.syntax.dimensions import find_faults
from rulelang.syntax.tree import Expression, Param, Terminal, call, map_leaves, walk

SCALE = Terminal("#scale", per_job=False, per_decision=False)
"""Ticks per unit. No rule can spell it."""


def for_ticks(expression: Expression) -> Expression:
    """The expression that ranks jobs in ticks as this one does in the user's unit.

    A well-typed rule does not care about the unit, and is left to work on whole numbers, where
    0.1 + 0.2 ties with 0.3 as it should.
    """
    has_unit = any(isinstance(node, Param) and node.dimension for node in walk(expression))
    return in_user_units(expression) if has_unit or find_faults(expression) else expression


def in_user_units(expression: Expression) -> Expression:
    return map_leaves(
        expression,
        lambda leaf: (
            call("/", leaf, SCALE) if isinstance(leaf, Terminal) and leaf.dimension else leaf
        ),
    )
