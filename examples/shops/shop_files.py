"""The files and the command line of job_shop.py and flexible_shop.py.

A file starts with the number of jobs and the number of machines. A third number there is ignored.
Each further line is a job. Machines are numbered from 0 or from 1, and `#` starts a comment.
"""

import argparse
import json
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

import rulelang

Operation = dict[int, int]  # The time on each machine that can do it.
Jobs = list[list[Operation]]
Schedule = list[list[tuple[int, int]]]  # For each operation of each job, its machine and its start.
JobReader = Callable[[list[int]], list[Operation]]

LARGEST_NUMBER = 10**12  # Sums of times must stay exact as floats.


def fixed_job(numbers: list[int]) -> list[Operation]:
    """A job shop's line: a machine and a time for each operation."""
    if len(numbers) % 2 == 1:
        raise ValueError(f"expected pairs of a machine and a time, found {len(numbers)} numbers")
    return [{machine: time} for machine, time in zip(numbers[::2], numbers[1::2], strict=True)]


def flexible_job(numbers: list[int]) -> list[Operation]:
    """The number of operations; then for each, the number of its machines and their pairs."""
    count, *rest = numbers
    if count == 0:
        raise ValueError("the job has no operations")
    job = []
    for position in range(1, count + 1):
        if not rest or len(rest) < 1 + 2 * rest[0]:
            raise ValueError(f"the line ends before operation {position} of {count} is complete")
        options = rest[0]
        pairs = rest[1 : 1 + 2 * options]
        rest = rest[1 + 2 * options :]
        operation = dict(zip(pairs[::2], pairs[1::2], strict=True))
        if options == 0:
            raise ValueError(f"operation {position} has no machine")
        if len(operation) < options:
            raise ValueError(f"operation {position} names a machine twice")
        job.append(operation)
    if rest:
        raise ValueError(f"the line goes on after operation {count}, which is the job's last")
    return job


def whole_number(word: str) -> int:
    if not word.isdecimal() or int(word) > LARGEST_NUMBER:
        raise ValueError(f"expected a whole number from 0 to {LARGEST_NUMBER:,}, found {word!r}")
    return int(word)


@contextmanager
def faults_at(place: str) -> Iterator[None]:
    """Say where in a file a fault lies."""
    try:
        yield
    except OSError as error:
        raise rulelang.InputError(f"{place}: {error.strerror}") from None
    except ValueError as error:
        raise rulelang.InputError(f"{place}: {error}") from None


def read(path: Path, read_job: JobReader) -> Jobs:
    with faults_at(str(path)):
        text = path.read_text("utf-8-sig", errors="replace")
    lines = []
    for number, line in enumerate(text.splitlines(), start=1):
        if words := line.partition("#")[0].split():
            lines.append((f"{path}, line {number}", words))
    if not lines:
        raise rulelang.InputError(f"{path}: the file is empty")

    (place, sizes), *job_lines = lines
    with faults_at(place):
        if len(sizes) not in (2, 3):
            raise ValueError("expected the number of jobs and the number of machines")
        job_count, machine_count = map(whole_number, sizes[:2])
        if job_count == 0:
            raise ValueError("there are no jobs")
        if job_count != len(job_lines):
            raise ValueError(
                f"expected {job_count} lines of jobs to follow, found {len(job_lines)}"
            )

    jobs = []
    machines: set[int] = set()
    for place, words in job_lines:
        with faults_at(place):
            job = read_job([whole_number(word) for word in words])
            machines.update(*job)
            first = 0 if 0 in machines else 1
            last = first + machine_count - 1
            if max(machines) > last:
                raise ValueError(f"machine {max(machines)} is not among machines {first} to {last}")
        jobs.append(job)
    return jobs


def machines_of(jobs: Jobs) -> list[int]:
    """The numbers of the machines that are used, in order."""
    return sorted({machine for job in jobs for operation in job for machine in operation})


def makespan(jobs: Jobs, schedule: Schedule) -> int:
    ends = []
    for job, places in zip(jobs, schedule, strict=True):
        machine, start = places[-1]
        ends.append(start + job[-1][machine])
    return max(ends)


def main(
    description: str,
    read_job: JobReader,
    schedule: Callable[[Jobs], Schedule],
    train: Callable[[float, int], rulelang.Rule],
) -> None:
    """Print a line of JSON for each file, or train a rule and print that."""
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("files", nargs="*", type=Path, metavar="FILE", help="shops to schedule")
    parser.add_argument("--train", type=float, metavar="SECONDS", help="evolve and print a rule")
    parser.add_argument("--seed", type=int, default=0, help="for --train")
    arguments = parser.parse_args()
    is_training = arguments.train is not None
    if is_training == bool(arguments.files):
        parser.error("give either files or --train SECONDS")

    try:
        if is_training:
            print(train(arguments.train, arguments.seed).to_text(), end="")
        for path in arguments.files:
            jobs = read(path, read_job)
            places = schedule(jobs)
            line = {"instance": path.stem, "makespan": makespan(jobs, places), "jobs": places}
            print(json.dumps(line))
    except rulelang.InputError as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(2)
