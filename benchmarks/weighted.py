"""Weighted tardiness on OR-Library's instances. Usage: weighted.py DATA_FOLDER [SOLVER_SECONDS]"""

import sys
from pathlib import Path

import numpy as np

import capsched

data = Path(sys.argv[1])
best_known = capsched.read_best_known(data / "weighted.csv")
for path in sorted((data / "weighted").glob("wt*.txt"), key=lambda each: len(each.name)):
    instances = capsched.read_all(path)
    best = np.array([best_known[each.name] for each in instances])
    rules = ["wspt", "watc", "wmdd", "gp-weighted"]
    costs = dict(zip(rules, capsched.evaluate(rules, instances), strict=True))
    costs["no options"] = np.array([capsched.schedule(each).cost for each in instances])
    if sys.argv[2:]:
        solved = capsched.solve_all(instances, time_limit=float(sys.argv[2]))
        costs["solve"] = np.array([each.cost for each in solved])
    for name, found in costs.items():
        above = 100 * (found.sum() / best.sum() - 1)
        reached = (found <= best).sum()
        print(
            f"{path.stem:6} {name:12} {above:7.3f}% above, best known on {reached} of {len(best)}"
        )
