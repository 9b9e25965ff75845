"""What the times of a problem mean to its user: their unit, and the moment that is time 0."""

from datetime import datetime, timedelta

from attrs import frozen

from capsched.model.times import Time
from capsched.model.units import SECONDS


@frozen
class TimeAxis:
    """With an origin there is always a unit. Without `has_dates`, the origin's date is a dummy."""

    unit: str | None = None
    origin: datetime | None = None
    has_dates: bool = False

    def moment(self, time: Time) -> datetime:
        """To the second, and no further than the calendar goes."""
        assert self.origin is not None
        assert self.unit is not None
        try:
            return self.origin + timedelta(seconds=round(time * SECONDS[self.unit]))
        except OverflowError:
            return (datetime.max if time > 0 else datetime.min).replace(microsecond=0)

    def at(self, time: Time) -> str:
        """`08:00`, or `2026-03-23T09:30`, with seconds where there are any."""
        moment = self.moment(time)
        shown = moment if self.has_dates else moment.time()
        return shown.isoformat(timespec="seconds" if moment.second else "minutes")

    def shown(self, time: Time) -> Time | str:
        """As a plan shows it: a clock time or a date if the input had those, or else the number."""
        return self.at(time).replace("T", " ") if self.origin else time

    def in_words(self, time: Time) -> str:
        return self.at(time) if self.origin else f"{time} {self.unit or ''}".rstrip()
