"""Instances as a run directory keeps them."""

from collections.abc import Sequence
from fractions import Fraction
from typing import Any

import numpy as np

from capsched.model.columns import JobColumn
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
            **_optional_columns(each),
        }
        for each in instances
    ]


def _optional_columns(instance: Instance) -> dict[str, Any]:
    found: dict[str, Any] = {}
    if instance.has_weights:
        found["ticks_per_weight"] = instance.weight_scale
        found["weights"] = instance.weight_ticks.tolist()
    if instance.has_releases:
        found["releases"] = instance.release_ticks.tolist()
    if instance.has_demands:
        found["ticks_per_demand"] = instance.demand_scale
        found["demands"] = instance.demand_ticks.tolist()
    if instance.own_columns:
        found["columns"] = [
            {
                "header": header,
                "is_time": is_time,
                "values": [v if v == v else None for v in values.tolist()],
            }
            for header, values, is_time in instance.own_columns.values()
        ]
    return found


def load_instance(document: dict[str, Any]) -> Instance:
    def numbers(ticks: list[int] | None, unit: str) -> Any:
        scale = document.get(f"ticks_per_{unit}", 1)
        return ticks if ticks is None or scale == 1 else [Fraction(each, scale) for each in ticks]

    starts, levels = map(list, zip(*document["capacity"], strict=True))
    instance = Instance(
        numbers(document["durations"], "unit"),
        numbers(document["due_dates"], "unit"),
        zip(numbers(starts, "unit"), numbers(levels, "demand"), strict=True),
        document["ids"],
        document["name"],
        weights=numbers(document.get("weights"), "weight"),
        releases=numbers(document.get("releases"), "unit"),
        demands=numbers(document.get("demands"), "demand"),
        columns={
            each["header"]: JobColumn(
                each["header"], np.array(each["values"], float), each["is_time"]
            )
            for each in document.get("columns", ())
        },
    )
    instance.argument = document["argument"]
    instance.flags = tuple(document.get("flags", ()))
    return instance
