"""The station that a controller drives."""

import copy
import json
import math
from collections import Counter, deque
from collections.abc import Iterable, Mapping
from datetime import datetime
from typing import Any

from attrs import evolve

from capsched.charging.chargers import Chargers, Connector, Occupant
from capsched.charging.limits import Limits
from capsched.charging.occupancy import holders
from capsched.charging.ocpp import USUAL_VOLTS, Stay, Supply, profile_of_vehicle
from capsched.charging.policy import DEFAULT_RULE as DEFAULT_RULE
from capsched.charging.policy import FIRST_COME, Policy
from capsched.io.tables.documents import parse_json
from capsched.io.tables.sheet import MAX_BYTES, MAX_ROWS
from capsched.io.visits import USUAL_POWER
from capsched.model.visit import LINES, MAX_MINUTE, Visit
from rulelang.io.errors import InputError, check_number, quoted, warn
from rulelang.io.files import StrPath, read_text, write_file
from rulelang.syntax.library import RuleLike
from rulelang.syntax.parser import parse
from rulelang.syntax.rule import RuleSet, members

FORMAT = 3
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
        self._departures: dict[str, int] = {}  # As they were told, and unlike a full battery.
        self._finished: dict[str, Stay] = {}  # Vehicles that are done, and may still be plugged in.
        self._chargers = Chargers()
        self._has_forgotten = False
        self._has_new_limits = False
        self.planning_seconds: deque[float] = deque(maxlen=MAX_ROWS)
        """How long each of the latest plannings took."""

    def __copy__(self) -> "Station":
        """Two stations that shared their vehicles would spoil each other's plans."""
        return copy.deepcopy(self)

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
        self._finished.pop(visit.id, None)
        self._departures.pop(visit.id, None)

    def depart(self, id: str, minute: int) -> None:
        """Tell that a vehicle is gone from a minute on, charged or not. The station plans again.

        If that minute is already decided, the station applies it from the next.
        """
        self.finish(id, minute)
        name = str(id)
        if name in self._vehicles or name in self._finished:
            self._departures[name] = min(int(minute), self._departures.get(name, _LAST_MINUTE))

    def finish(self, id: str, minute: int) -> None:
        """Tell that a vehicle's battery is full from a minute on. The station plans again.

        Its charger holds it at no power until `depart`.
        """
        check_number("minute", minute, -MAX_MINUTE, _LAST_MINUTE)
        name = str(id)
        if name in self._vehicles:
            leaves = max(int(minute), self._next)
            self._leaves[name] = min(leaves, self._leaves.get(name, leaves))
        elif name not in self._done and not self._has_forgotten:
            raise InputError(f"vehicle {quoted(name)} is not at the station")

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
        self._let_go()
        return [(name, start) for start, _, name in sorted(switched, key=lambda each: each[:2])]

    def next_planning(self) -> int | None:
        """The minute of the next planning; None if no newcomer or change is waiting for one."""
        moments = list(self._leaves.values())
        if self._has_new_limits:
            moments.append(self._next)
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

    def _stay(self, name: str, starts: Mapping[str, int | None]) -> Stay:
        return Stay.of(self._vehicles[name], starts.get(name), self._leaves.get(name, math.inf))

    def _has_gone(self, name: str) -> bool:
        return self._departures.get(name, math.inf) < self._next

    def _let_go(self) -> None:
        """Of the finished vehicles that have gone, and of the oldest that no charger holds."""
        unwanted = [name for name in self._departures if self._has_gone(name)]
        if (surplus := len(self._finished) - _REMEMBERED) > 0:
            held = self._chargers.connectors()
            unwanted += [name for name in self._finished if name not in held][:surplus]
        for name in unwanted:
            self._finished.pop(name, None)
            self._departures.pop(name, None)

    def _forget(self, name: str) -> None:
        self._finished[name] = self._stay(name, self._starts)
        for known in (self._vehicles, self._starts, self._leaves, self._done):
            known.pop(name, None)
        self._done[name] = None
        if len(self._done) > _REMEMBERED:
            del self._done[next(iter(self._done))]
            self._has_forgotten = True

    def requests(
        self,
        *,
        origin: datetime,
        points: Mapping[str, tuple[str, int]],
        transactions: Mapping[str, int] | None = None,
        power: float = USUAL_POWER,
        phases: int = 1,
        volts: float = USUAL_VOLTS,
        unit: str = "W",
        resend: bool = False,
    ) -> list[dict[str, Any]]:
        """The OCPP 1.6 requests that the chargers need since the last call, in the order to send.

        Call it after `advance`, and after `arrive` to hold a newcomer at once.

        Parameters
        ----------
        origin
            The moment that is minute 0, in UTC unless it has a zone.
        points
            Each vehicle's charge point and connector. The station remembers those it has used.
        transactions
            The id of each vehicle's running transaction, where that is known. Such a vehicle gets
            a `TxProfile`, and any other a `TxDefaultProfile`.
        power, phases, volts
            What a vehicle draws: kW in all, on 1 or 3 phases, at so many volts to neutral.
        unit
            "W" or "A", as the chargers take their limits.
        resend
            Also give every profile that is in force and has not changed.

        Returns
        -------
        list
            For each request, a dictionary with its `charge_point`, `action` and `payload`.
        """
        supply = Supply(power=power, phases=phases, volts=volts, unit=unit)
        stays = self._stays()
        given = {str(name): each for name, each in points.items()}
        connectors = self._chargers.connectors()
        connectors |= {name: Connector.of(name, given[name]) for name in stays if name in given}
        running = {str(name): each for name, each in (transactions or {}).items()}
        holding = holders(stays, connectors, self._finished, self._next)
        occupants = {
            connector: Occupant(name, stays[name], running.get(name))
            for connector, name in holding.items()
        }
        requests = self._chargers.update(occupants, origin, supply, resend=resend)
        for name in connectors.keys() & self._finished.keys() - set(holding.values()):
            del self._finished[name]  # Another vehicle has taken its connector.
        return requests

    def _stays(self) -> dict[str, Stay]:
        """Of every vehicle that may be plugged in, now or later."""
        starts = self._starts
        if self._has_new_limits:  # A start that no longer fits must not wait for `advance`.
            replanned, _ = self._planned_until(self._next)
            starts = {name: replanned.get(name) for name in starts}
        stays = self._finished | {name: self._stay(name, starts) for name in self._vehicles}
        return {name: stay for name, stay in stays.items() if not self._has_gone(name)}

    def profiles(
        self,
        ids: Iterable[str] | None = None,
        *,
        origin: datetime | None = None,
        power: float = USUAL_POWER,
        connectors: Mapping[str, int] | None = None,
    ) -> list[dict[str, Any]]:
        """The plan as OCPP 1.6 `SetChargingProfile` payloads: one for each of `ids`, in order.

        They say nothing of withdrawn starts or of departures, so drive chargers with `requests`.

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
        if origin is None:
            warn("the profiles have no origin, so minute 0 is 1970-01-01")
        plan = self.plan
        requests = []
        for name in plan if ids is None else map(str, [ids] if isinstance(ids, str) else ids):
            if name not in self._vehicles:
                raise InputError(f"vehicle {quoted(name)} is not at the station")
            connector = (connectors or {}).get(name, 1)
            visit = self._vehicles[name]
            requests.append(profile_of_vehicle(visit, plan.get(name), origin, power, connector))
        return requests

    def to_json(self) -> str:
        """The whole state: settings, rule, clock, limits, vehicles, plan and what was sent."""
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
            "departures": self._departures,
            "finished": self._finished,
            "chargers": self._chargers.to_document(),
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
        if document["format"] in (1, 2):  # They sent no requests, and took any end for a departure.
            unsent: dict[str, Any] = {"finished": {}, "chargers": []}
            document = {"departures": document.get("leaves", {}), **unsent, **document}
        if document["format"] == 1:  # It did not say which vehicles were done.
            nothing: dict[str, Any] = {"later_limits": [], "leaves": {}, "done": []}
            document = document | nothing | {"has_new_limits": False, "has_forgotten": True}
        elif document["format"] not in (2, FORMAT):
            raise InputError(
                f"it has format {document['format']}, and this version reads 1 to {FORMAT}"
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
            station.finish(name, minute)
        station._departures = {name: int(each) for name, each in document["departures"].items()}
        station._finished = {name: Stay(*each) for name, each in document["finished"].items()}
        station._chargers = Chargers.from_document(document["chargers"])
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
