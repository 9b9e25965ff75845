"""The station that a controller drives."""

import json
import time
from collections import deque
from typing import Any

import numpy as np

from capsched.charging.loads import Fleet, Limits
from capsched.charging.planner import Planner
from capsched.dispatch.apply import warn_if_ill_typed
from capsched.io.tables.documents import parse_json
from capsched.io.tables.sheet import MAX_BYTES, MAX_ROWS
from capsched.model.visit import MAX_MINUTE, Visit
from rulelang.io.errors import InputError, check_number, quoted
from rulelang.io.files import StrPath, read_text, write_file
from rulelang.syntax.library import RuleLike, load_rule
from rulelang.syntax.parser import parse
from rulelang.syntax.rule import RuleSet, members

FORMAT = 1
DEFAULT_RULE = "gp-station"
FIRST_COME = "fcfs"


class Station:
    """Three lines of charging points, and a plan that keeps them within their limits for good.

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
        Whether to search for a better plan than the rule's. The default is to search unless a
        rule is given.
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
        limits = Limits.of(max_active, imbalance)
        check_number("period", period, 1, 1440)
        check_number("now", now, -MAX_MINUTE, MAX_MINUTE)
        search = rule is None if search is None else search
        first_come = rule == FIRST_COME
        loaded = load_rule("edd" if first_come else DEFAULT_RULE if rule is None else rule)
        warn_if_ill_typed(loaded)
        self._settings = {
            "max_active": int(max_active),
            "imbalance": float(imbalance),
            "period": int(period),
            "search": bool(search),
            # The text, not the name: a restart must not depend on a file that may have changed.
            "rule": FIRST_COME if first_come else [each.to_text() for each in members(loaded)],
        }
        self._period = int(period)
        self._planner = _planner_class(search)(limits, loaded, first_come)
        self._next = int(now)  # The first minute that is not yet decided.
        self._vehicles: dict[str, Visit] = {}
        self._starts: dict[str, int] = {}
        self.planning_seconds: deque[float] = deque(maxlen=MAX_ROWS)
        """How long each of the latest plannings took."""

    @property
    def plan(self) -> dict[str, int]:
        """The start of each vehicle that is charging, or is planned to."""
        return dict(self._starts)

    def arrive(self, visit: Visit) -> None:
        """Tell of a vehicle. It is planned at the first planning from its arrival on."""
        if visit.id in self._vehicles:
            raise InputError(f"vehicle {quoted(visit.id)} is already at the station")
        self._vehicles[visit.id] = visit

    def advance(self, now: int) -> list[tuple[str, int]]:
        """Decide every minute up to and including `now`.

        Returns
        -------
        list
            The id and start of each vehicle to switch on, in order of time. A controller that
            calls every minute gets only starts at `now`.
        """
        check_number("now", now, self._next - 1, 100 * MAX_MINUTE)
        switched: list[tuple[str, int]] = []
        while (moment := self.next_planning()) is not None and moment <= now:
            switched += self._run_until(moment)
            self._replan()
        return switched + self._run_until(int(now) + 1)

    def next_planning(self) -> int | None:
        """The minute of the next planning; None if no newcomer is waiting for one."""
        arrivals = [v.arrival for v in self._vehicles.values() if v.id not in self._starts]
        return (
            -(-max(min(arrivals), self._next) // self._period) * self._period if arrivals else None
        )

    def _run_until(self, minute: int) -> list[tuple[str, int]]:
        switched = [(name, at) for name, at in self._starts.items() if self._next <= at < minute]
        for name, start in list(self._starts.items()):
            if start + self._vehicles[name].duration <= minute:
                del self._starts[name], self._vehicles[name]
        self._next = minute
        return sorted(switched, key=lambda each: each[1])

    def _present(self, visits: list[Visit]) -> tuple[Fleet, np.ndarray, np.ndarray]:
        now = self._next
        rows = [
            (
                v.line - 1,
                v.duration,
                v.due - now,
                self._starts.get(v.id, now) - now,
                v.id in self._starts,
            )
            for v in visits
        ]
        *columns, starts, planned = np.array(rows, np.int64).reshape(-1, 5).T.copy()
        return Fleet(*columns), starts, planned.astype(bool)

    def _replan(self) -> None:
        began = time.perf_counter()
        here = [v for v in self._vehicles.values() if v.arrival <= self._next]
        here.sort(key=lambda visit: visit.arrival)
        starts = self._planner.plan(*self._present(here)) + self._next
        self._starts = {v.id: start for v, start in zip(here, starts.tolist(), strict=True)}
        self.planning_seconds.append(time.perf_counter() - began)

    def to_json(self) -> str:
        """The whole state: settings, rule, clock, vehicles and plan."""
        vehicles = [visit.to_dict() for visit in self._vehicles.values()]
        state = {"next_minute": self._next, "vehicles": vehicles, "plan": self._starts}
        return json.dumps({"format": FORMAT, **self._settings, **state}, indent=1)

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
        if document["format"] != FORMAT:
            raise InputError(f"it has format {document['format']}, and this version reads {FORMAT}")
        rule = document["rule"]
        station = cls(
            document["max_active"],
            document["imbalance"],
            period=document["period"],
            rule=rule if rule == FIRST_COME else RuleSet(tuple(map(parse, rule))),
            search=document["search"],
            now=document["next_minute"],
        )
        for each in document["vehicles"]:
            station.arrive(Visit(**each))
        visits = [station._vehicles[name] for name in document["plan"]]
        horizon = station._next + sum(visit.duration + 1 for visit in visits) + 100_000
        for visit in visits:
            earliest = max(visit.arrival, station._next - visit.duration + 1)
            check_number(f"the start of {visit.id}", document["plan"][visit.id], earliest, horizon)
        station._starts = dict(document["plan"])
        fleet, starts, planned = station._present(visits)
        if not station._planner.limits.hold(fleet.loads(starts, planned)):
            raise InputError("its plan breaks the limits")
        return station

    def save(self, path: StrPath) -> None:
        """Write the state to a file, atomically."""
        write_file(path, self.to_json() + "\n")

    @classmethod
    def load(cls, path: StrPath) -> "Station":
        """Read a state that `save` wrote."""
        return cls.from_json(read_text(path, MAX_BYTES), str(path))


def _planner_class(search: bool) -> type[Planner]:
    from capsched.charging.search import SearchingPlanner  # This imports Numba.

    return SearchingPlanner if search else Planner
