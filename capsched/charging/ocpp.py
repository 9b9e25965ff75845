"""Plans as the payloads of OCPP 1.6 `SetChargingProfile` requests."""

import zlib
from datetime import UTC, datetime, timedelta
from typing import Any

from capsched.model.visit import Visit
from rulelang.io.errors import InputError, check_number

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_LARGEST_ID = 2**31 - 1


def set_charging_profile(
    visit: Visit, start: int | None, origin: datetime | None, power: float, connector: int = 1
) -> dict[str, Any]:
    """No power from the arrival on, full power from the start, and none again after the duration.

    It is a connector's default profile, since one for a transaction needs the number that only the
    central system knows. A later request for the vehicle has the same id, and so replaces this one.
    """
    check_number("power", power, 0.001, 10_000, whole=False)
    check_number("connector", connector, 1, _LARGEST_ID)
    limits = {0: 0}
    if start is not None:
        wait = 60 * (start - visit.arrival)
        limits |= {wait: round(1000 * power), wait + 60 * visit.duration: 0}
    periods = [
        {"startPeriod": at, "limit": watts, "numberPhases": 1} for at, watts in limits.items()
    ]
    return {
        "connectorId": int(connector),
        "csChargingProfiles": {
            "chargingProfileId": zlib.crc32(visit.id.encode(errors="replace")) % _LARGEST_ID + 1,
            "stackLevel": 0,
            "chargingProfilePurpose": "TxDefaultProfile",
            "chargingProfileKind": "Absolute",
            "chargingSchedule": {
                "startSchedule": _in_utc(origin or _EPOCH, visit.arrival),
                "chargingRateUnit": "W",
                "chargingSchedulePeriod": periods,
            },
        },
    }


def _in_utc(origin: datetime, minute: int) -> str:
    zero = origin.astimezone(UTC) if origin.tzinfo else origin.replace(tzinfo=UTC)
    try:
        moment = zero + timedelta(minutes=minute)
    except OverflowError:
        raise InputError(f"minute {minute} is beyond the calendar") from None
    return moment.isoformat(timespec="seconds").replace("+00:00", "Z")
