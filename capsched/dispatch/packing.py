"""Instances and scratch memory as the arrays that kernels take: see kernels/layout.py."""

from collections.abc import Iterable, Sequence
from itertools import accumulate
from typing import Any

import numpy as np

from capsched.dispatch.kernels import tournament
from capsched.dispatch.kernels.layout import ATTRIBUTES, MACHINE, NEVER, Problems, Workspace
from capsched.dispatch.kernels.levels import TABLE_SIZE
from capsched.model.instance import Instance
from capsched.model.objectives import OBJECTIVES
from rulelang.evaluation.program import LANES

_LARGEST_IN_LOCK_STEP = 2000  # Beyond this, eight instances' columns no longer fit the cache.
_LEAST_USE = 0.6  # The share of a block's lanes that must be busy for lock step to pay.
_CACHE_LINE = 64
_MARGIN = 256
_SMALLEST_TOURNAMENT = 200  # Jobs. With fewer, looking at them all is as quick.


def pack(instances: Sequence[Instance], own_columns: Sequence[str] = ()) -> Problems:
    """All must have the same objective, and the columns that are named."""
    sizes = [len(each) for each in instances]
    has_releases_or_demands = any(each.has_releases_or_demands for each in instances)
    has_weights = any(each.has_weights for each in instances)

    def joined(arrays: Iterable[np.ndarray]) -> np.ndarray:
        pairs = zip(arrays, instances, strict=True)
        return np.concatenate([array[each.due_order] for array, each in pairs])

    weights = np.ones(sum(sizes))
    demands = np.ones(sum(sizes), np.int64)
    releases = np.zeros(sum(sizes), np.int64)
    by_release = np.concatenate([np.arange(size) for size in sizes])
    if has_weights:
        weights = joined(each.weight_ticks for each in instances).astype(float)
    if has_releases_or_demands:
        demands = joined(each.demand_ticks for each in instances)
        releases = joined(each.release_ticks for each in instances)
        by_release = np.concatenate(
            [np.argsort(each.release_ticks[each.due_order], kind="stable") for each in instances]
        )
    demand_scales = np.array([each.demand_scale for each in instances], float)
    attributes = {
        "w": weights / np.repeat([each.weight_scale for each in instances], sizes),
        "r": releases,
        "demand": demands / np.repeat(demand_scales, sizes),
        "#load": demands,
    }
    # The others are found only when a rule reads them.
    rows = [attributes.get(name, np.zeros(sum(sizes))) for name in ATTRIBUTES]
    rows += [joined(_column_in_ticks(each, name) for each in instances) for name in own_columns]

    durations = [each.duration_ticks[each.due_order] for each in instances]
    return Problems(
        job_offsets=offsets(sizes),
        durations=np.concatenate(durations),
        due_dates=joined(each.due_ticks for each in instances),
        weights=weights,
        releases=releases,
        demands=demands,
        by_release=by_release,
        by_duration=np.concatenate([np.argsort(each, kind="stable") for each in durations]),
        step_offsets=offsets(len(each.step_ticks) + 1 for each in instances),
        step_starts=np.concatenate([a for each in instances for a in (each.step_ticks, [NEVER])]),
        capacities=np.concatenate([a for each in instances for a in (each.step_capacities, [0])]),
        scales=np.array([each.scale for each in instances], float),
        demand_scales=demand_scales,
        cost_scales=np.array([each.cost_scale for each in instances], float),
        attributes=np.array(rows, float),
        objective=OBJECTIVES.index(instances[0].objective),
        is_classic=all(each.is_classic for each in instances),
        has_releases_or_demands=has_releases_or_demands,
    )


def _column_in_ticks(instance: Instance, name: str) -> np.ndarray:
    column = instance.own_columns[name]
    return column.values * instance.scale if column.is_time else column.values


def workspace(
    jobs: int,
    steps: int,
    scalars: int = 0,
    columns: int = 0,
    voters: int = 1,
    dtype: type = np.float64,
) -> Workspace:
    """For instances of up to so many jobs and capacity steps, the final one at NEVER included."""
    nodes = 2 * jobs if jobs >= _SMALLEST_TOURNAMENT else 0
    return Workspace(
        _zeros(scalars + columns, dtype),
        scalars,
        _zeros(voters * LANES, dtype),
        _zeros(max((max(jobs, 2 * steps) + 1) * LANES, TABLE_SIZE), dtype),
        np.empty((tournament.ROWS, nodes), np.int64),
        _zeros(LANES, MACHINE),
        *(
            _zeros(LANES * length, np.int64).reshape(LANES, length)
            for length in (jobs + 1, jobs + 1, steps, jobs + 1, jobs + 1, steps)
        ),
    )


def _zeros(count: int, dtype: Any = np.float64) -> np.ndarray:
    """On cache lines of their own: a vector must not straddle two, nor two threads share one."""
    size = int(count) * np.dtype(dtype).itemsize
    padded = np.zeros(size + 2 * _MARGIN, np.uint8)
    skip = _MARGIN - padded.__array_interface__["data"][0] % _CACHE_LINE
    return padded[skip : skip + size].view(dtype)


def offsets(lengths: Iterable[int]) -> np.ndarray:
    return np.fromiter(accumulate(lengths, initial=0), np.int64)


def blocks_of(sizes: list[int]) -> np.ndarray:
    """Group instances of similar size, wherever that fills enough of the lanes to pay."""
    order = sorted(range(len(sizes)), key=lambda instance: -sizes[instance])
    blocks = []
    at = 0
    while at < len(order):
        block = order[at : at + LANES]
        largest = sizes[block[0]]
        if (
            largest > _LARGEST_IN_LOCK_STEP
            or sum(sizes[i] ** 2 for i in block) < _LEAST_USE * LANES * largest**2
        ):
            block = block[:1]
        blocks.append(block + [-1] * (LANES - len(block)))
        at += len(block)
    return np.array(blocks, np.int64)


def one_to_a_block(blocks: np.ndarray) -> np.ndarray:
    instances = blocks[blocks >= 0]
    singles = np.full((len(instances), LANES), -1, np.int64)
    singles[:, 0] = instances
    return singles
