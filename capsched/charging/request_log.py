"""The requests that a controller would have sent during a replay."""

from collections import defaultdict
from collections.abc import Mapping
from datetime import datetime
from itertools import count
from typing import Any

from capsched.charging.chargers import Chargers, Connector, Occupant
from capsched.charging.ocpp import Stay, Supply, in_utc
from capsched.charging.replay import Replay, departure_of


def request_log(
    replay: Replay, points: Mapping[str, str], origin: datetime, supply: Supply
) -> list[dict[str, Any]]:
    """Each request with its moment, in order.

    A vehicle that is not in `points` has a charge point of its own name. One that finds its point
    taken gets the next connector, since a replay lets a late vehicle stay.
    """
    visits = {visit.id: visit for visit in replay.visits}
    arrivals = defaultdict(list)
    departures = defaultdict(list)
    for visit, end in zip(replay.visits, replay.ends, strict=True):
        departure = max(end, departure_of(visit))
        if departure > visit.arrival:
            arrivals[visit.arrival].append(visit.id)
            departures[departure].append(visit.id)

    chargers = Chargers()
    connectors: dict[str, Connector] = {}
    occupants: dict[Connector, Occupant] = {}
    log: list[dict[str, Any]] = []
    for minute in sorted({*arrivals, *departures, *replay.changes}):
        for name in departures.get(minute, ()):
            del occupants[connectors.pop(name)]
        for name in arrivals.get(minute, ()):
            at_its_point = (Connector(points.get(name, name), number) for number in count(1))
            connectors[name] = next(each for each in at_its_point if each not in occupants)
            occupants[connectors[name]] = Occupant(name, Stay(visits[name].arrival))
        for name, start in replay.changes.get(minute, {}).items():
            if name in connectors:
                occupants[connectors[name]] = Occupant(name, Stay.of(visits[name], start))
        moment = {"minute": minute, "at": in_utc(origin, minute)}
        log += (moment | each for each in chargers.update(occupants, origin, supply))
    return log
