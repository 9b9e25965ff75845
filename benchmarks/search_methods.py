"""Ways of finding a rule, at equal time on one core each, measured on generated instances.

Two seeds run at once, in processes of their own.
"""

import argparse
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context
from pathlib import Path
from statistics import median
from typing import Any

from instance_sets import Yardstick, large_training, ratio_to_atc

import capsched
import rulelang

EXAMPLES = Path(__file__).parent.parent / "examples/rules"
Instances = list[capsched.Instance] | None


def gp(instances: Instances, seconds: float, seed: int, **settings: Any) -> rulelang.Rule:
    return capsched.evolve(instances, time_limit=seconds, seed=seed, workers=1, **settings).best


def without_delay(instances: Instances, seconds: float, seed: int) -> rulelang.Rule:
    grammar = rulelang.load_grammar("capacity").text.replace("delay @2", "delay @0")
    return gp(instances, seconds, seed, grammar=grammar)


def tuned(instances: Instances, seconds: float, seed: int, rule: Path | str) -> rulelang.Rule:
    return capsched.tune(rule, instances, time_limit=seconds, seed=seed, workers=1).rule


def genetic_engine(instances: Instances, seconds: float, seed: int) -> rulelang.Rule:
    from genetic_engine import evolve

    return evolve(instances, seconds, seed)


METHODS: dict[str, Callable[[Instances, float, int], rulelang.Rule]] = {
    "default": gp,
    "no-screening": partial(gp, screening=False),
    "no-tuning": partial(gp, tuning=False),
    "no-delay": without_delay,
    "imitate": partial(gp, imitate=True),
    "linear": partial(tuned, rule=EXAMPLES / "linear.rule"),
    "neural": partial(tuned, rule=EXAMPLES / "neural.rule"),
    "GeneticEngine": genetic_engine,
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("family", choices=["large", "paper"])
    parser.add_argument("--methods", nargs="+", choices=list(METHODS), default=list(METHODS))
    parser.add_argument("--seconds", type=float, default=60)
    parser.add_argument("--seeds", type=int, default=6)
    args = parser.parse_args()
    instances = large_training() if args.family == "large" else None
    measure = Yardstick.generated().gap if args.family == "large" else ratio_to_atc
    print(f"ATC: {measure('atc'):.4f}\nmethod           median    best   worst  median size")
    with ProcessPoolExecutor(2, get_context("spawn")) as pool:
        for name in args.methods:
            rules = list(
                pool.map(partial(METHODS[name], instances, args.seconds), range(args.seeds))
            )
            found = sorted(map(measure, rules))
            size = median(each.size for each in rules)
            print(
                f"{name:15} {median(found):7.4f} {found[0]:7.4f} {found[-1]:7.4f} {size:12.0f}",
                flush=True,
            )


if __name__ == "__main__":
    main()
