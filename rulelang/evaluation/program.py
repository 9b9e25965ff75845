"""Expressions as register programs, which a vectorised interpreter runs over many jobs at once.

A register is a column, with one value for each job, or a scalar, with one value for all jobs of
a decision. Columns are numbered 0, 1, ... and scalars -1, -2, ... The first registers of each
kind are the terminals, in the order of the `Layout`.
"""

from collections.abc import Sequence

from attrs import frozen

from rulelang.syntax.conditions import keys_of, lowered
from rulelang.syntax.operators import CORE
from rulelang.syntax.tree import Call, Expression, Number, Param, Terminal

OPCODES = {name: code for code, name in enumerate(CORE)}
LOG_HIGH = len(OPCODES)
LOG_LOW = LOG_HIGH + 1
POWER_FROM_LOG = LOG_LOW + 1
"""Most of the cost of a power is the logarithm of its base, to twice the usual precision. Where
the base changes less often than the exponent, the two halves of that are separate instructions."""
INSTRUCTION_WIDTH = 6
"""An instruction is an opcode, a target register and four operand registers."""
LANES = 8
"""The interpreter works on this many values at once, so a column's length is a multiple of it."""

_PER_JOB = 1
_PER_DECISION = 2
_MAX_HOISTED = 32  # Each hoisted value keeps a column for the whole run.


@frozen
class Layout:
    """The names of the registers that the interpreter's host fills."""

    columns: tuple[str, ...]
    scalars: tuple[str, ...]
    all_vary: bool = False
    """Whether any terminal may change at any time, whatever its vocabulary says."""

    def register(self, name: str) -> int:
        return self.columns.index(name) if name in self.columns else ~self.scalars.index(name)


@frozen(cache_hash=True)
class Program:
    """Straight-line code with constants folded and repeated subtrees computed once."""

    constants: tuple[float, ...]
    """The values of the scalars that follow the layout's."""
    setup: tuple[int, ...]
    """Instructions that do not depend on the decision, and so run once."""
    code: tuple[int, ...]
    """Instructions that run at each decision."""
    inputs: tuple[int, ...]
    """The terminals that are read."""
    kept: tuple[int, ...]
    """The columns written by `setup` that are read later, and must follow their jobs."""
    results: tuple[int, ...]
    """For each expression, the register of its priority and then of each of its tie-breaks."""
    keys: tuple[int, ...]
    """How many results each expression has."""
    columns: int
    scalars: int
    scheme: str = ""
    """That of its rule, for a host that has several."""


def compile_program(expressions: Sequence[Expression], layout: Layout) -> Program:
    values = _Values(all_vary=layout.all_vary)
    keys = list(map(keys_of, expressions))
    results = [values.number(key) for each in keys for key in each]
    return _allocate(values, results, tuple(map(len, keys)), layout)


class _Values:
    """Numbers the distinct values of some expressions, operands first."""

    def __init__(self, *, all_vary: bool) -> None:
        self._least = _PER_JOB | _PER_DECISION if all_vary else 0
        self.definitions: list[float | str | tuple[int, ...]] = []
        self.varies: list[int] = []
        self._numbers: dict[float | str | tuple[int, ...], int] = {}

    def number(self, node: Expression) -> int:
        if type(node) is Terminal:
            varies = self._least
            varies |= _PER_JOB if node.per_job else 0
            varies |= _PER_DECISION if node.per_decision else 0
            return self._add(node.name, varies or _PER_DECISION)
        if type(node) is not Call:
            assert isinstance(node, Number | Param), "only an expanded expression compiles"
            return self._add(node.value, 0)
        if node.op not in OPCODES:
            node = lowered(node)
        operands = [self.number(arg) for arg in node.args]
        varies = 0
        for operand in operands:
            varies |= self.varies[operand]
        if not varies:
            constants = [self.definitions[operand] for operand in operands]
            return self._add(CORE[node.op].value(*constants), 0)
        if node.op in ("min", "max") and operands[0] == operands[1]:
            return operands[0]
        if node.op == "^" and varies == _PER_JOB | _PER_DECISION != self.varies[operands[0]]:
            level = self.varies[operands[0]] or _PER_DECISION
            log = [self._add((half, operands[0]), level) for half in (LOG_HIGH, LOG_LOW)]
            return self._add((POWER_FROM_LOG, *operands, *log), varies)
        return self._add((OPCODES[node.op], *operands), varies)

    def _add(self, definition: float | str | tuple[int, ...], varies: int) -> int:
        number = self._numbers.setdefault(definition, len(self.definitions))
        if number == len(self.definitions):
            self.definitions.append(definition)
            self.varies.append(varies)
        return number


def _allocate(
    values: _Values, results: list[int], keys: tuple[int, ...], layout: Layout
) -> Program:
    definitions = values.definitions
    varies = values.varies
    last_read = _last_reads(definitions, results)
    registers: dict[int, int] = {}
    constants: list[float] = []
    inputs = []
    for value in sorted(last_read):
        definition = definitions[value]
        if type(definition) is str:
            registers[value] = layout.register(definition)
            inputs.append(registers[value])
        elif type(definition) is float:
            registers[value] = ~(len(layout.scalars) + len(constants))
            constants.append(definition)

    columns = len(layout.columns)
    scalars = len(layout.scalars) + len(constants)
    setup: list[int] = []
    code: list[int] = []
    hoisted: set[int] = set()
    temporary: set[int] = set()
    read_later = set(results)
    free: list[int] = []
    for value, definition in enumerate(definitions):
        if type(definition) is not tuple:
            continue
        opcode, *operands = definition
        once = varies[value] == _PER_JOB and len(hoisted) < _MAX_HOISTED
        if varies[value] == _PER_DECISION:
            registers[value] = ~scalars
            scalars = scalars + 1
        elif free and not once:
            registers[value] = free.pop()
        else:
            registers[value] = columns
            columns = columns + 1
        padding = (0,) * (INSTRUCTION_WIDTH - 1 - len(definition))
        (setup if once else code).extend(
            (opcode, registers[value], *[registers[each] for each in operands], *padding)
        )
        if once:
            hoisted.add(value)
            continue
        read_later.update(operands)
        if varies[value] & _PER_JOB:
            temporary.add(value)
        # Freed only now, so that no instruction writes over its own operand.
        free += [registers[each] for each in temporary & {*operands} if last_read[each] == value]

    return Program(
        tuple(constants),
        tuple(setup),
        tuple(code),
        tuple(inputs),
        tuple(sorted(registers[value] for value in hoisted & read_later)),
        tuple(registers[value] for value in results),
        keys,
        columns,
        scalars,
    )


def _last_reads(
    definitions: list[float | str | tuple[int, ...]], results: list[int]
) -> dict[int, int]:
    """For each value that is read at all, the last instruction that reads it."""
    last_read = {}
    for value, definition in enumerate(definitions):
        if type(definition) is tuple:
            for operand in definition[1:]:
                last_read[operand] = value
    return last_read | dict.fromkeys(results, len(definitions))
