"""A three-phase charging station that plans as vehicles arrive. Times are whole minutes."""

from capsched.charging.generator import generate_visits
from capsched.charging.replay import Replay, replay
from capsched.charging.station import Station
from capsched.charging.training import Scenario, train
from capsched.io.visits import VisitTable, read_visits
from capsched.model.visit import Visit

__all__ = [
    "Replay",
    "Scenario",
    "Station",
    "Visit",
    "VisitTable",
    "generate_visits",
    "read_visits",
    "replay",
    "train",
]
