"""Numbers with a unit other than one of time, in the cell or in the header."""

import re
from fractions import Fraction
from typing import Any

from capsched.io.tables.cells import NumberReader
from capsched.model.times import Exact
from capsched.model.units import UNITS, Unit, time_unit

_WITH_UNIT = re.compile(r"[€$£]?\s*([-+−]?[0-9][0-9.,'’\s]*?)\s*([A-Za-z]{1,12}|[%€$£])?")


def split_unit(cell: Any) -> tuple[Any, Unit | None]:
    """`22 kW` as its number and its unit. A span such as `45 m` is left whole."""
    match = isinstance(cell, str) and len(cell) < 100 and _WITH_UNIT.fullmatch(cell)
    if not match:
        return cell, None
    spelling = (match[2] or "").casefold()
    if spelling and (spelling not in UNITS or spelling == "m" or time_unit(spelling)):
        return cell, None
    return match[1], UNITS.get(spelling)


def read_quantity(cell: Any, number: NumberReader, bare: Unit | None, wanted: Unit | None) -> Exact:
    """A cell in the `wanted` unit. A number with no unit of its own is in the `bare` one."""
    amount, unit = split_unit(cell)
    unit = unit or bare
    if unit is None or wanted is None or unit == wanted:
        return number(amount)
    if not unit.turns_into(wanted):
        raise ValueError(f"'{cell}' is in {unit.name}, which cannot be turned into {wanted.name}")
    return number(amount) * Fraction(unit.size, wanted.size)
