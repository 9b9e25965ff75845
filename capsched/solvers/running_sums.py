"""The running sums of a vector's lanes, which the arithmetic of `simd` cannot express."""

from typing import Any

import numpy as np
from llvmlite import ir

from rulelang.evaluation.jit import COMPILED, intrinsic
from rulelang.evaluation.program import LANES

_ZERO = LANES  # In a shuffle, the first lane of the second operand, which is all zeros.
# For each of three rounds, the lane that is added to each lane. Only the last round crosses from
# one half of the vector to the other, which is slow.
_ADDENDS = (
    (_ZERO, 0, 1, 2, _ZERO, 4, 5, 6),
    (_ZERO, _ZERO, 0, 1, _ZERO, _ZERO, 4, 5),
    (_ZERO, _ZERO, _ZERO, _ZERO, 3, 3, 3, 3),
)


def _running_sums(_: Any, vector: Any) -> Any:
    def lower(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        (sums,) = args
        for addends in _ADDENDS:
            lanes = ir.VectorType(ir.IntType(32), LANES)(list(addends))
            sums = builder.fadd(sums, builder.shuffle_vector(sums, sums.type(None), lanes))
        return sums

    return vector(vector), lower


running_sums = intrinsic(_running_sums) if COMPILED else np.cumsum
"""In each lane, the sum of the lanes up to and including it."""
