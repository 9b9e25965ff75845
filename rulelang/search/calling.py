"""The one place where a user's cost is called."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

from attrs import frozen

from rulelang.io.errors import InputError, quoted
from rulelang.search.clock import is_late
from rulelang.search.timeouts import TimedOut, call_within, note_timeouts

_LONGEST_CASE = 200  # Characters, in the note on an exception.


@frozen
class CostFunction:
    function: Callable[..., Any]
    takes_case: bool
    timeout: float | None

    def __call__(self, rule: Any, case: Any) -> float:
        """The cost of a rule, or of a team of rules. It is inf after the deadline or a timeout."""
        if is_late():
            return math.inf
        call = (
            partial(self.function, rule, case) if self.takes_case else partial(self.function, rule)
        )
        try:
            cost = call() if self.timeout is None else call_within(self.timeout, call)
        except TimedOut:
            note_timeouts(1)
            return math.inf
        except Exception as error:
            where = f" and the case {quoted(case, _LONGEST_CASE)}" if self.takes_case else ""
            error.add_note(f"The cost raised this for the rule `{rule}`{where}.")
            raise
        return _as_number(cost, rule)


def _as_number(cost: Any, rule: Any) -> float:
    """DEAP's fitness functions return a tuple, even of one value."""
    if isinstance(cost, tuple | list):
        if len(cost) != 1:
            raise InputError(
                f"the cost of {rule} has {len(cost)} values, and one is needed: return their "
                "weighted sum"
            )
        (cost,) = cost
    try:
        return float(cost.item() if getattr(cost, "size", 0) == 1 else cost)
    except (TypeError, ValueError):
        raise InputError(f"the cost of {rule} must be a number, not {quoted(cost)}") from None
