"""This checkout beside an earlier commit, in turns: the builder, and whole runs of evolution."""

import argparse
import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path
from statistics import median

ROOT = Path(__file__).parent.parent
RELEASE = "603154e"
TASKS = {
    "builder, ATC": "capsched.evaluate(['atc'] * 300, small, 1)",
    "builder, portfolio": "capsched.evaluate('portfolio', large, 1)",
    "anneal": "capsched.solve(large[0], iterations=2_000_000, workers=1)",
    "evolve, paper": "capsched.evolve(preset='paper', generations=60, seed=1, workers=1)",
    "evolve, default": "capsched.evolve(generations=10, seed=1, workers=1)",
}
TIMER = """
import json, sys, time, capsched
small = capsched.generate(count=50, seed=1)
large = capsched.generate("large", jobs=250, count=16, seed=1)
capsched.solve(small[0], iterations=1)
began = time.perf_counter()
{task}
print(json.dumps(time.perf_counter() - began))
"""


def run_in(tree: Path, script: str) -> float:
    """The number that a script prints when it imports the packages from a folder."""
    environment = os.environ | {"PYTHONPATH": str(tree)}
    words = [sys.executable, "-c", script]
    return json.loads(subprocess.check_output(words, cwd=tree, env=environment))


def unpack(commit: str, folder: str) -> Path:
    archive = subprocess.check_output(["git", "archive", commit], cwd=ROOT)
    subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)
    return Path(folder)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--commit", default=RELEASE)
    parser.add_argument("--rounds", type=int, default=3)
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        trees = unpack(args.commit, folder), ROOT
        print(f"{'median seconds':20} {args.commit:>8} {'now':>8}")
        for name, task in TASKS.items():
            script = TIMER.format(task=task)
            rounds = [[run_in(tree, script) for tree in trees] for _ in range(args.rounds)]
            before, after = map(median, zip(*rounds, strict=True))
            print(f"{name:20} {before:8.3f} {after:8.3f}", flush=True)


if __name__ == "__main__":
    main()
