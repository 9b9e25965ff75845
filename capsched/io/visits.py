"""Tables of vehicles' visits."""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from datetime import datetime, tzinfo
from typing import Any
from unicodedata import normalize

from attrs import field, frozen

from capsched.io.layouts import ARRIVAL, END_OF_CHARGE, OTHER_DEPARTURE, STAY, VISITS
from capsched.io.tables.cells import is_blank
from capsched.io.tables.documents import document_sheets
from capsched.io.tables.fields import matches
from capsched.io.tables.finding import TableFile
from capsched.io.tables.footers import drop_footers
from capsched.io.tables.guesses import guesses
from capsched.io.tables.sheet import Reading
from capsched.io.tables.table import Table
from capsched.io.tables.time_cells import CLOCK_TIMES, DAYS, TIMESTAMPS
from capsched.io.tables.time_halves import OF_THE_RECORD
from capsched.io.tables.zones import read_zone
from capsched.io.visit_lengths import USUAL_POWER as USUAL_POWER
from capsched.io.visit_lengths import ChargingTimes
from capsched.io.visit_times import VisitTimes
from capsched.model.time_axis import TimeAxis
from capsched.model.times import Exact
from capsched.model.visit import LINES, Visit
from rulelang.io.errors import InputError, check_number, quoted, warn
from rulelang.io.files import StrPath

_MINUTE = 60
_MOST_WARNINGS = 3
_PHASES = {name: i + 1 for names in ("123", "ABC", "RST", "UVW") for i, name in enumerate(names)}


@frozen
class VisitTable:
    """The result of `read_visits`.

    Attributes
    ----------
    visits
        In the order of the file.
    skipped
        For each row that could not be used, its place and the cause.
    origin
        The moment that is minute 0, if the file has timestamps.
    notes
        What the reader guessed.
    points
        The charging point of each visit that names one, by the visit's id.
    """

    visits: tuple[Visit, ...]
    skipped: tuple[str, ...]
    origin: datetime | None
    notes: tuple[str, ...] = field(default=(), eq=False)
    axis: TimeAxis = field(factory=TimeAxis, eq=False, repr=False)
    points: Mapping[str, str] = field(factory=dict, eq=False, repr=False)


def read_visits(
    path: StrPath,
    power: float | None = None,
    *,
    columns: Mapping[str, str] | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    ignore: Iterable[str] = (),
    start: Any = None,
    dates: str | None = None,
    unit: str | None = None,
) -> VisitTable:
    """Read a table of visits. Rows that cannot be used are skipped, with a warning.

    Parameters
    ----------
    path
        A table with columns `arrival`, `due` or `departure`, and `duration` or `energy`. It may
        have `id`, and `line` or `point`. The usual charging exports are known.
    power
        The charging power in kW, which turns energy in kWh into a duration. The default is 6.6.
    columns, sheet, encoding, decimal, ignore, start, dates, unit
        As for `capsched.read`.
    """
    if power is not None:
        check_number("power", power, 0.001, 10_000, whole=False)
    reading = Reading(
        columns=columns,
        sheet=sheet,
        encoding=encoding,
        decimal=decimal,
        ignore=ignore,
        start=start,
        dates=dates,
        unit=unit,
    )
    return visits_from(*visit_table(TableFile(path, reading)), power)


def visits_from(table: Table, zone: tzinfo | None, power: float | None) -> VisitTable:
    times = VisitTimes(table, zone)
    lengths = ChargingTimes(table, times, power)
    remarks = times.remarks
    if "due" not in table.cells:
        remarks.append("a vehicle is due at its departure")
    points = _points(table)
    line_of = _line_reader(table, points, remarks)
    ids = table.texts("id") if "id" in table.cells else [""] * len(table.rows)
    visits: dict[str, Visit] = {}
    point_of: dict[str, str] = {}
    seen: set[tuple[str, int]] = set()
    times_seen: Counter[str] = Counter()
    skipped = []
    for row, given in enumerate(ids):
        name = given or str(row + 1)
        try:
            fields = _fields(times, lengths, line_of, row)
            if given and (given, fields["arrival"]) in seen:
                raise ValueError("it repeats the id and the arrival of an earlier row")
            unique = name
            while unique in visits:  # A vehicle that comes back.
                times_seen[name] += 1
                unique = f"{name} ({times_seen[name] + 1})"
            visits[unique] = Visit(unique, **fields)
            seen.add((given, fields["arrival"]))
            if not is_blank(points[row]):
                point_of[unique] = points[row]
        except ValueError as error:
            skipped.append(f"{table.place(row)}, id {quoted(name, 80)}: {error}")
    if not visits:
        raise InputError(
            f"no row can be used; {skipped[0]}"
            if skipped
            else f"{table.sheet.path}: it has no visits"
        )
    _warn_of(skipped, len(ids))
    axis = times.axis
    if axis.has_dates:
        remarks.append(f"minute 0 is {axis.at(0)}")
    notes = guesses(table, remarks)
    origin = axis.origin if axis.has_dates else None
    return VisitTable(tuple(visits.values()), tuple(skipped), origin, notes, axis, point_of)


def visit_table(file: TableFile) -> tuple[Table, tzinfo | None]:
    """The visits, and the site's time zone if ACN-Data's JSON names it."""
    zone = None
    sessions: Any = (
        file.document.get("_items") if isinstance(file.document, dict) else file.document
    )
    are_records = isinstance(sessions, list) and all(isinstance(each, dict) for each in sessions)
    if are_records and any("userInputs" in each for each in sessions):
        file.sheets = document_sheets(list(map(_with_driver_input, sessions)), file.path)
        with suppress(ValueError):
            zone = read_zone(str(sessions[0].get("timezone")))
    table = file.table(VISITS)
    _tell_stay_from_arrival(table)
    has_end = any(name in table.cells for name in ("due", "departure", "stay"))
    has_end = has_end or table.seek(STAY) or table.seek(OTHER_DEPARTURE)
    if not (has_end or _take_duration_as_stay(table) or table.seek(END_OF_CHARGE)):
        raise table.layout_error(
            "no due column; name it with --column due=HEADER, "
            "or the length of the stay with --column stay=HEADER"
        )
    _require_no_other_arrival(table)
    drop_footers(table, "energy" if "energy" in table.cells else "arrival", "arrival")
    return table, zone


def _tell_stay_from_arrival(table: Table) -> None:
    """`Connection time` is when a vehicle comes, unless it is in hours beside a `Start time`."""
    place = table.places["arrival"]
    header = table.headers[place]
    if not header.time_unit or header.key not in STAY.keys or "arrival" in table.reading.columns:
        return
    others = matches([each.text for each in table.headers], ARRIVAL, table.reading)[1:]
    if others and table.kind(others[0][0]) in (TIMESTAMPS, CLOCK_TIMES, DAYS):
        table.let_go("arrival", "it is the stay")
        table.take(STAY, place)
        table.seek(ARRIVAL)


def _require_no_other_arrival(table: Table) -> None:
    """`Created` is the arrival only if no other moment of the visit stands before the end."""
    if table.header_of("arrival").key != "created" or "arrival" in table.reading.columns:
        return
    end = max(table.places.get(name, 0) for name in ("due", "departure", "stay"))
    for place in table.unused():
        header = table.headers[place]
        if place < end and table.kind(place) == TIMESTAMPS and not OF_THE_RECORD.search(header.key):
            raise table.layout_error(
                f"{quoted(table.title('arrival'))}, {quoted(header.text)} could each be the "
                "arrival; choose with --column arrival=HEADER"
            )


def _take_duration_as_stay(table: Table) -> bool:
    """With no end, and an energy to say how long it charges, a `Duration` is how long it stays."""
    if "energy" not in table.cells or "duration" not in table.cells:
        return False
    if table.header_of("duration").key != "duration" or "duration" in table.reading.columns:
        return False
    place = table.places["duration"]
    table.let_go("duration", "it is the stay")
    table.take(STAY, place)
    return True


def _with_driver_input(session: dict[str, Any]) -> dict[str, Any]:
    """A session of ACN-Data, with the last thing that its driver asked for."""
    inputs = session.get("userInputs")
    last = inputs[-1] if isinstance(inputs, list) and inputs else None
    asked = last if isinstance(last, dict) else {}
    return session | {
        "requestedDeparture": asked.get("requestedDeparture"),
        "kWhRequested": asked.get("kWhRequested") or session.get("kWhDelivered"),
    }


def _fields(
    times: VisitTimes, lengths: ChargingTimes, line_of: Callable[[int], int], row: int
) -> dict[str, Any]:
    """Whole minutes, rounded so that a vehicle never has more time than it really had."""
    arrival = _named("arrival", times.seconds, "arrival", row)
    has_left = times.has(times.leaving, row)
    end = "due" if times.has("due", row) else times.leaving
    if end != "due" and not has_left:
        raise ValueError("it has no end")
    due = _named("due", times.seconds, end, row)
    # A driver may ask for a time that has passed, but nobody leaves before coming.
    if due < arrival and (end != "due" or (times.start and not has_left)):
        raise ValueError("it ends before it starts")
    departure = None
    with suppress(ValueError):
        departure = times.seconds(times.leaving, row) // _MINUTE if has_left else None
    return {
        "line": line_of(row),
        "arrival": -(-arrival // _MINUTE),
        "duration": -(-_named("duration", lengths.seconds, row) // _MINUTE),
        "due": due // _MINUTE,
        "departure": departure,
    }


def _named(what: str, read: Callable[..., Exact], *arguments: Any) -> Exact:
    try:
        return read(*arguments)
    except ValueError as error:
        raise ValueError(f"bad {what}: {error}") from None


def _warn_of(skipped: list[str], count: int) -> None:
    if len(skipped) <= _MOST_WARNINGS:
        for each in skipped:
            warn(f"skipped {each}")
        return
    by_cause: dict[str, list[str]] = {}
    for each in skipped:
        cause = re.sub(r"'.*?'|[0-9]+", "", each.partition(", id ")[2])
        by_cause.setdefault(cause, []).append(each)
    commonest = sorted(by_cause.values(), key=len, reverse=True)[:_MOST_WARNINGS]
    examples = "".join(f"\n  {len(each):,} like {each[0]}" for each in commonest)
    warn(f"skipped {len(skipped):,} of {count:,} rows:{examples}")


def _points(table: Table) -> list[str]:
    """Each row's charging point, as it is first spelt: `North` and `NORTH` are one point."""
    names = table.texts("point") if "point" in table.cells else [""] * len(table.rows)
    first_spelling: dict[str, str] = {}
    return [first_spelling.setdefault(normalize("NFKC", name).casefold(), name) for name in names]


def _line_reader(table: Table, points: list[str], remarks: list[str]) -> Callable[[int], int]:
    if "line" in table.cells:
        names = table.texts("line")
        phases = {name: _phase(name) for name in set(names)}
        if any(phases.values()) or "line" in table.reading.columns:
            return lambda row: phases[names[row]] or _no_line(names[row])
        table.let_go("line", "its cells name no phase")
    distinct = {each for each in set(points) if not is_blank(each)}
    is_numbered = all(map(str.isdecimal, distinct))
    dealt = sorted(
        distinct, key=lambda name: (int(name) if is_numbered else 0, normalize("NFKC", name))
    )
    lines = {point: i % LINES + 1 for i, point in enumerate(dealt)}
    if distinct:
        remarks.append("the points are dealt out to the three lines in order of name")
    if len(distinct) < len(set(points)):
        remarks.append("visits with no line or point take the three lines in turn")
    return lambda row: lines.get(points[row]) or row % LINES + 1


def _phase(name: str) -> int | None:
    match = re.fullmatch(r"(?:PHASE|LINE|L)?[ _-]?L?0?(\w)(?:[.,]0+)?(?:-?N)?", name.upper())
    return _PHASES.get(match[1]) if match else None


def _no_line(name: str) -> int:
    raise ValueError(f"bad line: {quoted(name)} is none of 1 to 3, L1 to L3 and A to C")
