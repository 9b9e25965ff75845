"""Turning spans, clock times and dates into times since the start."""

from collections.abc import Collection
from datetime import date, datetime, timedelta, timezone

from capsched.io.tables.cells import DAY, Moment, Span, TimeValue, as_moment, in_zone
from capsched.io.tables.zones import other_offset
from capsched.model.time_axis import TimeAxis
from capsched.model.times import Exact
from capsched.model.units import SECONDS

_DUMMY_DAY = date(2000, 1, 1).toordinal()


def instant(moment: Moment) -> Exact:
    """In seconds, for putting moments in order."""
    return (moment.day or 0) * DAY + (moment.seconds or 0) - (moment.offset or 0)


def seconds_since(start: Moment, moment: Moment, closes: bool = False) -> Exact:
    """A clock time is its first occurrence at or after the start.

    A date alone is the beginning of that day, or its end if the column `closes` something, as
    due dates do. A moment with no UTC offset is on the start's clock.
    """
    if moment.offset is None and moment.day and start.zone:
        moment = in_zone(moment, start.zone, closes=closes)
    if moment.zone and start.offset and other_offset(moment.zone) == start.offset:
        moment = moment._replace(offset=start.offset)
    seconds = moment.seconds if moment.seconds is not None else DAY if closes else 0
    seconds -= start.seconds or 0
    if moment.offset is not None and start.offset is not None:
        seconds -= moment.offset - start.offset
    if moment.day is None:
        is_next_day = (moment.seconds or 0) >= DAY  # As in 24:00 and 26:30.
        return seconds if is_next_day else seconds % DAY
    if start.day is None:
        raise ValueError("it has a date, so the start needs one: give --start 'YYYY-MM-DD HH:MM'")
    return (moment.day - start.day) * DAY + seconds


def in_seconds(value: TimeValue, unit: str, start: Moment | None, closes: bool = False) -> Exact:
    """Since the start. `unit` is that of a plain number."""
    if isinstance(value, Span):
        return value.seconds
    if not isinstance(value, Moment):
        return value * SECONDS[unit]
    if start is None:
        raise ValueError("it needs --start")
    return seconds_since(start, value, closes)


def in_one_zone(start: Moment, moments: Collection[Moment]) -> Moment:
    """The start, with the UTC offset of the moments if it has none of its own."""
    offsets = {each.offset for each in moments}
    if start.offset is not None or offsets <= {None}:
        return start
    zones = {each.zone for each in moments if each.offset is not None}
    if len(zones) == 1 and start.day and (zone := zones.pop()):
        return in_zone(start, zone)
    if len(offsets) > 1:
        raise ValueError(
            "the times differ in their UTC offsets, so the start needs one: "
            "give --start 'YYYY-MM-DD HH:MM+01:00'"
        )
    return start._replace(offset=offsets.pop())


def axis_from(start: Moment | None, unit: str | None) -> TimeAxis:
    if start is None:
        return TimeAxis(unit)
    zone = None if start.offset is None else timezone(timedelta(seconds=start.offset))
    midnight = datetime.fromordinal(start.day or _DUMMY_DAY).replace(tzinfo=zone)
    origin = midnight + timedelta(seconds=float(start.seconds or 0))
    return TimeAxis(unit, origin, start.day is not None)


def start_of(axis: TimeAxis) -> Moment | None:
    if axis.origin is None:
        return None
    start = as_moment(axis.origin)
    return start if axis.has_dates else start._replace(day=None)
