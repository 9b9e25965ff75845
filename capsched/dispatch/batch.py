"""Instances packed for the compiled builder, and the calls into it."""

from collections.abc import Iterable, Sequence
from functools import cached_property
from itertools import accumulate, chain
from typing import Any

import numpy as np

from capsched.dispatch.kernels import tournament
from capsched.dispatch.kernels.builder import Orders, Programs, schedule_builder
from capsched.dispatch.kernels.layout import (
    ATTRIBUTES,
    FIRST_ATTRIBUTE,
    LAYOUT,
    MACHINE,
    NEVER,
    RANK,
    Problems,
    Workspace,
    flags,
)
from capsched.dispatch.kernels.levels import TABLE_SIZE
from capsched.dispatch.kernels.outline import outline
from capsched.dispatch.ticks import for_ticks
from capsched.model.instance import Instance
from capsched.model.schedule import Schedule, stranded
from rulelang.evaluation.program import LANES, Program, compile_program
from rulelang.io.errors import InputError
from rulelang.syntax.tree import Expression, terminals
from rulelang.syntax.vocabulary import default_vocabulary

_LARGEST_IN_LOCK_STEP = 2000  # Beyond this, eight instances' columns no longer fit the cache.
_LEAST_USE = 0.6  # The share of a block's lanes that must be busy for lock step to pay.
_CACHE_LINE = 64
_MARGIN = 256
_EXACT_IN_SINGLE = 2**22  # Single precision holds sums of a few such whole numbers exactly.
_SMALLEST_TOURNAMENT = 200  # Jobs. With fewer, looking at them all is as quick.
_DELAY = LAYOUT.register("delay")
_NOTHING = np.zeros((0, 0), dtype=np.int64)


class Batch:
    """Instances that are ready to be scheduled by many rules. Threads may share one."""

    def __init__(self, instances: Sequence[Instance]) -> None:
        self.instances = instances
        self.problems = pack(instances)
        self.blocks = _blocks([len(each) for each in instances])
        self.has_decimals = any(each.scale != 1 for each in instances)
        self._most_jobs = max(map(len, instances))
        self._most_steps = max(len(each.step_ticks) for each in instances) + 1
        self._has_delays = False
        sizes = np.diff(self.problems.job_offsets)[self.blocks[:, 0]]
        self._stride = int(np.where(self.blocks[:, 1] < 0, sizes + LANES, sizes * LANES).max())

    @cached_property
    def _has_short_times(self) -> bool:
        return all(
            max(abs(each.due_ticks).max(), each.step_ticks[-1] + each.duration_ticks.sum())
            < _EXACT_IN_SINGLE
            for each in self.instances
        )

    def compile(self, *expressions: Expression, also: Iterable[Expression] = ()) -> Program:
        """A program for one rule, or for several that vote. `also` adds results, as they are."""
        if self.has_decimals:
            expressions = tuple(map(for_ticks, expressions))
        try:
            return compile_program([*expressions, *also], LAYOUT)
        except ValueError:
            known = default_vocabulary().terminals
            name = next(t.name for each in expressions for t in terminals(each) if t not in known)
            raise InputError(f"'{name}' is not a terminal of the scheduling problem") from None

    def totals(
        self,
        programs: Sequence[Program],
        cutoffs: Sequence[float] | np.ndarray | None = None,
        blocks: slice | np.ndarray = slice(None),
        rough: bool = False,
    ) -> np.ndarray:
        """Total tardiness, programs × instances: 0 outside `blocks`, inf where jobs are stranded.

        A program whose sum over the instances exceeds its cutoff may get a whole row of inf.
        With `rough`, priorities are in single precision if that holds every time exactly.
        """
        orders = Orders(_NOTHING, -1, _NOTHING, _NOTHING)
        dtype = np.float32 if rough and self._has_short_times else np.float64
        return self.run(programs, orders, cutoffs, blocks, dtype)[0]

    def build(self, programs: Sequence[Program], forced: np.ndarray = _NOTHING) -> "Built":
        """Whole schedules, which begin with the `forced` choices if there are any."""
        shape = len(programs), len(self.problems.durations)
        orders = Orders(forced, -1, np.full(shape, -1, np.int64), np.zeros(shape, np.int64))
        return Built(self, self.run(programs, orders)[0], orders)

    def run(
        self,
        programs: Sequence[Program],
        orders: Orders,
        cutoffs: Sequence[float] | np.ndarray | None = None,
        blocks: slice | np.ndarray = slice(None),
        dtype: type = np.float64,
    ) -> tuple[np.ndarray, Workspace]:
        if not self._has_delays and any(_DELAY in each.inputs for each in programs):
            self._find_delays()
        parts = [part for each in programs for part in _parts(each)]
        constants = [each.constants for each in programs]
        packed = Programs(
            _offsets(map(len, parts)),
            np.fromiter(chain.from_iterable(parts), np.int64),
            _offsets(map(len, constants)),
            np.fromiter(chain.from_iterable(constants), np.float64),
            np.full(len(programs), np.inf) if cutoffs is None else np.array(cutoffs, np.float64),
        )
        work = workspace(
            self._most_jobs,
            self._most_steps,
            max(each.scalars for each in programs) * LANES,
            max(each.columns for each in programs) * self._stride,
            max(len(each.results) for each in programs),
            dtype,
        )
        totals = np.zeros((len(programs), len(self.instances)))
        schedule_builder(self.problems, self.blocks[blocks], packed, orders, work, totals)
        return totals, work

    def _find_delays(self) -> None:
        """Threads may do this side by side, since each writes the same values."""
        jobs = np.zeros(self._most_jobs, np.int64)
        scratch = np.zeros((3, max(self._most_jobs, self._most_steps)))
        outline(self.problems, jobs, scratch, self.problems.attributes[_DELAY - FIRST_ATTRIBUTE])
        self._has_delays = True


def _parts(program: Program) -> tuple[Sequence[int], ...]:
    """The fields of its `Code`, but for the constants."""
    attributes = [each for each in program.inputs if each >= FIRST_ATTRIBUTE]
    reads = flags(*(each for each in program.inputs if each < FIRST_ATTRIBUTE))
    kept = [*program.kept, *attributes, *([RANK] if RANK in program.inputs else [])]
    return program.setup, program.code, [reads], attributes, kept, program.results, program.keys


class Decision:
    """One decision on a single instance. Jobs are numbered and listed by due date."""

    def __init__(self, batch: Batch, program: Program, prefix: np.ndarray) -> None:
        orders = Orders(np.array([prefix], np.int64), len(prefix), _NOTHING, _NOTHING)
        self._work = batch.run([program], orders)[1]
        self._stride = -(-len(batch.instances[0]) // LANES) * LANES
        machine = self._work.machines[0]
        slots = self._work.slots[0, : len(batch.instances[0])]
        self.start = int(machine["gamma"])
        self.candidates = np.flatnonzero(
            (slots >= 0) & (batch.problems.durations <= machine["window"])
        )
        self._slots = slots[self.candidates]
        self.priorities = self.values(program.results[0])

    def values(self, register: int) -> np.ndarray:
        """A register's value for each candidate."""
        places = (
            register * self._stride + self._slots
            if register >= 0
            else [register * LANES] * len(self._slots)
        )
        return self._work.memory[self._work.first_column + np.array(places, np.int64)]


class Built:
    """The schedules of some programs on a batch."""

    def __init__(self, batch: Batch, totals: np.ndarray, orders: Orders) -> None:
        self.totals = totals
        self._batch = batch
        self._orders = orders

    def sequence(self, program: int, instance: int) -> np.ndarray:
        """The jobs in order of choice, numbered by due date; -1 where there was no room."""
        return self._orders.sequences[program, self._span(instance)]

    def schedule(self, program: int, instance: int, method: str) -> Schedule:
        problem = self._batch.instances[instance]
        sequence = self.sequence(program, instance)
        jobs = problem.due_order[sequence[sequence >= 0]]
        if len(jobs) < len(problem):
            raise stranded(problem, set(range(len(problem))) - set(jobs.tolist()), method)
        starts = np.empty(len(problem), np.int64)
        starts[jobs] = self._orders.starts[program, self._span(instance)]
        return Schedule(problem, starts, method)

    def _span(self, instance: int) -> slice:
        return slice(*self._batch.problems.job_offsets[instance : instance + 2])


def pack(instances: Sequence[Instance]) -> Problems:
    durations = [each.duration_ticks[each.due_order] for each in instances]
    return Problems(
        _offsets(map(len, instances)),
        np.concatenate(durations),
        np.concatenate([each.due_ticks[each.due_order] for each in instances]),
        np.concatenate([np.argsort(each, kind="stable") for each in durations]),
        _offsets(len(each.step_ticks) + 1 for each in instances),
        np.concatenate([part for each in instances for part in (each.step_ticks, [NEVER])]),
        np.concatenate([part for each in instances for part in (each.step_capacities, [0])]),
        np.array([each.scale for each in instances], np.float64),
        np.zeros((len(ATTRIBUTES), sum(map(len, instances)))),
    )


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
        _zeros(max((max(jobs, steps) + 1) * LANES, TABLE_SIZE), dtype),
        np.empty((tournament.ROWS, nodes), np.int64),
        _zeros(LANES, MACHINE),
        *(
            _zeros(LANES * length, np.int64).reshape(LANES, length)
            for length in (jobs + 1, steps, jobs + 1, jobs + 1, steps)
        ),
    )


def _zeros(count: int, dtype: Any = np.float64) -> np.ndarray:
    """On cache lines of their own: a vector must not straddle two, nor two threads share one."""
    size = int(count) * np.dtype(dtype).itemsize
    padded = np.zeros(size + 2 * _MARGIN, np.uint8)
    skip = _MARGIN - padded.__array_interface__["data"][0] % _CACHE_LINE
    return padded[skip : skip + size].view(dtype)


def _offsets(lengths: Iterable[int]) -> np.ndarray:
    return np.fromiter(accumulate(lengths, initial=0), np.int64)


def _blocks(sizes: list[int]) -> np.ndarray:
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
