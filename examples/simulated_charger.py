"""A charge point that works out its limits as OCPP 1.6 says, and meters what it delivers.

The numbers in the comments are sections of the specification.
"""

from datetime import datetime
from typing import Any

VOLTS = 230
RATED_WATTS = 43_000  # What a connector delivers if no profile limits it.
Payload = dict[str, Any]


class SimulatedCharger:
    def __init__(self) -> None:
        self.profiles: list[tuple[int, Payload]] = []  # Each with its connector.
        self.transactions: dict[int, int] = {}  # By connector.
        self.meter: dict[int, list[tuple[datetime, float]]] = {}  # Watts, by transaction.

    def plug_in(self, connector: int, transaction: int) -> None:
        self.transactions[connector] = transaction
        self.meter[transaction] = []

    def unplug(self, connector: int) -> None:
        """A transaction's own profile ends with it (3.13.1)."""
        del self.transactions[connector]
        self.profiles = [
            (place, profile)
            for place, profile in self.profiles
            if place != connector or profile["chargingProfilePurpose"] != "TxProfile"
        ]

    def handle(self, action: str, payload: Payload) -> str:
        """Carry out a request, and return the status of the answer."""
        if action == "SetChargingProfile":
            return self._set(payload["connectorId"], payload["csChargingProfiles"])
        kept = [each for each in self.profiles if each[1]["chargingProfileId"] != payload["id"]]
        status = "Accepted" if len(kept) < len(self.profiles) else "Unknown"
        self.profiles = kept
        return status

    def _set(self, connector: int, new: Payload) -> str:
        is_for_a_transaction = new["chargingProfilePurpose"] == "TxProfile"
        if is_for_a_transaction and self.transactions.get(connector) != new["transactionId"]:
            return "Rejected"  # 3.13.1

        def is_replaced(place: int, old: Payload) -> bool:  # 5.16.3
            has_same_id = old["chargingProfileId"] == new["chargingProfileId"]
            has_same_level = old["stackLevel"] == new["stackLevel"]
            has_same_purpose = old["chargingProfilePurpose"] == new["chargingProfilePurpose"]
            return has_same_id or (place == connector and has_same_level and has_same_purpose)

        self.profiles = [each for each in self.profiles if not is_replaced(*each)]
        self.profiles.append((connector, new))
        return "Accepted"

    def watts(self, connector: int, moment: datetime) -> float:
        """A transaction's profile overrules the default, and a higher stack level a lower one."""
        own = [profile for place, profile in self.profiles if place == connector]
        own.sort(
            key=lambda each: (each["chargingProfilePurpose"] == "TxProfile", each["stackLevel"])
        )
        for profile in reversed(own):
            limit = watts_allowed(profile["chargingSchedule"], moment)
            if limit is not None:
                return min(limit, RATED_WATTS)
        return RATED_WATTS

    def run_a_minute(self, moment: datetime) -> None:
        """Every vehicle that is plugged in draws all that it may."""
        for connector, transaction in self.transactions.items():
            watts = self.watts(connector, moment)
            if watts > 0:
                self.meter[transaction].append((moment, watts))


def watts_allowed(schedule: Payload, moment: datetime) -> float | None:
    """None before the schedule begins, and after it ends."""
    seconds = (moment - datetime.fromisoformat(schedule["startSchedule"])).total_seconds()
    begun = [each for each in schedule["chargingSchedulePeriod"] if each["startPeriod"] <= seconds]
    if not begun or seconds >= schedule.get("duration", float("inf")):
        return None
    period = begun[-1]
    if schedule["chargingRateUnit"] == "W":
        return float(period["limit"])
    return float(period["limit"]) * VOLTS * period.get("numberPhases", 3)
