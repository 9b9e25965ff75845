"""A column's header, taken apart into what it names, its unit and its qualifiers."""

import re
import unicodedata
from functools import lru_cache
from typing import Any, NamedTuple

from capsched.model.units import STEPS, TIME, UNITS, Unit, time_unit

_LONGEST = 200  # Characters.
_HUMP = re.compile(r"(?<=[a-z]{2})(?=[A-Z])|(?<=[a-z])(?=kW)")
_SPLIT_KILO = re.compile(r"(?<![a-z])k[\W_]+(?=wh?(?![a-z]))", re.IGNORECASE)
_BRACKETS = re.compile(r"[(\[](.*?)[)\]]")
_DATE_LAYOUT = re.compile(
    r"(?<![a-z])(?:(?P<dmy>[dt]{1,2}\W?m{1,3}\W?[yj]{2,4})|(?P<mdy>m{1,3}\W?d{1,2}\W?y{2,4})"
    r"|[yj]{2,4}\W?mm\W?[dt]{2})",
    re.IGNORECASE,
)
_TIME_PART = r"(?:dd?|days?|hh?|hrs?|hours?|std|mm?|mins?|minutes?|ss?|secs?|seconds?|sek)"
_TIME_LAYOUT = re.compile(
    rf"(?<![a-z])(?:{_TIME_PART}(?: ?: ?{_TIME_PART})+|h?h[\W_]?mm(?:[\W_]?ss)?|m?m[\W_]?ss)"
    r"(?![a-z])",
    re.IGNORECASE,
)
_LAYOUT_UNITS = {"d": "d", "h": "h", "std": "h", "m": "min", "s": "s"}  # By how a part begins.
_ZONE = re.compile(
    r"(?:Africa|America|Asia|Atlantic|Australia|Europe|Indian|Pacific|US|Etc)/[\w/+-]+"
    r"|(?<=[(\[ _])(?i:UTC|GMT)(?: ?[-+]\d[\d:]*)?(?![a-zA-Z])"
    r"|(?<=[(\[ ])(?:[CEW]ES?T|MES?Z|[A-Z]{1,2}[SD]T|[-+]\d\d:\d\d)(?=[)\]])"
)
_SCALE = re.compile(r"\d ?(?:-|–|to|\.\.) ?\d+$|=|\b(?:high|low)")  # As in (1-5) and (1 = low).
_LEADING_UNITS = ("seconds", "minutes", "hours", "days", "weeks", "kw", "kwh", "wh", "mwh")
_UNITS_OF_ONE_LETTER = ("s", "h", "w", "g")  # Outside brackets, others are labels: p_j, Line A.
_BEFORE_A_UNIT = ("in", "current", "limit", "max")
_CLAUSES = ("from", "after", "since", "incl", "including", "excl", "excluding", "with", "without")
# A row is one of these, so an amount for each of them is no rate.
_ROWS = "job order task batch lot vehicle van car session visit line phase shift"
# Words in brackets that say nothing of a number's size: remarks, and things that are counted.
_REMARKS = """
    in of the at no nr num number count total net gross max maximum avg average mean decimal
    est estimate estimated approx approximate roughly expected plan planned actual scheduled target
    requested required needed promised agreed confirmed committed customer optional opt new old
    latest earliest hard soft fixed standard nominal rated peak available free used delivered ac dc
    local time date datetime timestamp clock calendar elapsed relative iso iso8601 8601 unix epoch
    24h 12h am pm int integer float numeric priority importance penalty cost factor score points
    unit units job jobs task tasks once same parallel concurrent simultaneous active resources
    machine machines line lines lanes station stations workstations cells ovens kilns presses
    printers robots cranes docks berths bays rooms beds tables benches tools pallets spaces places
    people persons staff worker workers operators employees technicians fitters mechanics drivers
    nurses crew crews team teams heads headcount fte ftes servers nodes cores cpu cpus gpu gpus
    vehicle vehicles cars vans buses trucks ev evs chargers plugs sockets connectors ports
    furnaces mixers looms lathes mills pumps reactors autoclaves dryers tanks booths lifts pits
    technician engineers doctors agents cooks packers welders trailers forklifts outlets wallboxes
    anzahl geplant soll maschinen personen mitarbeiter fahrzeuge
"""
_SAYS_NOTHING = frozenset(_REMARKS.split())


class Header(NamedTuple):
    text: str
    key: str
    """What it names, without case, spacing, punctuation and unit: `Due_Date (h)` is `duedate`."""
    unit: Unit | None
    """Words in brackets that are not known to be harmless count as a unit that is unknown."""
    per: str | None
    """What a rate is divided by: `pc` in `min/pc`."""
    layout: tuple[str, ...]
    """The units of a cell's parts: minutes and seconds for `mm:ss`."""
    dates: str | None
    """`dmy` or `mdy`, if it shows the layout of its dates."""
    zone: str | None

    @property
    def time_unit(self) -> str | None:
        is_time = self.unit and self.unit.dimension == TIME and not self.per
        return self.unit.name if self.unit and is_time else None


def words(header: Any) -> list[str]:
    """In lower case. Those of `chargeTimeHrs` are three, and those of `SoC` and `kWh` one."""
    text = unicodedata.normalize("NFKC", str(header)[:_LONGEST])
    text = _SPLIT_KILO.sub("k", _HUMP.sub(" ", text))
    return re.findall(r"[^\W_]+", text.casefold())


@lru_cache(maxsize=1 << 12)
def parse_header(text: str) -> Header:
    rest = text[:_LONGEST]
    dates, rest = _take(_DATE_LAYOUT, rest)
    layout, rest = _take(_TIME_LAYOUT, rest)
    zone, rest = _take(_ZONE, rest)
    key, unit, per = _read_name(_BRACKETS.sub(" ", rest))
    for aside in _BRACKETS.findall(rest):
        aside_unit, aside_per = _read_aside(aside)
        unit = aside_unit or unit
        per = aside_per or per
    return Header(
        text,
        key,
        unit,
        per=None if per in _ROWS.split() else per,
        layout=_layout_units(layout[0]) if layout else (),
        dates=dates.lastgroup if dates else None,
        zone=zone[0].strip() if zone else None,
    )


def _take(pattern: re.Pattern[str], text: str) -> tuple[re.Match[str] | None, str]:
    """The first match, and the text without it."""
    return pattern.search(text), pattern.sub(" ", text, count=1)


def _layout_units(layout: str) -> tuple[str, ...]:
    parts = re.findall(r"std|days?|h(?:ours?|rs?|h)?|d+|m(?:in\w*|m)?|s\w*", layout.casefold())
    return tuple(_LAYOUT_UNITS.get(part) or _LAYOUT_UNITS[part[0]] for part in parts)


def _split_rate(parts: list[str]) -> tuple[list[str], str | None]:
    for i, word in enumerate(parts[:-1]):
        if word in ("per", "pro", "je"):
            return parts[:i], " ".join(parts[i + 1 :])
    return parts, None


def _read_name(name: str) -> tuple[str, Unit | None, str | None]:
    """The key, the unit and the divisor of what stands outside brackets."""
    before, slash, after = name.rpartition("/")
    if slash and words(before) and words(before)[-1] in UNITS:  # Unlike the slash of Date/Time.
        name = f"{before} per {after}"
    whole = words(name)
    parts, per = _split_rate(whole)
    if not parts:
        return "".join(whole), None, per
    last = parts[-1]
    is_label = len(last) == 1 and last not in _UNITS_OF_ONE_LETTER
    if len(parts) > 1 and last in UNITS and (not is_label or parts[-2] in _BEFORE_A_UNIT):
        named = parts[:-2] if parts[-2] == "in" else parts[:-1]
        return "".join(named), UNITS[last], per
    is_only_a_unit = len(parts) == 1 and len(last) > 2
    unit = UNITS.get(parts[0]) if is_only_a_unit or parts[0] in _LEADING_UNITS else None
    return "".join(whole), unit, per


def _read_aside(aside: str) -> tuple[Unit | None, str | None]:
    """The unit and the divisor of what stands in one pair of brackets."""
    first, *others = re.split("[,;]", aside)
    parts, per = _split_rate(words(first.replace("/", " per ").replace("date per ", "")))
    clause = next((i for i, word in enumerate(parts) if word in _CLAUSES), len(parts))
    telling = " ".join(word for word in parts[:clause] if word not in _SAYS_NOTHING)
    if sign := re.search("[%€$£¥]", first):
        return UNITS[sign[0]], per
    if unit := UNITS.get(telling.replace(" ", "")):
        return unit, per
    if telling.removesuffix("s") in STEPS:
        return Unit(telling.removesuffix("s")), per
    if others and time_unit(others[-1].strip()):  # As in (by the foreman, min).
        return UNITS[others[-1].strip().casefold()], per
    if not telling or _SCALE.search(first):
        return None, per
    return Unit(" ".join(aside.casefold().split())), None
