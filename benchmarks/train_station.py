"""Makes a rule as `gp-station` was made, from generated days only."""

import sys
from itertools import product

from capsched.charging import Scenario, generate_visits, train

STATIONS = [(6, 0.5), (10, 0.4), (20, 0.2), (20, 0.4), (30, 0.2), (40, 0.2)]

scenarios = [
    Scenario(generate_visits(split, seed=1000 + day), *station)
    for day, (split, station) in enumerate(product(("even", "uneven"), STATIONS))
]
rule = train(scenarios, seed=1, population=20, generations=10)
rule.with_heading(["python -m benchmarks train_station gp-station.rule"]).save(sys.argv[1])
