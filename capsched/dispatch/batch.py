"""Instances packed for the compiled builder, and the calls into it."""

from collections.abc import Iterable, Sequence
from functools import cached_property
from itertools import chain, groupby
from typing import Any

import numpy as np
from attrs import evolve

from capsched.dispatch.kernels.builder import demand_builder, schedule_builder, serial_builder
from capsched.dispatch.kernels.layout import (
    FIRST_ATTRIBUTE,
    FITTING,
    LAYOUT,
    LOAD,
    RANK,
    RELEASE,
    Orders,
    Problems,
    Programs,
    Workspace,
    flags,
)
from capsched.dispatch.kernels.outline import outline
from capsched.dispatch.packing import blocks_of, offsets, one_to_a_block, pack, workspace
from capsched.dispatch.proportions import PROPORTIONS
from capsched.dispatch.ticks import for_ticks
from capsched.dispatch.waiting import SERIAL_TERMINALS, WAITING, as_waiting, waits
from capsched.model.columns import apart_from_terminals, register_name
from capsched.model.instance import Instance, shared_columns, vocabulary_for
from capsched.model.schedule import Schedule, stranded
from rulelang.evaluation.program import LANES, Layout, Program, compile_program
from rulelang.io.errors import InputError
from rulelang.syntax.rule import Rule
from rulelang.syntax.tree import Expression, terminals

_EXACT_IN_SINGLE = 2**22  # Single precision holds sums of a few such whole numbers exactly.
_DELAY = LAYOUT.register("delay")
_PROPORTIONS = {LAYOUT.register(name): find for name, find in PROPORTIONS.items()}
_SERIAL = {LAYOUT.register(name) for name in SERIAL_TERMINALS}
_NOTHING = np.zeros((0, 0), dtype=np.int64)


class Batch:
    """Instances that are ready to be scheduled by many rules. Threads may share one."""

    def __init__(self, instances: Sequence[Instance]) -> None:
        self.instances = instances
        own_columns = list(shared_columns(instances))
        self.problems = pack(instances, own_columns)
        registers = list(map(register_name, own_columns))
        self._layout = Layout((*LAYOUT.columns, *registers), LAYOUT.scalars)
        self._hides_terminals = registers != own_columns
        self.blocks = blocks_of([len(each) for each in instances])
        self.has_decimals = any(each.scale != 1 for each in instances)
        self._most_jobs = max(map(len, instances))
        self._most_steps = max(len(each.step_ticks) for each in instances) + 1
        self._missing = {_DELAY, *_PROPORTIONS}  # Attributes that no rule has read yet.
        sizes = np.diff(self.problems.job_offsets)[self.blocks[:, 0]]
        self._stride = int(np.where(self.blocks[:, 1] < 0, sizes + LANES, sizes * LANES).max())

    @cached_property
    def _has_short_times(self) -> bool:
        p = self.problems
        last_steps = p.step_starts[p.step_offsets[1:] - 2]
        last_starts = np.maximum(last_steps, np.maximum.reduceat(p.releases, p.job_offsets[:-1]))
        horizons = last_starts + np.add.reduceat(p.durations, p.job_offsets[:-1])
        return max(abs(p.due_dates).max(), horizons.max(), p.demands.max()) < _EXACT_IN_SINGLE

    def compile_rules(self, *rules: Rule, also: Iterable[Expression] = ()) -> Program:
        """A program for one rule, or for several that vote. `also` adds results, as they are."""
        if any(map(waits, rules)):
            return self.compile(*map(as_waiting, rules), scheme=WAITING, also=also)
        return self.compile(*(rule.expression for rule in rules), also=also)

    def compile(
        self, *expressions: Expression, scheme: str = "", also: Iterable[Expression] = ()
    ) -> Program:
        """As `compile_rules`, for the formulas of rules that have this scheme."""
        if self.has_decimals:
            expressions = tuple(map(for_ticks, expressions))
        results = [*expressions, *also]
        if self._hides_terminals:
            results = list(map(apart_from_terminals, results))
        try:
            program = compile_program(results, self._layout)
        except ValueError:
            known = vocabulary_for(self.instances).terminals
            name = next(t.name for each in expressions for t in terminals(each) if t not in known)
            raise InputError(
                f"'{name}' is neither a terminal nor a column of all the instances"
            ) from None
        return evolve(program, scheme=scheme) if scheme else program

    def totals(
        self,
        programs: Sequence[Program],
        cutoffs: Sequence[float] | np.ndarray | None = None,
        blocks: slice | np.ndarray = slice(None),
        *,
        single_precision: bool = False,
    ) -> np.ndarray:
        """Costs, programs × instances: 0 outside `blocks`, inf where jobs are stranded.

        A program whose sum over the instances exceeds its cutoff may get a whole row of inf.
        With `single_precision`, priorities are 32-bit floats if those hold every time exactly.
        """
        orders = Orders(_NOTHING, -1, _NOTHING, _NOTHING)
        dtype = np.float32 if single_precision and self._has_short_times else np.float64
        return self.run(programs, orders, cutoffs, blocks, dtype)[0]

    def build(
        self, programs: Sequence[Program], forced: np.ndarray = _NOTHING, *, serial: bool = False
    ) -> "Built":
        """Whole schedules, which begin with the `forced` choices if there are any.

        Choices that a waiting rule made need `serial`, whatever the programs are.
        """
        shape = len(programs), len(self.problems.durations)
        orders = Orders(forced, -1, np.full(shape, -1, np.int64), np.zeros(shape, np.int64))
        return Built(self, self.run(programs, orders, serial=serial)[0], orders)

    def run(
        self,
        programs: Sequence[Program],
        orders: Orders,
        cutoffs: Sequence[float] | np.ndarray | None = None,
        blocks: slice | np.ndarray = slice(None),
        dtype: type = np.float64,
        *,
        serial: bool = False,
    ) -> tuple[np.ndarray, Workspace]:
        for register in self._missing & {each for program in programs for each in program.inputs}:
            self._find_attribute(register)
        work = workspace(
            self._most_jobs,
            self._most_steps,
            max(each.scalars for each in programs) * LANES,
            max(each.columns for each in programs) * self._stride,
            max(len(each.results) for each in programs),
            dtype,
        )
        totals = np.zeros((len(programs), len(self.instances)))
        first = 0
        for is_serial, run in groupby(programs, lambda each: serial or needs_serial(each)):
            group = list(run)
            rows = slice(first, first + len(group))
            builder, problems, chosen = self._builder(self.blocks[blocks], serial=is_serial)
            limits = None if cutoffs is None else cutoffs[rows]
            packed = pack_programs(
                group, limits, has_releases_or_demands=problems.has_releases_or_demands
            )
            wanted = orders._replace(sequences=orders.sequences[rows], starts=orders.starts[rows])
            builder(problems, chosen, packed, wanted, work, totals[rows])
            first = rows.stop
        return totals, work

    def _builder(self, blocks: np.ndarray, *, serial: bool) -> tuple[Any, Problems, np.ndarray]:
        """A kernel, and the problems and blocks as it takes them."""
        builder = builder_for(self.problems.has_releases_or_demands, serial=serial)
        if serial:
            problems = self.problems._replace(has_releases_or_demands=True)
            return builder, problems, one_to_a_block(blocks)
        return builder, self.problems, blocks

    def _find_attribute(self, register: int) -> None:
        """Threads may do this side by side, since each writes the same values."""
        row = self.problems.attributes[register - FIRST_ATTRIBUTE]
        if register == _DELAY:
            jobs = np.zeros(self._most_jobs, np.int64)
            scratch = np.zeros((3, max(self._most_jobs, self._most_steps)))
            outline(self.problems, jobs, scratch, row)
        else:
            find = _PROPORTIONS[register]
            row[:] = np.concatenate([find(each)[each.due_order] for each in self.instances])
        self._missing = self._missing - {register}


def builder_for(has_releases_or_demands: bool, *, serial: bool) -> Any:
    if serial:
        return serial_builder
    return demand_builder if has_releases_or_demands else schedule_builder


def needs_serial(program: Program) -> bool:
    return program.scheme == WAITING or not _SERIAL.isdisjoint(program.inputs)


def pack_programs(
    programs: Sequence[Program],
    cutoffs: Sequence[float] | np.ndarray | None = None,
    *,
    has_releases_or_demands: bool,
) -> Programs:
    always_read = (RELEASE, LOAD) if has_releases_or_demands else ()
    parts = [part for each in programs for part in _parts(each, always_read)]
    constants = [each.constants for each in programs]
    return Programs(
        offsets(map(len, parts)),
        np.fromiter(chain.from_iterable(parts), np.int64),
        offsets(map(len, constants)),
        np.fromiter(chain.from_iterable(constants), np.float64),
        np.full(len(programs), np.inf) if cutoffs is None else np.array(cutoffs, np.float64),
    )


def _parts(program: Program, always_read: Sequence[int]) -> tuple[Sequence[int], ...]:
    """The fields of its `Code`, but for the constants."""
    attributes = [each for each in program.inputs if each >= FIRST_ATTRIBUTE]
    attributes = sorted({*attributes, *always_read})
    reads = flags(*(each for each in program.inputs if each < FIRST_ATTRIBUTE))
    kept = [*program.kept, *attributes, *([RANK] if RANK in program.inputs else [])]
    switches = [reads, int(program.scheme == WAITING)]
    return program.setup, program.code, switches, attributes, kept, program.results, program.keys


class Decision:
    """One decision on a single instance. Jobs are numbered and listed by due date."""

    def __init__(
        self, batch: Batch, program: Program, prefix: np.ndarray, *, serial: bool = False
    ) -> None:
        orders = Orders(np.array([prefix], np.int64), len(prefix), _NOTHING, _NOTHING)
        self._work = batch.run([program], orders, serial=serial)[1]
        self._stride = -(-len(batch.instances[0]) // LANES) * LANES
        machine = self._work.machines[0]
        slots = self._work.slots[0, : len(batch.instances[0])]
        self.gamma = int(machine["gamma"])
        durations = batch.problems.durations
        first_slot = 0
        if batch.problems.has_releases_or_demands or serial or needs_serial(program):
            first_slot = len(slots) - machine["released"]
            durations = self._work.memory[self._work.first_column + FITTING * self._stride + slots]
        self.candidates = np.flatnonzero((slots >= first_slot) & (durations <= machine["window"]))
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

    def starts(self, program: int, instance: int) -> np.ndarray:
        """The starts of the jobs of `sequence`."""
        return self._orders.starts[program, self._span(instance)]

    def schedule(self, program: int, instance: int, method: str) -> Schedule:
        problem = self._batch.instances[instance]
        sequence = self.sequence(program, instance)
        jobs = problem.due_order[sequence[sequence >= 0]]
        if len(jobs) < len(problem):
            raise stranded(problem, set(range(len(problem))) - set(jobs.tolist()), method)
        starts = np.empty(len(problem), np.int64)
        starts[jobs] = self.starts(program, instance)
        return Schedule(problem, starts, method)

    def _span(self, instance: int) -> slice:
        return slice(*self._batch.problems.job_offsets[instance : instance + 2])
