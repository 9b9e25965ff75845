"""`capsched compile`."""

from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import rulelang
from capsched.charging import Visit, replay
from capsched.dispatch.apply import warm_up
from capsched.dispatch.waiting import WAITING
from capsched.model.instance import Instance
from capsched.solvers.solve import solve
from rulelang.io.console import tell


def compile_() -> None:
    """Build all the kernels now, so that no later command waits for one."""
    # The two halves share hardly any kernels, and Numba compiles on one thread in each process.
    with ProcessPoolExecutor(1, get_context("spawn")) as helper:
        other_half = helper.submit(_compile_for_releases_and_demands)
        _compile_the_rest()
        other_half.result()
    tell("all kernels are compiled")


def _compile_for_releases_and_demands() -> None:
    depot = Instance([2, 1], [0, 0], 1, releases=[0, 1])
    for scheme in ("", WAITING):
        warm_up([depot], scheme, single_precision=True)
    solve(depot, "anneal", iterations=10, workers=1)


def _compile_the_rest() -> None:
    import numpy as np

    plain = Instance([2, 1], [0, 0], 1)
    warm_up([plain], "", single_precision=True)
    for method in ("anneal", "ga"):
        solve(plain, method, iterations=10, workers=1)
    replay([Visit("a", line=1, arrival=0, duration=1, due=1)], 1, 1)
    rule = rulelang.compile_rule(rulelang.parse("p"), ["p"])
    rulelang.choose(rule, np.ones((1, 2)))
    rulelang.priorities(rule, np.ones((1, 2)))
