"""The station that a controller drives."""

import json
from collections import Counter, deque
from collections.abc import Iterable, Mapping
from datetime import datetime
from typing import Any

from attrs import evolve

from capsched.charging.limits import Limits
from capsched.charging.ocpp import set_charging_profile
from capsched.charging.policy import DEFAULT_RULE as DEFAULT_RULE
from capsched.charging.policy import FIRST_COME, Policy
from capsched.io.tables.documents import parse_json
from capsched.io.tables.sheet import MAX_BYTES, MAX_ROWS
from capsched.io.visits import USUAL_POWER
from capsched.model.visit import LINES, MAX_MINUTE, Visit
from rulelang.io.errors import InputError, check_number, quoted
from rulelang.io.files import StrPath, read_text, write_file
from rulelang.syntax.library import RuleLike
from rulelang.syntax.parser import parse
from rulelang.syntax.rule import RuleSet, members

FORMAT = 2
_LAST_MINUTE = 100 * MAX_MINUTE
_REMEMBERED = 1000  # Vehicles that are done, so that news of one is told from a wrong id.


class Station:
    """Three lines of charging points, and a plan that keeps them within their limits.

    Parameters
    ----------
    max_active
        N: the most vehicles that charge at once on a line.
    imbalance
        Δ: two lines differ by at most floor(Δ·N) active vehicles.
    period
        Plans are made at multiples of this many minutes, if vehicles have arrived.
    rule
        "fcfs", or anything that `load_rule` accepts. The default is "gp-station".
    search
        Whether to search for a better plan than the rule's. The default is a quick search unless
        a rule is given; True searches about four times as long.
    now
        The first minute.
    """

    def __init__(
        self,
        max_active: int,
        imbalance: float,
        *,
        period: int = 2,
        rule: RuleLike | None = None,
        search: bool | None = None,
        now: int = 0,
    ) -> None:
        check_number("max_active", max_active, 1, 10_000)
        check_number("now", now, -MAX_MINUTE, _LAST_MINUTE)
        self._limits = Limits.of([(now, max_active)], imbalance)
        self._policy = Policy.of(rule, search, period)
        self._planner = self._policy.planner()
        self._next = int(now)  # The first minute that is not yet decided.
        self._vehicles: dict[str, Visit] = {}
        self._starts: dict[str, int | None] = {}  # None where the known limits have no room.
        self._leaves: dict[str, int] = {}
        self._done: dict[str, None] = {}  # Oldest first.
        self._has_forgotten = False
        self._has_new_limits = False
        self.planning_seconds: deque[float] = deque(maxlen=MAX_ROWS)
        """How long each of the latest plannings took."""

    @property
    def plan(self) -> dict[str, int]:
        """The start of each vehicle that is charging, or is planned to."""
        starts = self._starts
        if self._leaves or self._has_new_limits:
            starts, _ = self._planned_until(max([self._next, *self._leaves.values()]))
        return {
            name: start
            for name, start in starts.items()
            if start is not None and self._leaves.get(name, _LAST_MINUTE) > max(start, self._next)
        }

    def arrive(self, visit: Visit) -> None:
        """Tell of a vehicle. It is planned at the first planning from its arrival on."""
        if self._leaves.get(visit.id) == self._next:  # It has left, and is back within the minute.
            self._forget(visit.id)
            self._has_new_limits = True
        if visit.id in self._vehicles:
            raise InputError(f"vehicle {quoted(visit.id)} is already at the station")
        self._vehicles[visit.id] = visit

    def depart(self, id: str, minute: int) -> None:
        """Tell that a vehicle is gone from a minute on, charged or not. The station plans again.

        A minute that is already decided stands for the next one that is not.
        """
        check_number("minute", minute, -MAX_MINUTE, _LAST_MINUTE)
        name = str(id)
        if name in self._vehicles:
            leaves = max(int(minute), self._next)
            self._leaves[name] = min(leaves, self._leaves.get(name, leaves))
        elif name not in self._done and not self._has_forgotten:
            raise InputError(f"vehicle {quoted(name)} is not at the station")

    def finish(self, id: str, minute: int) -> None:
        """Tell that a vehicle's battery is full from a minute on. It frees what `depart` frees."""
        self.depart(id, minute)

    def set_limit(self, max_active: int, minute: int) -> None:
        """Change N from a minute on, to 0 or more. The station plans again at once.

        Nothing is started that would run over a limit that is known. Vehicles that are charging
        already go on to their end.
        """
        self._limits = self._limits.changed(max_active, minute, self._next)
        self._has_new_limits = True

    def advance(self, now: int) -> list[tuple[str, int]]:
        """Decide every minute up to and including `now`.

        Returns
        -------
        list
            The id and start of each vehicle to switch on, in order of time. A controller that
            calls every minute gets only starts at `now`.
        """
        check_number("now", now, self._next - 1, _LAST_MINUTE)
        if (moment := self.next_planning()) is not None and moment <= now:
            self._starts, seconds = self._planned_until(int(now))
            self._has_new_limits = False
            self.planning_seconds += seconds
        switched = []
        for name, visit in list(self._vehicles.items()):
            start = self._starts.get(name)
            if start is not None and self._next <= start <= now:
                switched.append((start, visit.arrival, name))
            is_full = start is not None and start + visit.duration <= now + 1
            if is_full or self._leaves.get(name, now + 1) <= now:
                self._forget(name)
        self._next = int(now) + 1
        return [(name, start) for start, _, name in sorted(switched, key=lambda each: each[:2])]

    def next_planning(self) -> int | None:
        """The minute of the next planning; None if no newcomer or change is waiting for one."""
        moments = [*self._leaves.values(), *[self._next] * self._has_new_limits]
        if arrivals := [v.arrival for v in self._vehicles.values() if v.id not in self._starts]:
            period = self._policy.period
            moments.append(-(-max(min(arrivals), self._next) // period) * period)
        return min(moments, default=None)

    def _planned_until(self, minute: int) -> tuple[dict[str, int | None], list[float]]:
        """The starts after the plannings up to a minute, and the time of each. Nothing changes."""
        from capsched.charging.planner import as_records, starts_in

        visits = sorted(self._vehicles.values(), key=lambda visit: visit.arrival)
        records = as_records(visits, self._leaves, self._starts)
        replan = self._next if self._has_new_limits else None
        plannings = self._planner.plannings(records, self._limits, self._next, minute, replan)
        seconds = [each for _, each in plannings]
        return starts_in(visits, records), seconds

    def _forget(self, name: str) -> None:
        for known in (self._vehicles, self._starts, self._leaves, self._done):
            known.pop(name, None)
        self._done[name] = None
        if len(self._done) > _REMEMBERED:
            del self._done[next(iter(self._done))]
            self._has_forgotten = True

    def profiles(
        self,
        ids: Iterable[str] | None = None,
        *,
        origin: datetime | None = None,
        power: float = USUAL_POWER,
        connectors: Mapping[str, int] | None = None,
    ) -> list[dict[str, Any]]:
        """The plan as OCPP 1.6 `SetChargingProfile` payloads: one for each of `ids`, in order.

        Parameters
        ----------
        ids
            The default is the vehicles of `plan`. One that has no start yet is held at no power.
        origin
            The moment that is minute 0, in UTC unless it has a zone. The default is 1970-01-01.
        power
            In kW.
        connectors
            Each vehicle's connector on its charge point. The default is 1.
        """
        plan = self.plan
        requests = []
        for name in plan if ids is None else map(str, [ids] if isinstance(ids, str) else ids):
            if name not in self._vehicles:
                raise InputError(f"vehicle {quoted(name)} is not at the station")
            connector = (connectors or {}).get(name, 1)
            visit = self._vehicles[name]
            requests.append(set_charging_profile(visit, plan.get(name), origin, power, connector))
        return requests

    def to_json(self) -> str:
        """The whole state: settings, rule, clock, limits, vehicles and plan."""
        policy = self._policy
        # The text, not the name: a restart must not depend on a file that may have changed.
        texts = [each.to_text() for each in members(policy.rule)]
        document = {
            "format": FORMAT,
            "max_active": self._limits.at(self._next),
            "imbalance": self._limits.imbalance,
            "period": policy.period,
            "search": policy.search,
            "rule": FIRST_COME if policy.first_come else texts,
            "next_minute": self._next,
            "later_limits": self._limits.between(self._next, _LAST_MINUTE)[1:],
            "has_new_limits": self._has_new_limits,
            "vehicles": [visit.to_dict() for visit in self._vehicles.values()],
            "plan": self._starts,
            "leaves": self._leaves,
            "done": list(self._done),
            "has_forgotten": self._has_forgotten,
        }
        return json.dumps(document, indent=1)

    @classmethod
    def from_json(cls, text: str, origin: str = "station state") -> "Station":
        """A station that goes on exactly as the one that gave this text would have."""
        document = parse_json(text, origin)
        try:
            return cls._restored(document)
        except InputError as error:
            raise InputError(f"{origin}: {error}") from None
        except (KeyError, TypeError, AttributeError, ValueError) as error:
            raise InputError(f"{origin}: not a saved station: {error!r}") from None

    @classmethod
    def _restored(cls, document: dict[str, Any]) -> "Station":
        if document["format"] == 1:  # It did not say which vehicles were done.
            nothing: dict[str, Any] = {"later_limits": [], "leaves": {}, "done": []}
            document = document | nothing | {"has_new_limits": False, "has_forgotten": True}
        elif document["format"] != FORMAT:
            raise InputError(
                f"it has format {document['format']}, and this version reads 1 and {FORMAT}"
            )
        rule = document["rule"]
        now = document["next_minute"]
        station = cls(
            1,
            1,
            period=document["period"],
            rule=rule if rule == FIRST_COME else RuleSet(tuple(map(parse, rule))),
            search=document["search"],
            now=now,
        )
        check_number("imbalance", document["imbalance"], 0, 1, whole=False)
        station._limits = evolve(station._limits, imbalance=float(document["imbalance"]))
        for minute, level in [(now, document["max_active"]), *document["later_limits"]]:
            station.set_limit(level, minute)
        station._has_new_limits = bool(document["has_new_limits"])
        station._done = dict.fromkeys(map(str, document["done"]))
        for each in document["vehicles"]:
            station.arrive(Visit(**each))
        for name, minute in document["leaves"].items():
            station.depart(name, minute)
        station._has_forgotten = bool(document["has_forgotten"])
        for name, start in document["plan"].items():
            visit = station._vehicles[name]
            if start is not None:
                earliest = max(visit.arrival, now - visit.duration + 1)
                check_number(f"the start of {name}", start, earliest, 2 * _LAST_MINUTE)
            station._starts[name] = start
        if not (station._has_new_limits or station._keeps_its_limits()):
            raise InputError("its plan breaks the limits")
        return station

    def _keeps_its_limits(self) -> bool:
        """Whether no line is over a limit with a vehicle that has yet to start."""
        changes: dict[int, Counter[tuple[int, bool]]] = {
            m: Counter() for m, _ in self._limits.changes
        }
        for name, start in self._starts.items():
            if start is not None:
                visit = self._vehicles[name]
                kind = visit.line, start >= self._next
                changes.setdefault(max(start, self._next), Counter())[kind] += 1
                changes.setdefault(start + visit.duration, Counter())[kind] -= 1
        counts: Counter[tuple[int, bool]] = Counter()
        for minute in sorted(changes):
            counts.update(changes[minute])
            loads = {line: counts[line, False] + counts[line, True] for line in range(1, LINES + 1)}
            most = self._limits.at(minute)
            ceiling = min(most, min(loads.values()) + self._limits.difference(most))
            if any(load > ceiling and counts[line, True] for line, load in loads.items()):
                return False
        return True

    def save(self, path: StrPath) -> None:
        """Write the state to a file, atomically."""
        write_file(path, self.to_json() + "\n")

    @classmethod
    def load(cls, path: StrPath) -> "Station":
        """Read a state that `save` wrote."""
        return cls.from_json(read_text(path, MAX_BYTES), str(path))
