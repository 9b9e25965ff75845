"""Playing recorded visits through a station."""

from collections import Counter
from collections.abc import Iterable
from itertools import accumulate
from typing import Any

from attrs import field, frozen

from capsched.charging.station import Station
from capsched.model.visit import LINES, Visit
from rulelang.io.errors import InputError
from rulelang.io.progress import Progress
from rulelang.syntax.library import RuleLike

_VISITS_BETWEEN_REPORTS = 200


@frozen
class Replay:
    """The result of `replay`: the visits in the order given, and the start of each."""

    visits: tuple[Visit, ...] = field(repr=False)
    starts: tuple[int, ...] = field(repr=False)
    planning_seconds: tuple[float, ...] = field(repr=False)
    max_active: int

    @property
    def delays(self) -> list[int]:
        """Each vehicle's tardiness."""
        return [
            max(0, s + v.duration - v.due) for v, s in zip(self.visits, self.starts, strict=True)
        ]

    @property
    def total_tardiness(self) -> int:
        """In minutes."""
        return sum(self.delays)

    def load(self, line: int) -> list[tuple[int, int]]:
        """A line's (minute, active vehicles) wherever that changes."""
        changes: Counter[int] = Counter()
        for visit, start in zip(self.visits, self.starts, strict=True):
            if visit.line == line:
                changes.update({start: 1, start + visit.duration: -1})
        minutes = sorted(changes)
        return list(zip(minutes, accumulate(changes[each] for each in minutes), strict=True))

    def to_dict(self) -> dict[str, Any]:
        """The summary and the schedule, as `--json` prints them."""
        delays = self.delays
        rows = zip(self.visits, self.starts, delays, strict=True)
        return {
            "total_tardiness": sum(delays),
            "on_time_share": delays.count(0) / len(delays),
            "worst_delay": max(delays),
            "peak_load": [max((n for _, n in self.load(i + 1)), default=0) for i in range(LINES)],
            "planning_seconds": sum(self.planning_seconds),
            "slowest_planning_seconds": max(self.planning_seconds),
            "vehicles": [
                visit.to_dict()
                | {"start": start, "end": start + visit.duration, "tardiness": delay}
                for visit, start, delay in rows
            ],
        }


def replay(
    visits: Iterable[Visit],
    max_active: int,
    imbalance: float,
    *,
    period: int = 2,
    rule: RuleLike | None = None,
    search: bool | None = None,
    progress: Progress | None = None,
) -> Replay:
    """Tell a new `Station` of each visit as it happens, and run it until all have charged.

    `period`, `rule` and `search` are the station's. `progress` is called with the share
    of the visits that have arrived, and a few words.
    """
    given = tuple(visits)
    if not given or len({visit.id for visit in given}) < len(given):
        raise InputError("a replay needs at least one visit, and each needs an id of its own")
    by_arrival = sorted(given, key=lambda visit: visit.arrival)
    station = Station(
        max_active, imbalance, period=period, rule=rule, search=search, now=by_arrival[0].arrival
    )
    starts: dict[str, int] = {}
    for count, visit in enumerate(by_arrival):
        starts.update(station.advance(visit.arrival - 1))
        station.arrive(visit)
        if progress and (count + 1) % _VISITS_BETWEEN_REPORTS == 0:
            progress(count / len(given), f"{count + 1} of {len(given)} visits")
    starts.update(station.advance(station.next_planning() or 0))
    starts |= station.plan
    in_order = tuple(starts[visit.id] for visit in given)
    return Replay(given, in_order, tuple(station.planning_seconds), max_active)
