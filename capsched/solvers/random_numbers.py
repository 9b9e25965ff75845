"""Random numbers inside kernels. The state is one word of a record, so a run can be repeated."""

from typing import Any

import numpy as np

from rulelang.evaluation.jit import inline

# Without a field of its own, Numba takes every other state for a subtype of this one, and warns.
CHANCE = np.dtype([("random", np.uint64), ("unused", np.uint64)])
_MULTIPLIER = np.uint64(6364136223846793005)
_INCREMENT = np.uint64(1442695040888963407)


@inline
def _high_bits(state: Any) -> int:
    """32 bits from Knuth's MMIX generator, whose low bits are too regular to use."""
    state.random = state.random * _MULTIPLIER + _INCREMENT
    return np.int64(state.random >> np.uint64(32))  # type: ignore[return-value]


@inline
def below(state: Any, count: int) -> int:
    return _high_bits(state) * count >> 32


@inline
def uniform(state: Any) -> float:
    """Between 0 and 1, and never either."""
    return (_high_bits(state) + 0.5) * 2.0**-32
