"""A station that sends its plan to simulated charge points, over OCPP 1.6 on a local WebSocket.

It needs `pip install ocpp websockets`. The minutes pass as fast as the messages do.
"""

import asyncio
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from typing import Any

import websockets
from ocpp.routing import on
from ocpp.v16 import ChargePoint, call, call_result

from capsched import Station, Visit

MIDNIGHT = datetime(2026, 3, 23, tzinfo=UTC)
PROTOCOLS: Any = ["ocpp1.6"]
VISITS = [  # Each vehicle has the name of its charge point.
    Visit("north", line=1, arrival=480, duration=120, due=620),
    Visit("middle", line=1, arrival=490, duration=30, due=700),
    Visit("south", line=1, arrival=500, duration=45, due=600),
]


class SimulatedPoint(ChargePoint):
    schedule: dict[str, Any] | None = None

    @on("SetChargingProfile")
    def set_profile(self, connector_id: int, cs_charging_profiles: dict[str, Any]) -> Any:
        self.schedule = cs_charging_profiles["charging_schedule"]
        return call_result.SetChargingProfile(status="Accepted")

    def watts(self, moment: datetime) -> float:
        if self.schedule is None:
            return 0
        seconds = (moment - datetime.fromisoformat(self.schedule["start_schedule"])).total_seconds()
        periods = self.schedule["charging_schedule_period"]
        return [each["limit"] for each in periods if each["start_period"] <= seconds][-1]


async def control(links: dict[str, ChargePoint], points: list[SimulatedPoint]) -> None:
    station = Station(max_active=1, imbalance=1, now=480)
    sent: dict[str, dict[str, Any]] = {}
    drawing: list[str] = []
    for minute in range(480, 720):
        for visit in VISITS:
            if visit.arrival == minute:
                station.arrive(visit)
        if minute == 540:  # A driver leaves early.
            station.depart("north", minute)
            points[0].schedule = None
        station.advance(minute)
        for name, request in zip(station.plan, station.profiles(origin=MIDNIGHT), strict=True):
            if sent.get(name) != request:
                sent[name] = request
                message = call.SetChargingProfile(
                    request["connectorId"], request["csChargingProfiles"]
                )
                await links[name].call(message, suppress=False)
        moment = MIDNIGHT + timedelta(minutes=minute)
        before, drawing = drawing, [each.id for each in points if each.watts(moment)]
        if drawing != before:
            print(f"{moment:%H:%M}", *drawing or ["idle"])


async def main() -> None:
    links: dict[str, ChargePoint] = {}
    all_linked = asyncio.Event()

    async def accept(socket: Any) -> None:
        link = ChargePoint(socket.request.path.strip("/"), socket)
        links[link.id] = link
        if len(links) == len(VISITS):
            all_linked.set()
        await listen(link)

    async with websockets.serve(accept, "127.0.0.1", 0, subprotocols=PROTOCOLS) as server:
        address = f"ws://127.0.0.1:{next(iter(server.sockets)).getsockname()[1]}"
        points = []
        for visit in VISITS:
            socket = await websockets.connect(
                f"{address}/{visit.id}", subprotocols=PROTOCOLS, proxy=None
            )
            points.append(SimulatedPoint(visit.id, socket))
        listening = asyncio.gather(*map(listen, points))
        await all_linked.wait()
        await control(links, points)
    await listening


async def listen(party: ChargePoint) -> None:
    with suppress(websockets.ConnectionClosed):
        await party.start()


if __name__ == "__main__":
    asyncio.run(main())
