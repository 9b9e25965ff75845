"""The headers of charging exports: ACN-Data, ChargePoint, ElaadNL, evcc, the UK's DfT, and more."""

from typing import Any

from capsched.io.tables.headers import Column

COLUMNS = (
    Column.of(
        "id, session id, visit id, visit, session, vehicle id, vehicle",
        False,
        True,
        "transaction id, charging event, charging event id, plug in event id, event id, van, car, "
        "fahrzeug",
    ),
    Column.of("line, phase", False, True),
    Column.of(
        "point, charging point, point id, station id, evse id, evse, charger, "
        "charger id, space id, station",
        False,
        True,
        "charge point, charge point id, cp id, charging point id, charging station, station name, "
        "charger name, load point, ladepunkt, wallbox, socket, bay",
    ),
    Column.of(
        "arrival, arrival time, arrived, connection time, plug in, plug in time",
        ranked=True,
        fallbacks="utc transaction start, transaction start, start plugin, plugged in, created, "
        "start date time, session start, start timestamp, started at, started, connected at, "
        "start date, start time, start, arrival date, arrives, arrive, startzeit, ankunft, beginn",
    ),
    Column.of(
        "due, due time, due date, deadline, estimated departure, requested departure",
        False,
        True,
        "needed by, ready by, planned departure",
    ),
    Column.of(
        "departure",
        False,
        True,
        "departure time, disconnect time, disconnection time, utc transaction stop, "
        "transaction stop, end plugout, plug out, plug out time, plugged out, unplugged, "
        "unplug time, finished, ended, end date time, session end, end timestamp, ended at, "
        "disconnected at, end date, end time, end, stop time, stop, departure date, departed, "
        "leaves, endzeit, abfahrt, ende",
    ),
    Column.of("duration, charging time, processing time, p", False, True),
    Column.of(
        "energy, requested energy, energy requested, kwh requested, energy kwh, kwh",
        False,
        True,
        "total energy, charged energy, energy charged, energy delivered, delivered energy, "
        "kwh delivered, energy consumed, energy needed, consumption, total kwh, kwh total, el kwh, "
        "energie, wh",
    ),
)
# For a table that has neither a duration nor an energy. Some exports mean the stay by these.
LAST_RESORT = Column.of("charge time, charge duration, charging duration, ladedauer", False, True)


def acn_sessions(document: Any) -> list[dict[str, Any]] | None:
    """The sessions of ACN-Data's JSON, each with its driver's last input, if that is what it is."""
    sessions = document.get("_items") if isinstance(document, dict) else document
    if not isinstance(sessions, list) or not all(isinstance(each, dict) for each in sessions):
        return None
    if not any("userInputs" in each for each in sessions):
        return None
    return list(map(_with_driver_input, sessions))


def _with_driver_input(session: dict[str, Any]) -> dict[str, Any]:
    inputs = session.get("userInputs")
    last = inputs[-1] if isinstance(inputs, list) and inputs else None
    asked = last if isinstance(last, dict) else {}
    return session | {
        "requestedDeparture": asked.get("requestedDeparture"),
        "kWhRequested": asked.get("kWhRequested") or session.get("kWhDelivered"),
    }
