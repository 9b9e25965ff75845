"""The search that job_shop.py and flexible_shop.py both train with."""

from collections.abc import Callable

import rulelang


def evolved_rule(
    cost: Callable[[rulelang.Rule, int], float],
    words: rulelang.Vocabulary,
    first_rule: str,
    seconds: float,
    seed: int,
    *,
    script: str,
    yardstick: str,
) -> rulelang.Rule:
    """A rule whose heading says how it was made. The cost is the makespan over the `yardstick`."""
    result = rulelang.evolve(
        None,
        cost,
        vocabulary=words,
        cases=range(4000),
        start_from=first_rule,
        max_size=40,
        time_limit=seconds,
        seed=seed,
    )
    made = f"python {script} --train {seconds:g} --seed {seed}"
    origin = "It started from this model-written formula, whose numbers were fitted beforehand:"
    figure = f"The makespan is {result.fitness:.4f} times {yardstick} on generated shops."
    return result.best.with_heading([made, origin, first_rule.strip(), figure])
