"""A column's header, taken apart into what it names, its unit and its qualifiers."""

import re
import unicodedata
from functools import lru_cache
from typing import Any, NamedTuple

from capsched.model.units import STEPS, TIME, UNITS, UNKNOWN, Unit, time_unit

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
    r"|(?<=[a-z])(?:Utc|UTC)$|(?<= )(?:CES?T|MES?Z|[ECMP][SD]T)$"
    r"|(?<=[(\[ ])(?:[CEW]ES?T|MES?Z|[A-Z]{1,2}[SD]T|[-+]\d\d:\d\d)(?=[)\]])"
)
_SCALE = re.compile(r"\d ?(?:-|–|to|\.\.) ?\d+$|=|\b(?:high|low)")  # As in (1-5) and (1 = low).
_LEADING_UNITS = ("seconds", "minutes", "hours", "days", "weeks", "kw", "kwh", "wh", "mwh")
_UNITS_OF_ONE_LETTER = ("s", "h", "w", "g")  # Outside brackets, others are labels: p_j, Line A.
_LETTERS = frozenset("adgjlmstw")  # Amid other words, these are more likely labels than units.
_ADJECTIVES = frozenset({"min", "second", "h"})  # As in (min qty), (second try) and (H or L).
_WORDS_IN_A_SENTENCE = 4  # No unit has a name this long.
_BEFORE_A_UNIT = ("in", "current", "limit", "max")
_ORIGINS = ("from", "after", "since")
_CLAUSES = frozenset(
    {
        *_ORIGINS,
        "incl",
        "including",
        "excl",
        "excluding",
        "with",
        "without",
        "by",
        "for",
        "see",
        "into",
        "until",
        "till",
    }
)
# A row is one of these, so an amount for each of them is no rate.
_ROWS = "job order task batch lot vehicle van car session visit line phase shift"
# What a capacity counts.
_RESOURCE_WORDS = """
    resources machine machines line lines lanes station stations workstations cells ovens kilns
    presses printers robots cranes docks berths bays rooms beds tables benches tools spaces places
    people persons staff worker workers operators employees technicians fitters mechanics drivers
    nurses crew crews team teams heads headcount fte ftes servers nodes cores cpu cpus gpu gpus
    vehicle vehicles cars vans buses trucks ev evs chargers plugs sockets connectors ports
    furnaces mixers looms lathes mills pumps reactors autoclaves dryers tanks booths lifts pits
    technician engineers doctors agents cooks packers welders trailers forklifts outlets wallboxes
    grinders saws drills spindles rigs ramps gates desks counters chairs theatres cnc
    maschinen personen mitarbeiter fahrzeuge
"""
# Words in brackets that say nothing of a number's size.
_REMARK_WORDS = """
    in of the at on to as if or and is no nr num number count total net gross max maximum avg
    average mean decimal est estimate approx approximate roughly plan actual target forecast
    customer client contract supplier sales shop site plant depot office erp mes sap crm mid
    optional opt mandatory new old final firm draft internal external original current manual auto
    latest earliest hard soft fixed standard nominal peak available free used ac dc typical best
    worst case guess budget baseline input raw whole absolute effective value only all overall
    inclusive exclusive abstract arbitrary project up down tardiness lateness late left remaining
    do not edit note notes tbc tbd rev version must important known given set
    local time date datetime timestamp clock calendar relative iso iso8601 8601 unix epoch
    24h 12h am pm int integer float numeric priority importance urgency penalty cost factor score
    points unit units tu job jobs task tasks orders pallets pc pcs piece pieces items parts stk
    once same parallel concurrent simultaneous active anzahl geplant soll ist ca kunde
"""
_RESOURCES = frozenset(_RESOURCE_WORDS.split())
_SAYS_NOTHING = _RESOURCES | frozenset(_REMARK_WORDS.split())
# No unit is `revised` or `billed`, though a few such words change a number's size.
_PARTICIPLE = re.compile(r"(?!hundred|scaled|doubled|halved|squared|divided|multiplied)[a-z]{3,}ed")
# `Hall 2`, `Hall A`, the mark of a footnote, or a year.
_LABEL = re.compile(r"(?!x|times|in |factor|scale)(?:[a-z]+ |v|rev)\d\d?|[a-z]+ [a-f]|[1-9]|20\d\d")
# Beside a unit, these make it another: `10 min`, `half days`, `man-hours`, `tens of kW`.
_RESIZES = re.compile(
    r".*\d.*|.{2,}[^s]s|half|quarter|tenth|hundred(th)?|thousand(th)?|million|dozen|double|k|kilo"
    r"|mega|milli|micro|centi|deci|man|person|labou?r|industrial|square|cubic|before"
    r"|two|three|four|five|six|ten|twelve|fifteen|twenty|thirty|nano"
)
_WORKING = ("working", "business")
_DAYS = frozenset({"d", "wk"})  # Any unknown word may make these another unit: `factory days`.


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
    since: str | None
    """What its amounts count from: `release` in `Due (h after release)`."""

    @property
    def time_unit(self) -> str | None:
        is_time = self.unit and self.unit.dimension == TIME and self.per in (None, "each")
        return self.unit.name if self.unit and is_time else None

    @property
    def counts_resources(self) -> bool:
        return self.key in _RESOURCES

    @property
    def unit_in_name(self) -> Unit | None:
        """One that stands amid other words, as in `Machine hours left` and `Load %`."""
        if "%" in self.text:
            return UNITS["%"]
        spelt = (word for word in words(self.text) if word in _LEADING_UNITS)
        return next((UNITS[word] for word in spelt if word in self.key), None)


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
    units = [unit]
    for aside in _BRACKETS.findall(rest):
        aside_unit, aside_per = _read_aside(aside)
        units.append(aside_unit)
        per = aside_per or per
    is_a_resource = key in _RESOURCES or key == "slots"
    if is_a_resource:  # A phrase describes them: `Chargers (22 kW)`, `Staff (early shift)`.
        units = [each for each in units if each and len(words(each.name)) < 2]
    unit = _one_unit([each for each in units if each], is_plain=is_a_resource or bool(layout))
    counts_resources = "slots" in words(rest) or not _RESOURCES.isdisjoint(words(rest))
    if counts_resources and not unit and time_unit(per):
        per = None  # `Vans per hour` is how many there are in each hour.
    since = re.search(rf"\b(?:{'|'.join(_ORIGINS)}) (?:the )?(\w+)", " ".join(words(rest)))
    return Header(
        text,
        key,
        unit,
        per=None if per in _ROWS.split() else per,
        layout=_layout_units(layout[0]) if layout else (),
        dates=dates.lastgroup if dates else None,
        zone=zone[0].strip() if zone else None,
        since=since[1] if since else None,
    )


def _one_unit(units: list[Unit], is_plain: bool) -> Unit | None:
    """Once a header has said what it measures, unknown words are a remark unless they resize it."""
    known = [each for each in units if each.dimension != UNKNOWN]
    unknown = [each for each in units if each.dimension == UNKNOWN]
    if known or is_plain:
        unknown = [e for e in unknown if e.name in _WORKING or _is_resized(words(e.name))]
    candidates = unknown or known
    return candidates[-1] if candidates else None


def _is_resized(parts: list[str]) -> bool:
    others = [word for word in parts if word.casefold() not in UNITS and not _says_nothing(word)]
    if others and _DAYS.intersection(map(time_unit, parts)):
        return True
    return any(word in STEPS or _RESIZES.fullmatch(word) for word in others)


def _take(pattern: re.Pattern[str], text: str) -> tuple[re.Match[str] | None, str]:
    """The first match, and the text without it."""
    return pattern.search(text), pattern.sub(" ", text, count=1)


def _layout_units(layout: str) -> tuple[str, ...]:
    parts = re.findall(r"std|days?|h(?:ours?|rs?|h)?|d+|m(?:in\w*|m)?|s\w*", layout.casefold())
    return tuple(_LAYOUT_UNITS.get(part) or _LAYOUT_UNITS[part[0]] for part in parts)


def _split_rate(parts: list[str]) -> tuple[list[str], str | None]:
    if parts[-1:] == ["each"]:
        return parts[:-1], "each"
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
    if parts[-2:] in (["of", "day"], ["of", "week"]):  # `Hour of day` is not in days.
        return "".join(whole), UNITS.get(parts[0]), per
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
    first = re.sub(r"(?i)\b(?:at|of) a\b|^as per .*", "", first)  # This `a` is no ampere.
    parts, per = _split_rate(words(first.replace("/", " per ").replace("date per ", "")))
    clause = next((i for i, word in enumerate(parts) if word in _CLAUSES), len(parts))
    telling = [word for word in parts[:clause] if not _says_nothing(word)]
    phrase = " ".join(telling)
    if sign := re.search("[%€$£¥]", first):
        return UNITS[sign[0]], per
    if "calendar" in parts and phrase == "week":  # It numbers the weeks of a year.
        return Unit("calendar week"), per
    if unit := UNITS.get("".join(telling)):
        return unit, per
    if phrase.removesuffix("s") in STEPS:
        return Unit(phrase.removesuffix("s")), per
    if others and time_unit(others[-1].strip()):  # As in (by the foreman, min).
        return UNITS[others[-1].strip().casefold()], per
    closing = parts[-1:] if parts[clause:][-2:-1] == ["in"] else []  # (by the foreman in hours).
    spelt = [word for word in telling + closing if word in UNITS and word not in _LETTERS]
    is_adjective = not _ADJECTIVES.isdisjoint(telling[:-1])
    if len(spelt) == 1 and not is_adjective and not _is_resized(parts[:clause]):
        return UNITS[spelt[0]], per  # As in (minutes on the lathe).
    is_a_sentence = len(telling) >= _WORDS_IN_A_SENTENCE and not spelt
    is_a_sentence = is_a_sentence and not any(word.removesuffix("s") in STEPS for word in telling)
    if not telling or is_a_sentence or _SCALE.search(first) or _LABEL.fullmatch(" ".join(parts)):
        return None, per
    return Unit(" ".join(aside.casefold().split())), None


def _says_nothing(word: str) -> bool:
    return word in _SAYS_NOTHING or bool(_PARTICIPLE.fullmatch(word))
