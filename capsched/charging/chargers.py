"""What the chargers have been told, and the requests that bring them up to date."""

import copy
import math
from collections.abc import Iterable, Mapping
from datetime import datetime
from typing import Any, NamedTuple

from capsched.charging.ocpp import Stay, Supply, set_charging_profile
from rulelang.io.errors import InputError, check_number, quoted

# A connector has one id for its default profile and one for its transaction's. So a new profile
# replaces the last, whichever vehicle that was for. The ids keep clear of the small numbers that
# an operator's own profiles tend to have.
_FIRST_PROFILE_ID = 71_000
_MOST_CONNECTORS = 10**6


class Connector(NamedTuple):
    charge_point: str
    number: int

    @classmethod
    def of(cls, vehicle: str, given: Any) -> "Connector":
        if not isinstance(given, tuple | list) or len(given) != 2:
            raise InputError(
                f"the point of vehicle {quoted(vehicle)} must be a charge point and a connector, "
                f"such as ('CP7', 2), not {quoted(given)}"
            )
        check_number(f"the connector of vehicle {quoted(vehicle)}", given[1], 1, _MOST_CONNECTORS)
        return cls(str(given[0]), int(given[1]))


class Occupant(NamedTuple):
    vehicle: str
    stay: Stay
    transaction: int | None = None


class _Profile(NamedTuple):
    """The profile that a connector holds."""

    vehicle: str
    start: int | None
    payload: dict[str, Any]

    @property
    def id(self) -> int:
        return self.payload["csChargingProfiles"]["chargingProfileId"]


class Chargers:
    def __init__(self) -> None:
        self._profiles: dict[Connector, _Profile] = {}

    def connectors(self) -> dict[str, Connector]:
        """Of each vehicle that has a profile."""
        return {profile.vehicle: connector for connector, profile in self._profiles.items()}

    def update(
        self,
        occupants: Mapping[Connector, Occupant],
        origin: datetime,
        supply: Supply,
        *,
        resend: bool = False,
    ) -> list[dict[str, Any]]:
        """The requests after which these connectors hold these profiles, and no other holds one.

        Whatever takes power away comes before whatever gives it, so that the site is within its
        limit between any two requests. If this raises, nothing counts as sent.
        """
        wanted = {
            connector: _profile(connector, occupant, origin, supply)
            for connector, occupant in occupants.items()
        }
        vacated = [each for each in self._profiles if each not in wanted]
        changed = [each for each in wanted if resend or wanted[each] != self._profiles.get(each)]
        changed.sort(key=lambda each: _is_sooner(wanted[each], self._profiles.get(each)))

        requests = [_clearing(connector, self._profiles[connector]) for connector in vacated]
        for connector in changed:
            old = self._profiles.get(connector)
            new = wanted[connector]
            requests.append(_request(connector, "SetChargingProfile", copy.deepcopy(new.payload)))
            if old and old.id != new.id:  # Only now, so that the connector is never without one.
                requests.append(_clearing(connector, old))
        self._profiles = wanted
        return requests

    def to_document(self) -> list[dict[str, Any]]:
        return [
            {"charge_point": connector.charge_point, **profile._asdict()}
            for connector, profile in self._profiles.items()
        ]

    @classmethod
    def from_document(cls, document: Iterable[Mapping[str, Any]]) -> "Chargers":
        chargers = cls()
        for each in document:
            profile = _Profile(str(each["vehicle"]), each["start"], each["payload"])
            check_number("a profile's id", profile.id, 1, math.inf)
            place = each["charge_point"], profile.payload["connectorId"]
            chargers._profiles[Connector.of(profile.vehicle, place)] = profile
        return chargers


def _profile(
    connector: Connector, occupant: Occupant, origin: datetime, supply: Supply
) -> _Profile:
    default_id = _FIRST_PROFILE_ID + 2 * connector.number
    payload = set_charging_profile(
        occupant.stay,
        origin,
        supply,
        profile_id=default_id if occupant.transaction is None else default_id + 1,
        connector=connector.number,
        transaction=occupant.transaction,
    )
    return _Profile(occupant.vehicle, occupant.stay.start, payload)


def _is_sooner(new: _Profile, old: _Profile | None) -> bool:
    if new.start is None:
        return False
    return old is None or old.start is None or old.vehicle != new.vehicle or new.start < old.start


def _clearing(connector: Connector, profile: _Profile) -> dict[str, Any]:
    return _request(connector, "ClearChargingProfile", {"id": profile.id})


def _request(connector: Connector, action: str, payload: dict[str, Any]) -> dict[str, Any]:
    return {"charge_point": connector.charge_point, "action": action, "payload": payload}
