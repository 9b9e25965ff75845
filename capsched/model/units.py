"""Units of measure, and the ways in which people spell them."""

from fractions import Fraction
from typing import NamedTuple

from capsched.model.times import Exact

TIME = "time"
POWER = "power"
ENERGY = "energy"
CURRENT = "current"
APPARENT_POWER = "apparent power"
CHARGE = "charge"
MASS = "mass"
DISTANCE = "distance"
AREA = "area"
VOLUME = "volume"
MONEY = "money"
SHARE = "share"
UNKNOWN = "unknown"


class Unit(NamedTuple):
    """`size` is in the usual unit of its dimension, such as seconds, kW or kWh."""

    name: str
    dimension: str = UNKNOWN
    size: Exact = 1

    def turns_into(self, other: "Unit") -> bool:
        return self == other or self.dimension == other.dimension != UNKNOWN


_MILLI = Fraction(1, 1000)
_POUND = Fraction(45_359_237, 10**8)
# By dimension: each unit's name and other spellings, and its size.
_SIZES: dict[str, dict[str, Exact]] = {
    TIME: {
        "ms msec msecs millis millisecond milliseconds": _MILLI,
        "s sec secs second seconds sek sekunde sekunden secondes segundos": 1,
        "min mins minute minutes minuten minutos minuti mn": 60,
        "h hr hrs hour hours std stunde stunden heure heures hora horas uur uren": 3600,
        "d day days tag tage jour jours días dias dagen giorni": 86_400,
        "wk wks week weeks woche wochen semaine semaines semanas weken": 7 * 86_400,
        "fortnight fortnights": 14 * 86_400,
    },
    POWER: {
        "W watt watts": _MILLI,
        "kW kilowatt kilowatts": 1,
        "MW megawatt megawatts": 1000,
        "GW gigawatt gigawatts": 10**6,
        "hp horsepower": Fraction(7457, 10_000),
    },
    ENERGY: {
        "Wh watthour watthours": _MILLI,
        "kWh kwhr kwhrs kilowatthour kilowatthours": 1,
        "MWh megawatthour megawatthours": 1000,
        "GWh": 10**6,
        "J joule joules": Fraction(1, 3_600_000),
        "kJ kilojoule kilojoules": Fraction(1, 3600),
        "MJ megajoule megajoules": Fraction(1000, 3600),
        "GJ": Fraction(10**6, 3600),
    },
    CURRENT: {"mA milliamps": _MILLI, "A amp amps ampere amperes ampère": 1, "kA": 1000},
    APPARENT_POWER: {"VA": _MILLI, "kVA": 1, "MVA": 1000},
    CHARGE: {"mAh": _MILLI, "Ah amphours amperehours": 1},
    MASS: {
        "mg milligram milligrams": _MILLI**2,
        "g gr gm gms gram grams gramm gramme grammes": _MILLI,
        "kg kgs kilo kilos kilogram kilograms kilogramm kilogrammes": 1,
        "t mt ton tons tonne tonnes tonnen metrictons metrictonnes": 1000,
        "oz ounce ounces": _POUND / 16,
        "lb lbs pound pounds": _POUND,
        "st stone stones": 14 * _POUND,
        "ct carat carats": _MILLI / 5,
    },
    DISTANCE: {
        "mm": _MILLI,
        "cm": 10 * _MILLI,
        "m metre metres meters": 1,
        "km kilometres kilometers": 1000,
        "ft feet": Fraction(3048, 10_000),
        "mi mile miles": 1_609_344 * _MILLI,
    },
    AREA: {"m2 sqm": 1},
    VOLUME: {"ml": _MILLI, "l ltr litre litres liter liters": 1, "m3 cbm": 1000},
    MONEY: {"money € $ £ ¥ eur euro euros usd dollars gbp chf": 1},
    SHARE: {"% percent pct": 1},
}
UNITS = {
    spelling.casefold(): Unit(spellings.split()[0], dimension, size)
    for dimension, sizes in _SIZES.items()
    for spellings, size in sizes.items()
    for spelling in spellings.split()
}
"""By each spelling, in lower case."""
SECONDS = {unit.name: unit.size for unit in UNITS.values() if unit.dimension == TIME}
STEPS = ("tick", "step", "period", "slot", "shift", "month", "quarter", "year", "working day")
"""Units of time with no fixed length. They serve only where no other unit is in use."""


def time_unit(spelling: object) -> str | None:
    """The name of the unit of time that is spelt so, if there is one."""
    unit = UNITS.get(str(spelling).casefold())
    return unit.name if unit and unit.dimension == TIME else None
