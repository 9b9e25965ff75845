"""Numbers with a unit of power or energy, in the cell or in the header."""

import re
from fractions import Fraction
from typing import Any

from capsched.io.tables.cells import NumberReader
from capsched.model.times import Exact
from capsched.model.units import words
from rulelang.io.errors import quoted

# Each unit's kind, and its size in the usual unit of that kind.
_UNITS: dict[str, tuple[str, Exact]] = {
    "W": ("power", Fraction(1, 1000)),
    "kW": ("power", 1),
    "MW": ("power", 1000),
    "Wh": ("energy", Fraction(1, 1000)),
    "kWh": ("energy", 1),
    "MWh": ("energy", 1000),
    "A": ("current", 1),
    "kg": ("mass", 1),
    "lb": ("mass", Fraction(45_359_237, 10**8)),
    "t": ("mass", 1000),
}
_SPELLINGS = {unit.casefold(): unit for unit in _UNITS}
_SPELLINGS |= {"watts": "W", "kilowatts": "kW", "amps": "A", "lbs": "lb", "tonnes": "t"}
_WITH_UNIT = re.compile(r"[€$£]?\s*([-+−]?[0-9][0-9.,'’\s]*?)\s*([A-Za-z]{1,9}|[%€$£])?")


def unit_in(header: str) -> str | None:
    """As in `Power (kW)`, `energyWh` and `kWh delivered`."""
    parts = words(header)
    first = parts[0] if parts and len(parts[0]) > 1 else ""
    return _SPELLINGS.get(parts[-1] if len(parts) > 1 else "") or _SPELLINGS.get(first)


def kind_of(unit: str | None) -> str | None:
    return _UNITS[unit][0] if unit else None


def split_unit(cell: Any) -> tuple[Any, str | None]:
    """`22 kW` as its number and its unit. A sign of money or per cent is dropped."""
    match = isinstance(cell, str) and len(cell) < 100 and _WITH_UNIT.fullmatch(cell)
    if not match or (match[2] and match[2].isalpha() and match[2].casefold() not in _SPELLINGS):
        return cell, None
    return match[1], _SPELLINGS.get((match[2] or "").casefold())


def read_quantity(cell: Any, number: NumberReader, bare: str | None, wanted: str | None) -> Exact:
    """A cell in the `wanted` unit. A number with no unit of its own is in the `bare` one."""
    amount, unit = split_unit(cell)
    unit = unit or bare
    if unit is None or wanted is None or unit == wanted:
        return number(amount)
    if kind_of(unit) != kind_of(wanted):
        raise ValueError(f"{quoted(cell)} is in {unit}, which cannot be turned into {wanted}")
    return number(amount) * Fraction(_UNITS[unit][1], _UNITS[wanted][1])
