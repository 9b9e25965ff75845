"""The payloads of OCPP 1.6 smart charging requests. Sections are those of its specification."""

import math
import zlib
from datetime import UTC, datetime, timedelta
from fractions import Fraction
from typing import Any, NamedTuple

from attrs import frozen

from capsched.io.visits import USUAL_POWER
from capsched.model.visit import Visit
from rulelang.io.errors import InputError, check_number, quoted

EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
LARGEST_ID = 2**31 - 1
USUAL_VOLTS = 230


class Stay(NamedTuple):
    """A vehicle's time at a connector, in minutes. It may draw power from `start` until `end`."""

    arrival: int
    start: int | None = None
    end: int | None = None

    @classmethod
    def of(cls, visit: Visit, start: int | None, stop: float = math.inf) -> "Stay":
        """`stop` is when it leaves or is full, if that is known to cut the charge short."""
        if start is None or stop <= start:
            return cls(visit.arrival)
        return cls(visit.arrival, start, int(min(start + visit.duration, stop)))


@frozen(kw_only=True)
class Supply:
    """What a charging vehicle draws, and the unit in which its charger wants to be told."""

    power: float = USUAL_POWER
    phases: int = 1
    volts: float = USUAL_VOLTS
    unit: str = "W"

    def __attrs_post_init__(self) -> None:
        check_number("power", self.power, 0.001, 10_000, whole=False)
        check_number("volts", self.volts, 1, 10_000, whole=False)
        if isinstance(self.phases, bool) or self.phases not in (1, 3):
            raise InputError(f"phases must be 1 or 3, not {quoted(self.phases)}")
        if self.unit not in ("W", "A"):
            raise InputError(f"the unit must be W or A, not {quoted(self.unit)}")

    @property
    def limit(self) -> float:
        """Watts are for all phases together, and amperes for each phase.

        A limit has at most one decimal. Amperes are rounded down, so that the power is not passed.
        """
        watts = round(1000 * self.power)
        if self.unit == "W":
            return watts
        amperes = watts / (Fraction(float(self.volts)) * self.phases)
        return math.floor(10 * amperes) / 10


def set_charging_profile(
    stay: Stay,
    origin: datetime,
    supply: Supply,
    *,
    profile_id: int,
    connector: int,
    transaction: int | None = None,
) -> dict[str, Any]:
    """No power from the arrival on, full power during the charge, and none again after it.

    The schedule begins at the arrival, since one that began later would leave a gap with no limit
    (3.13.2). For the same reason it has no `duration`, and the profile no `validTo`.
    """
    check_number("connector", connector, 1, LARGEST_ID)
    limits: dict[int, float] = {0: 0}
    if stay.start is not None and stay.end is not None:
        limits[60 * (stay.start - stay.arrival)] = supply.limit
        limits[60 * (stay.end - stay.arrival)] = 0
    periods = [
        {"startPeriod": second, "limit": limit, "numberPhases": int(supply.phases)}
        for second, limit in limits.items()
    ]
    profile: dict[str, Any] = {
        "chargingProfileId": profile_id,
        "stackLevel": 0,
        "chargingProfilePurpose": "TxDefaultProfile",
        "chargingProfileKind": "Absolute",
        "chargingSchedule": {
            "startSchedule": in_utc(origin, stay.arrival),
            "chargingRateUnit": supply.unit,
            "chargingSchedulePeriod": periods,
        },
    }
    if transaction is not None:
        check_number("a transaction's id", transaction, -LARGEST_ID - 1, LARGEST_ID)
        profile |= {"chargingProfilePurpose": "TxProfile", "transactionId": int(transaction)}
    return {"connectorId": int(connector), "csChargingProfiles": profile}


def profile_of_vehicle(
    visit: Visit, start: int | None, origin: datetime | None, power: float, connector: int = 1
) -> dict[str, Any]:
    """A default profile whose id is the vehicle's own, as `Station.profiles` gives it."""
    return set_charging_profile(
        Stay.of(visit, start),
        origin or EPOCH,
        Supply(power=power),
        profile_id=zlib.crc32(visit.id.encode(errors="replace")) % LARGEST_ID + 1,
        connector=connector,
    )


def in_utc(origin: datetime, minute: int) -> str:
    if not isinstance(origin, datetime):
        raise InputError(f"the origin must be a datetime, not {quoted(origin)}")
    zero = origin.astimezone(UTC) if origin.tzinfo else origin.replace(tzinfo=UTC)
    try:
        moment = zero + timedelta(minutes=minute)
    except OverflowError:
        raise InputError(f"minute {minute} is beyond the calendar") from None
    return moment.isoformat(timespec="seconds").replace("+00:00", "Z")
