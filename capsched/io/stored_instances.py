"""Instances as a run directory keeps them."""

from collections.abc import Sequence
from fractions import Fraction
from typing import Any

from capsched.model.instance import Instance


def dump_instances(instances: Sequence[Instance]) -> list[dict[str, Any]]:
    """Times are in ticks, so that they come back exactly."""
    return [
        {
            "name": each.name,
            "argument": each.argument,
            "flags": each.flags,
            "ticks_per_unit": each.scale,
            "capacity": each.steps(),
            "durations": each.duration_ticks.tolist(),
            "due_dates": each.due_ticks.tolist(),
            "ids": each.ids,
        }
        for each in instances
    ]


def load_instance(document: dict[str, Any]) -> Instance:
    scale = document["ticks_per_unit"]

    def time(ticks: int) -> int | Fraction:
        return ticks if scale == 1 else Fraction(ticks, scale)

    steps = [(time(start), level) for start, level in document["capacity"]]
    times = (map(time, document[key]) for key in ("durations", "due_dates"))
    instance = Instance(next(times), next(times), steps, document["ids"], document["name"])
    instance.argument = document["argument"]
    instance.flags = tuple(document.get("flags", ()))
    return instance
