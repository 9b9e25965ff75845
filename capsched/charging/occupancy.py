"""Which vehicle each connector's profile is for."""

from collections.abc import Container, Mapping

from capsched.charging.chargers import Connector
from capsched.charging.ocpp import Stay
from rulelang.io.errors import InputError, quoted


def holders(
    stays: Mapping[str, Stay],
    connectors: Mapping[str, Connector],
    finished: Container[str],
    next_minute: int,
) -> dict[Connector, str]:
    """Of the vehicles at a connector, the last that has come; or else the first that will.

    A vehicle that is not `finished` needs a connector of its own from its arrival on.
    """
    found: dict[Connector, str] = {}
    for name in sorted(stays, key=lambda name: (stays[name].arrival, name not in finished)):
        if name not in connectors:
            if name not in finished and stays[name].arrival <= next_minute:
                raise InputError(f"vehicle {quoted(name)} has no charge point in `points`")
            continue
        connector = connectors[name]
        earlier = found.get(connector)
        if earlier is None or (stays[name].arrival < next_minute and earlier in finished):
            found[connector] = name
        elif stays[name].arrival < next_minute and name not in finished:
            raise InputError(
                f"vehicles {quoted(earlier)} and {quoted(name)} are both at connector "
                f"{connector.number} of {quoted(connector.charge_point)}: tell the station that "
                "one has departed"
            )
    return found
