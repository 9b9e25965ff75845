"""How long each vehicle of a table of visits charges."""

from contextlib import suppress
from fractions import Fraction

from capsched.io.tables.cells import Span, read_span
from capsched.io.tables.quantities import read_quantity, unit_in
from capsched.io.tables.table import Table, is_blank, matches
from capsched.io.visit_layouts import LAST_RESORT
from capsched.io.visit_times import VisitTimes
from capsched.model.times import Exact, exact
from capsched.model.units import SECONDS
from rulelang.io.errors import InputError, quoted, warn

USUAL_POWER = 6.6
_SAMPLE = 200
_ROUNDING = 90  # Seconds by which a duration may differ from a stay and still be it.
_MOST_KWH = 1000  # No vehicle takes this much, so a column that usually has more is in Wh.


class ChargingTimes:
    """From a duration, unless that is only the time plugged in and there is an energy too."""

    def __init__(self, table: Table, times: VisitTimes, power: float | None) -> None:
        self._table = table
        self._number = table.number_reader("arrival", "due", "duration", "energy")
        named = table.reading.columns
        self.remarks: list[str] = []
        if "duration" not in table.cells and "energy" not in table.cells:
            self._take_last_resort()
        self._unit = table.unit("duration") or table.reading.unit
        stay_unit = self._unit_of_stays(times) if "duration" in table.cells else None
        if "duration" in table.cells and "energy" in table.cells:
            by_energy = "duration" not in named and ("energy" in named or stay_unit is not None)
            if by_energy and stay_unit:
                self.remarks.append(f"{quoted(table.title('duration'))} is the time plugged in")
            table.let_go("duration" if by_energy else "energy")
        if "duration" in table.cells:
            is_plain = not self._unit and not times.start and stay_unit in (None, "min")
            self._unit = self._unit or stay_unit or "min"
            self.how = {"duration": "" if is_plain else self._unit}
            if any(":" in str(cell) for cell in table.cells["duration"][:_SAMPLE]):
                self.how = {"duration": "spans"}
            return
        if power is None:
            warn(
                f"{table.sheet.origin}: energy is charged at {USUAL_POWER} kW; set it with --power"
            )
        self._seconds_a_kwh = Fraction(SECONDS["h"]) / exact(power or USUAL_POWER)
        self._energy_unit = unit_in(table.title("energy")) or self._unit_by_size()
        self.how = {"energy": f"{self._energy_unit}, at {power or USUAL_POWER:g} kW"}

    def _take_last_resort(self) -> None:
        table = self._table
        places = matches(table.header, LAST_RESORT, table.reading)
        if not places:
            raise InputError(
                f"{table.top}: no duration or energy column; name it with --column energy=HEADER "
                "or --column duration=HEADER"
            )
        table.take("duration", places[0])
        has_unit = table.unit("duration") or table.reading.unit
        if not has_unit and not any(":" in str(cell) for cell in table.cells["duration"]):
            raise InputError(
                f"{table.place(0, 'duration')}: it has no unit: give --unit s, min or h"
            )

    def _unit_of_stays(self, times: VisitTimes) -> str | None:
        """The unit in which most durations are the time from arrival to departure, if any."""
        rows = range(min(len(self._table.rows), _SAMPLE))
        ends = [name for name in ("departure", "due") if name in self._table.cells]
        # Plain numbers with no unit are minutes, whatever they happen to equal.
        for unit in [self._unit] if self._unit else ["min", "h", "s"] if times.start else ["min"]:
            alike = 0
            for row in rows:
                with suppress(ValueError):
                    stay = times.seconds(ends[0], row) - times.seconds("arrival", row)
                    alike += -_ROUNDING <= self._stated(row, unit) - stay <= _ROUNDING
            if 2 * alike > len(rows):
                return unit
        return None

    def _unit_by_size(self) -> str:
        amounts = []
        for cell in self._table.cells["energy"][:_SAMPLE]:
            with suppress(ValueError):
                amounts.append(self._number(cell))
        return "Wh" if 2 * sum(each >= _MOST_KWH for each in amounts) > len(amounts) else "kWh"

    def _stated(self, row: int, unit: str) -> Exact:
        value = read_span(self._table.cells["duration"][row], self._number, self._unit)
        return value.seconds if isinstance(value, Span) else value * SECONDS[unit]

    def seconds(self, row: int) -> Exact:
        """A ValueError says why a row has no charging time."""
        if "duration" in self._table.cells:
            return self._stated(row, self._unit or "min")
        cell = self._table.cells["energy"][row]
        energy = (
            0 if is_blank(cell) else read_quantity(cell, self._number, self._energy_unit, "kWh")
        )
        if energy <= 0:
            raise ValueError("there is no energy")
        return energy * self._seconds_a_kwh
