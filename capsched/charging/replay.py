"""Playing recorded visits through a station."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from itertools import accumulate
from typing import Any

from attrs import asdict, field, frozen

from capsched.charging.limits import Limits, MaxActive
from capsched.charging.policy import SIMPLE_RULES, Policy
from capsched.model.visit import LINES, Visit
from rulelang.io.errors import InputError, listed
from rulelang.io.progress import Progress
from rulelang.syntax.library import RuleLike

_PLANNINGS_BETWEEN_REPORTS = 200


@frozen
class Replay:
    """The result of `replay`: the visits in the order given, and the start of each.

    With `leave`, the start of a vehicle that left without charging is None. `max_active` is the
    highest limit, if that changed. `changes` has, for the minute of each planning, the starts that
    it made, moved or withdrew.
    """

    visits: tuple[Visit, ...] = field(repr=False)
    starts: tuple[Any, ...] = field(repr=False)
    planning_seconds: tuple[float, ...] = field(repr=False)
    max_active: int
    leave: bool = False
    limits: Limits | None = field(default=None, repr=False)
    changes: Mapping[int, Mapping[str, int | None]] = field(factory=dict, repr=False, eq=False)

    @property
    def ends(self) -> list[int]:
        """When each vehicle was full, or left."""
        pairs = zip(self.visits, self.starts, strict=True)
        if not self.leave:
            return [start + visit.duration for visit, start in pairs]
        return [
            departure_of(v) if start is None else min(start + v.duration, departure_of(v))
            for v, start in pairs
        ]

    @property
    def charged(self) -> list[int]:
        """Each vehicle's minutes of charging."""
        return [0 if s is None else end - s for s, end in zip(self.starts, self.ends, strict=True)]

    @property
    def delivered(self) -> float:
        """The share of the requested energy that was delivered."""
        return sum(self.charged) / sum(visit.duration for visit in self.visits)

    @property
    def left_short(self) -> list[str]:
        """The vehicles that left with less than they asked for."""
        pairs = zip(self.visits, self.charged, strict=True)
        return [visit.id for visit, minutes in pairs if minutes < visit.duration]

    @property
    def delays(self) -> list[int]:
        """Each vehicle's tardiness."""
        return [max(0, end - v.due) for v, end in zip(self.visits, self.ends, strict=True)]

    @property
    def total_tardiness(self) -> int:
        """In minutes."""
        return sum(self.delays)

    def load(self, line: int) -> list[tuple[int, int]]:
        """A line's (minute, active vehicles) wherever that changes."""
        changes: Counter[int] = Counter()
        for visit, start, end in zip(self.visits, self.starts, self.ends, strict=True):
            if visit.line == line and start is not None:
                changes.update({start: 1, end: -1})
        minutes = sorted(changes)
        return list(zip(minutes, accumulate(changes[each] for each in minutes), strict=True))

    def to_dict(self) -> dict[str, Any]:
        """The summary and the schedule, as `--json` prints them."""
        delays = self.delays
        vehicles = []
        for visit, start, end, delay in zip(
            self.visits, self.starts, self.ends, delays, strict=True
        ):
            row = asdict(visit) | {"start": start, "end": end, "tardiness": delay}
            del row["departure"]
            if self.leave:
                share = 0.0 if start is None else (end - start) / visit.duration
                row |= {"departure": departure_of(visit), "delivered": share}
            vehicles.append(row)
        short = set(self.left_short)
        on_time = sum(not each["tardiness"] and each["id"] not in short for each in vehicles)
        return {
            "total_tardiness": sum(delays),
            "on_time_share": on_time / len(delays),
            "worst_delay": max(delays),
            "delivered": self.delivered,
            "left_short": len(short),
            "peak_load": [max((n for _, n in self.load(i + 1)), default=0) for i in range(LINES)],
            "planning_seconds": sum(self.planning_seconds),
            "slowest_planning_seconds": max(self.planning_seconds, default=0.0),
            "vehicles": vehicles,
        }


def departure_of(visit: Visit) -> int:
    """A vehicle whose real departure is not known leaves when it is due."""
    return max(visit.arrival, visit.due if visit.departure is None else visit.departure)


class Record:
    """Visits that are ready to be replayed, as often as wanted."""

    def __init__(self, visits: Sequence[Visit], limits: Limits, *, leave: bool) -> None:
        from capsched.charging.planner import as_records  # This imports Numba.

        if not visits or len({visit.id for visit in visits}) < len(visits):
            raise InputError("a replay needs at least one visit, and each needs an id of its own")
        longest = limits.longest_stretch()
        if not leave and (unfit := [visit.id for visit in visits if visit.duration > longest]):
            raise InputError(
                f"max-active is above 0 for {longest} minutes at most, which is too short for "
                f"{listed(unfit, 5)}"
            )
        self.visits = sorted(visits, key=lambda visit: visit.arrival)
        self.limits = limits
        self.first = self.visits[0].arrival
        leaves = {visit.id: departure_of(visit) for visit in visits} if leave else {}
        self.vehicles = as_records(self.visits, leaves, {})


def replay(
    visits: Iterable[Visit],
    max_active: MaxActive,
    imbalance: float,
    *,
    period: int = 2,
    rule: RuleLike | None = None,
    search: bool | None = None,
    leave: bool = False,
    progress: Progress | None = None,
) -> Replay:
    """Give the starts that a `Station` makes when it is told of each visit as it happens.

    Parameters
    ----------
    visits
        With distinct ids.
    max_active
        N, or (minute, N) pairs, which the station knows beforehand. Pairs within minutes 0 to 1439
        repeat every day.
    imbalance, period, rule, search
        As for `Station`.
    leave
        Vehicles go at their departure, charged or not, and the station learns of it only then.
    progress
        Called with the share of the time that has passed, and a few words.
    """
    from capsched.charging.planner import starts_in  # This imports Numba.

    given = tuple(visits)
    limits = Limits.of(max_active, imbalance)
    record = Record(given, limits, leave=leave)
    planner = Policy.of(rule, search, period).planner()
    length = max(1, record.visits[-1].arrival - record.first)
    seconds = []
    changes = {}
    known = record.vehicles["start"].copy()
    for minute, took in planner.plannings(record.vehicles, limits, record.first):
        seconds.append(took)
        (moved,) = (record.vehicles["start"] != known).nonzero()
        known[moved] = record.vehicles["start"][moved]
        changes[minute] = starts_in([record.visits[i] for i in moved], record.vehicles[moved])
        if progress and len(seconds) % _PLANNINGS_BETWEEN_REPORTS == 0:
            progress(min(1.0, (minute - record.first) / length), f"{len(seconds)} plannings")
    starts = starts_in(record.visits, record.vehicles)
    if not leave and (parked := [name for name, start in starts.items() if start is None]):
        raise InputError(f"max-active ends at 0, which leaves no room for {listed(parked, 5)}")
    in_order = tuple(starts.get(visit.id) for visit in given)
    return Replay(given, in_order, tuple(seconds), limits.peak, leave, limits, changes)


def simple_rivals(ours: Replay, period: int) -> list[dict[str, Any]]:
    """How the simple rules fare on the same visits and limits."""
    limits = ours.limits
    assert limits is not None
    rivals = []
    for name, rule in SIMPLE_RULES.items():
        found = replay(
            ours.visits,
            limits.changes,
            limits.imbalance,
            period=period,
            rule=rule,
            leave=ours.leave,
        )
        rivals.append(
            {"rule": name, "delivered": found.delivered, "left_short": len(found.left_short)}
        )
    return rivals
