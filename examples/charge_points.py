"""A station that drives simulated charge points, over OCPP 1.6 on a local WebSocket.

It needs `pip install ocpp websockets`. The minutes pass as fast as the messages do.
"""

import asyncio
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from typing import Any

import websockets
from ocpp.charge_point import camel_to_snake_case, snake_to_camel_case
from ocpp.routing import on
from ocpp.v16 import ChargePoint, call, call_result
from simulated_charger import SimulatedCharger

from capsched import Station, Visit

MIDNIGHT = datetime(2026, 3, 23, tzinfo=UTC)
PROTOCOLS: Any = ["ocpp1.6"]
VISITS = [
    Visit("van", line=1, arrival=480, duration=120, due=620, departure=540),  # It leaves early.
    Visit("car", line=1, arrival=490, duration=30, due=700, departure=700),
    Visit("bus", line=1, arrival=500, duration=45, due=600, departure=660),
]
POINTS = {"van": ("north", 1), "car": ("north", 2), "bus": ("south", 1)}
TRANSACTIONS = {"van": 1, "car": 2, "bus": 3}


class SimulatedPoint(ChargePoint):
    """The OCPP side of a simulated charger."""

    def __init__(self, name: str, socket: Any, charger: SimulatedCharger) -> None:
        super().__init__(name, socket)
        self.charger = charger

    @on("SetChargingProfile")
    def set_profile(self, **payload: Any) -> Any:
        status = self.charger.handle("SetChargingProfile", snake_to_camel_case(payload))
        return call_result.SetChargingProfile(status=status)

    @on("ClearChargingProfile")
    def clear_profile(self, **payload: Any) -> Any:
        status = self.charger.handle("ClearChargingProfile", snake_to_camel_case(payload))
        return call_result.ClearChargingProfile(status=status)


async def control(links: dict[str, ChargePoint], chargers: dict[str, SimulatedCharger]) -> None:
    """Each minute, tell the station what has happened, and the chargers what it has decided."""
    station = Station(max_active=1, imbalance=1, now=480)
    for minute in range(480, 720):
        for visit in VISITS:
            point, connector = POINTS[visit.id]
            if minute == visit.arrival:
                chargers[point].plug_in(connector, TRANSACTIONS[visit.id])
                station.arrive(visit)
            if minute == visit.departure:
                chargers[point].unplug(connector)
                station.depart(visit.id, minute)
        station.advance(minute)
        requests = station.requests(
            origin=MIDNIGHT, points=POINTS, transactions=TRANSACTIONS, power=11, phases=3, unit="A"
        )
        for request in requests:
            message = getattr(call, request["action"])(**camel_to_snake_case(request["payload"]))
            await links[request["charge_point"]].call(message, suppress=False)
        for charger in chargers.values():
            charger.run_a_minute(MIDNIGHT + timedelta(minutes=minute))


def print_meters(chargers: dict[str, SimulatedCharger]) -> None:
    for vehicle, (point, _) in POINTS.items():
        readings = chargers[point].meter[TRANSACTIONS[vehicle]]
        start, _ = readings[0]
        energy = sum(watts for _, watts in readings) / 60_000
        print(f"{vehicle}: {energy:.1f} kWh in {len(readings)} minutes from {start:%H:%M}")


async def main() -> None:
    chargers = {"north": SimulatedCharger(), "south": SimulatedCharger()}
    links: dict[str, ChargePoint] = {}
    all_linked = asyncio.Event()

    async def accept(socket: Any) -> None:
        link = ChargePoint(socket.request.path.strip("/"), socket)
        links[link.id] = link
        if len(links) == len(chargers):
            all_linked.set()
        await listen(link)

    async with websockets.serve(accept, "127.0.0.1", 0, subprotocols=PROTOCOLS) as server:
        address = f"ws://127.0.0.1:{next(iter(server.sockets)).getsockname()[1]}"
        points = []
        for name, charger in chargers.items():
            socket = await websockets.connect(
                f"{address}/{name}", subprotocols=PROTOCOLS, proxy=None
            )
            points.append(SimulatedPoint(name, socket, charger))
        listening = asyncio.gather(*map(listen, points))
        await all_linked.wait()
        await control(links, chargers)
    await listening
    print_meters(chargers)


async def listen(party: ChargePoint) -> None:
    with suppress(websockets.ConnectionClosed):
        await party.start()


if __name__ == "__main__":
    asyncio.run(main())
