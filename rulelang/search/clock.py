"""The deadline of a search, as whatever scores a rule can see it.

A rule that would be scored after the deadline gets the worst score at once. So whoever finds that
the deadline has passed must not trust the scores since it last looked.

Deadlines are in seconds since the epoch, so that they mean the same in every process.
"""

import math
import time
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_DEADLINE: ContextVar[float] = ContextVar("deadline", default=math.inf)


def current_deadline() -> float:
    return _DEADLINE.get()


def is_late() -> bool:
    return time.time() > _DEADLINE.get()


@contextmanager
def until(deadline: float) -> Iterator[None]:
    """Set the deadline, for this thread only."""
    token = _DEADLINE.set(deadline)
    try:
        yield
    finally:
        _DEADLINE.reset(token)
