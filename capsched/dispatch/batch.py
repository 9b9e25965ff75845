"""Instances packed for the compiled builder, and the calls into it."""

from collections.abc import Iterable, Sequence
from functools import cached_property
from itertools import chain

import numpy as np

from capsched.dispatch.kernels.builder import Orders, Programs, schedule_builder
from capsched.dispatch.kernels.layout import (
    FIRST_ATTRIBUTE,
    FITTING,
    LAYOUT,
    LOAD,
    RANK,
    RELEASE,
    Workspace,
    flags,
)
from capsched.dispatch.kernels.outline import outline
from capsched.dispatch.packing import blocks_of, offsets, pack, workspace
from capsched.dispatch.ticks import for_ticks
from capsched.model.instance import Instance, shared_columns, vocabulary_for
from capsched.model.schedule import Schedule, stranded
from rulelang.evaluation.program import LANES, Layout, Program, compile_program
from rulelang.io.errors import InputError
from rulelang.syntax.tree import Expression, terminals

_EXACT_IN_SINGLE = 2**22  # Single precision holds sums of a few such whole numbers exactly.
_DELAY = LAYOUT.register("delay")
_NOTHING = np.zeros((0, 0), dtype=np.int64)


class Batch:
    """Instances that are ready to be scheduled by many rules. Threads may share one."""

    def __init__(self, instances: Sequence[Instance]) -> None:
        self.instances = instances
        own_columns = list(shared_columns(instances))
        self.problems = pack(instances, own_columns)
        self._layout = Layout((*LAYOUT.columns, *own_columns), LAYOUT.scalars)
        self.blocks = blocks_of([len(each) for each in instances])
        self.has_decimals = any(each.scale != 1 for each in instances)
        self._most_jobs = max(map(len, instances))
        self._most_steps = max(len(each.step_ticks) for each in instances) + 1
        self._has_delays = False
        sizes = np.diff(self.problems.job_offsets)[self.blocks[:, 0]]
        self._stride = int(np.where(self.blocks[:, 1] < 0, sizes + LANES, sizes * LANES).max())

    @cached_property
    def _has_short_times(self) -> bool:
        p = self.problems
        last_steps = p.step_starts[p.step_offsets[1:] - 2]
        last_starts = np.maximum(last_steps, np.maximum.reduceat(p.releases, p.job_offsets[:-1]))
        horizons = last_starts + np.add.reduceat(p.durations, p.job_offsets[:-1])
        return max(abs(p.due_dates).max(), horizons.max(), p.demands.max()) < _EXACT_IN_SINGLE

    def compile(self, *expressions: Expression, also: Iterable[Expression] = ()) -> Program:
        """A program for one rule, or for several that vote. `also` adds results, as they are."""
        if self.has_decimals:
            expressions = tuple(map(for_ticks, expressions))
        try:
            return compile_program([*expressions, *also], self._layout)
        except ValueError:
            known = vocabulary_for(self.instances).terminals
            name = next(t.name for each in expressions for t in terminals(each) if t not in known)
            raise InputError(
                f"'{name}' is neither a terminal nor a column of all the instances"
            ) from None

    def totals(
        self,
        programs: Sequence[Program],
        cutoffs: Sequence[float] | np.ndarray | None = None,
        blocks: slice | np.ndarray = slice(None),
        rough: bool = False,
    ) -> np.ndarray:
        """Costs, programs × instances: 0 outside `blocks`, inf where jobs are stranded.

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
        packed = pack_programs(programs, self.problems.is_wide, cutoffs)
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


def pack_programs(
    programs: Sequence[Program], is_wide: bool, cutoffs: Sequence[float] | np.ndarray | None = None
) -> Programs:
    parts = [part for each in programs for part in _parts(each, is_wide)]
    constants = [each.constants for each in programs]
    return Programs(
        offsets(map(len, parts)),
        np.fromiter(chain.from_iterable(parts), np.int64),
        offsets(map(len, constants)),
        np.fromiter(chain.from_iterable(constants), np.float64),
        np.full(len(programs), np.inf) if cutoffs is None else np.array(cutoffs, np.float64),
    )


def _parts(program: Program, is_wide: bool) -> tuple[Sequence[int], ...]:
    """The fields of its `Code`, but for the constants."""
    attributes = [each for each in program.inputs if each >= FIRST_ATTRIBUTE]
    if is_wide:
        attributes = sorted({*attributes, RELEASE, LOAD})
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
        durations = batch.problems.durations
        if batch.problems.is_wide:
            durations = self._work.memory[self._work.first_column + FITTING * self._stride + slots]
        is_waiting = (slots >= 0) & (batch.problems.releases <= self.start)
        self.candidates = np.flatnonzero(is_waiting & (durations <= machine["window"]))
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
