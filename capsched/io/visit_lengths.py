"""How long each vehicle of a table of visits charges."""

from collections.abc import Callable
from contextlib import suppress
from fractions import Fraction

from capsched.io.layouts import CHARGE_TIME, METER_ENDS, METERS, OTHER_ENERGY
from capsched.io.tables.cells import is_blank
from capsched.io.tables.quantities import read_quantity
from capsched.io.tables.table import Table
from capsched.io.tables.time_columns import TimeColumn
from capsched.io.tables.timeline import in_seconds
from capsched.io.visit_times import VisitTimes
from capsched.model.times import Exact, exact
from capsched.model.units import ENERGY, SECONDS, UNITS
from rulelang.io.errors import quoted, warn

USUAL_POWER = 6.6
_SAMPLE = 200
_ROUNDING = 90  # Seconds by which a duration may differ from a stay and still be it.
_MOST_KWH = 1000  # No vehicle takes this much, so a column that usually has more is in Wh.
_MOST_METERED_KWH = 200  # Meters usually count Wh, so less is needed to show that they do.
# Of a key that does not name something other than the energy charged.
_COULD_BE_CHARGED = (
    "^(?!.*(?:batter|capacity|size|soc|meter|reading|start|end|stop|remain|max|limit|price|cost))"
)
# The wrong unit makes a duration 60 times too long or too short. These are well on the way there.
_TOO_MANY_STAYS = 5
_TOO_FAST = 25
_FEW_MINUTES = 5 * SECONDS["min"]


class ChargingTimes:
    """From a duration, unless that is only the time plugged in and there is an energy too."""

    def __init__(self, table: Table, times: VisitTimes, power: float | None) -> None:
        self._table = table
        self._times = times
        self._number = table.number_reader("duration", "energy")
        self._seconds_a_kwh = Fraction(SECONDS["h"]) / exact(power or USUAL_POWER)
        self._energy_unit = UNITS["kwh"]
        self._energies = ["energy"] if "energy" in table.cells else []
        if not self._energies and "duration" not in table.cells:
            self._seek_other_columns()
        if "duration" in table.cells and self._takes_durations():
            return
        if power is None:
            warn(
                f"{table.sheet.origin}: energy is charged at {USUAL_POWER} kW; set it with --power"
            )
        units = [unit for name in self._energies if (unit := table.unit(name))]
        most = _MOST_KWH if len(self._energies) == 1 else _MOST_METERED_KWH
        is_large = self._mostly(lambda row: self._kwh(row) >= most)
        self._energy_unit = units[0] if units else UNITS["wh" if is_large else "kwh"]
        for name in self._energies:
            unit = table.header_of(name).unit or self._energy_unit
            table.how[name] = f"{unit.name}, at {power or USUAL_POWER:g} kW"

    def _seek_other_columns(self) -> None:
        table = self._table
        if table.seek(CHARGE_TIME):
            return
        if all(table.seek(each) for each in METERS):
            self._energies = list(METER_ENDS)
        elif table.seek(OTHER_ENERGY) or table.seek_by_unit(
            OTHER_ENERGY, ENERGY, _COULD_BE_CHARGED
        ):
            self._energies = ["energy"]
        elif all(table.seek_by_unit(each, ENERGY, _at_an_end(each.name)) for each in METERS):
            self._energies = list(METER_ENDS)
        else:
            raise table.layout_error(
                "no duration or energy column; name it with --column energy=HEADER "
                "or --column duration=HEADER"
            )

    def _takes_durations(self) -> bool:
        """Read the durations, and let go of them or of the energies."""
        table = self._table
        named = table.reading.columns
        if "energy" in named and "duration" not in named:
            table.let_go("duration", "the energy was named")
            return False
        self._durations = column = TimeColumn(table, "duration").read(None)
        stated = column.unit or table.reading.unit
        # Beside arrivals in plain minutes, plain durations are minutes whatever they equal.
        units = [stated] if stated else ["min", "h", "s"] if self._times.start else ["min"]
        stay_unit = next(filter(self._are_stays_in, units), None)
        if stay_unit and self._energies and "duration" not in named:
            self._times.remarks.append(f"{quoted(column.header.text)} is the time plugged in")
            table.let_go("duration", "it is the time plugged in")
            return False
        self._unit = stated or stay_unit or "min"
        if not stated and (bare := column.bare()) and not self._could_be_minutes(stay_unit):
            raise column.fault(min(bare), "has no unit: give --unit s, min or h")
        column.describe(self._unit if stated or self._times.start else None)
        if self._energies:
            table.let_go("energy", "the durations say how long a charge takes")
        return True

    def _mostly(self, holds: Callable[[int], bool]) -> bool:
        rows = range(min(len(self._table.rows), _SAMPLE))
        count = 0
        for row in rows:
            with suppress(ValueError):
                if holds(row):
                    count += 1
        return 2 * count > len(rows)

    def _stay(self, row: int) -> Exact:
        end = self._times.leaving if self._times.leaving in self._table.cells else "due"
        return self._times.seconds(end, row) - self._times.seconds("arrival", row)

    def _are_stays_in(self, unit: str) -> bool:
        def is_the_stay(row: int) -> bool:
            return -_ROUNDING <= self._stated(row, unit) - self._stay(row) <= _ROUNDING

        return self._mostly(is_the_stay)

    def _could_be_minutes(self, stay_unit: str | None) -> bool:
        def is_too_long(row: int) -> bool:
            return self._stated(row, "min") > _TOO_MANY_STAYS * self._stay(row)

        def is_too_short(row: int) -> bool:
            if not self._energies:  # A very few minutes, which as hours would still fit the stay.
                stated = self._stated(row, "min")
                return stated < _FEW_MINUTES and self._stated(row, "h") <= self._stay(row)
            kwh = self._kwh(row)
            needed = kwh * self._seconds_a_kwh if kwh < _MOST_KWH else 0
            return _TOO_FAST * self._stated(row, "min") < needed

        if self._durations.field == CHARGE_TIME:
            return False
        if stay_unit or not self._times.start:
            return True
        return not self._mostly(is_too_long) and not self._mostly(is_too_short)

    def _stated(self, row: int, unit: str) -> Exact:
        return in_seconds(self._durations.value(row), unit, None)

    def _kwh(self, row: int) -> Exact:
        """The energy, or the difference of two meter readings."""
        amounts = []
        for name in self._energies:
            cell = self._table.cells[name][row]
            if is_blank(cell):
                return 0
            unit = self._table.header_of(name).unit
            unit = unit if unit and unit.turns_into(UNITS["kwh"]) else self._energy_unit
            amounts.append(read_quantity(cell, self._number, unit, UNITS["kwh"]))
        return amounts[0] if len(amounts) == 1 else amounts[1] - amounts[0]

    def seconds(self, row: int) -> Exact:
        """A ValueError says why a row has no charging time."""
        if "duration" in self._table.cells:
            return self._stated(row, self._unit)
        energy = self._kwh(row)
        if energy <= 0:
            raise ValueError("there is no energy")
        return energy * self._seconds_a_kwh


def _at_an_end(meter: str) -> str:
    """The pattern of a key such as that of `Start (kWh)` or `Energy start (Wh)`."""
    return f"^(?:energy|register|)(?:{METER_ENDS[meter]})(?:energy|register|)$"
