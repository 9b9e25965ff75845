"""The classic rules against the totals that an independent builder gave on the public instances."""

import argparse
import csv
from pathlib import Path

import capsched

RULES = ["edd", "spt", "mdd", "atc"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder with capacity/ and capacity.csv")
    data = parser.parse_args().data
    with open(data / "capacity.csv") as file:
        known = {row["instance"]: row for row in csv.DictReader(file)}
    instances = capsched.read_all(data / "capacity")
    wrong = 0
    for rule, totals in zip(RULES, capsched.evaluate(RULES, instances), strict=True):
        equal = int((totals == [int(known[each.name][rule]) for each in instances]).sum())
        wrong += len(instances) - equal
        print(f"{rule}: {equal} of {len(instances)} equal")
    raise SystemExit(wrong > 0)


if __name__ == "__main__":
    main()
