"""The compiled schedule builders. layout.py describes their memory, and loops.py has their loops.

They take the same arguments. Each is compiled only when a rule or an instance first needs it.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from capsched.dispatch.kernels.block import lanes_of
from capsched.dispatch.kernels.layout import PARTS, Code, Orders, Problems, Programs, Workspace
from capsched.dispatch.kernels.loops import build_plain, build_serially, build_with_demands
from rulelang.evaluation.jit import inline, kernel


def _builder(name: str, build_block: Callable[..., bool]) -> Any:
    def run(
        problems: Problems,
        blocks: np.ndarray,
        programs: Programs,
        orders: Orders,
        work: Workspace,
        totals: np.ndarray,
    ) -> None:
        """Run each program on each block: a row of instance numbers, padded with -1."""
        for program in range(len(programs.cutoffs)):
            code = _code(programs, program)
            # A hair more than the cutoff, because sums in another order round differently.
            allowance = programs.cutoffs[program] * (1 + 1e-9)
            for block in blocks:
                if not build_block(problems, block, code, orders, program, work, allowance):
                    for instance in range(totals.shape[1]):
                        totals[program, instance] = math.inf
                    break
                for lane in range(lanes_of(block)):
                    total = work.machines[lane].cost / problems.cost_scales[block[lane]]
                    totals[program, block[lane]] = total
                    if allowance < math.inf:
                        allowance -= total

    run.__name__ = run.__qualname__ = name  # It names the kernel's file in the cache.
    return kernel(run)


@inline
def _code(programs: Programs, program: int) -> Code:
    words = programs.words
    at = programs.word_offsets[PARTS * program :]
    first = programs.constant_offsets[program]
    last = programs.constant_offsets[program + 1]
    return Code(
        words[at[0] : at[1]],
        words[at[1] : at[2]],
        words[at[2]],
        words[at[2] + 1] != 0,
        words[at[3] : at[4]],
        words[at[4] : at[5]],
        words[at[5] : at[6]],
        words[at[6] : at[7]],
        programs.constants[first:last],
    )


schedule_builder = _builder("schedule_builder", build_plain)
demand_builder = _builder("demand_builder", build_with_demands)
serial_builder = _builder("serial_builder", build_serially)
