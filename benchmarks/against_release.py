"""This checkout beside an earlier commit, in turns: each way of building."""

import argparse
import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path
from statistics import median

from benchmarks.shared.tables import Table

ROOT = Path(__file__).parent.parent
RELEASE = "7df1a6d"
TASKS = {
    "by levels": "capsched.evaluate(['atc'] * 300, small, 1)",
    "by events": "capsched.evaluate('portfolio', large, 1)",
    "by tournament": "capsched.evaluate(['edd'] * 20, huge, 1)",
    "with demands": "capsched.evaluate(['watc'] * 200, depots, 1)",
}
TIMER = """
import json, time, capsched
small = capsched.generate(count=50, seed=1)
large = capsched.generate("large", jobs=250, count=16, seed=1)
huge = capsched.generate("large", jobs=20_000, seed=1)
depots = capsched.generate("depot", count=48, seed=1)
seconds = []
for _ in range(5):
    began = time.process_time()
    {task}
    seconds.append(time.process_time() - began)
print(json.dumps(min(seconds)))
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
        table = Table("median seconds", args.commit, "now")
        for name, task in TASKS.items():
            script = TIMER.format(task=task)
            rounds = [[run_in(tree, script) for tree in trees] for _ in range(args.rounds)]
            before, after = map(median, zip(*rounds, strict=True))
            table.row(name, f"{before:.3f}", f"{after:.3f}")


if __name__ == "__main__":
    main()
