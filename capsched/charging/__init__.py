"""A three-phase charging station that plans as vehicles arrive. Times are whole minutes."""

from capsched.charging.generator import generate_visits
from capsched.charging.replay import replay
from capsched.charging.station import Station
from capsched.charging.training import Scenario, train
from capsched.io.visits import read_visits
from capsched.model.visit import Visit

__all__ = ["Scenario", "Station", "Visit", "generate_visits", "read_visits", "replay", "train"]
