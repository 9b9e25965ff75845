"""OR-Library's weighted tardiness files, such as wt40.txt.

Such a file is nothing but whole numbers: for each instance its durations, then its weights, then
its due dates. Only the file's name, or its holding 125 instances, tells the number of jobs.
"""

import re
from collections.abc import Container

from capsched.model.instance import Capacity, Instance
from capsched.model.validation import InstanceError
from rulelang.io.errors import InputError, quoted

_USUAL_COUNT = 125
_NAME = re.compile(r"wt[-_]?0*([1-9][0-9]{0,5})(?![0-9])", re.IGNORECASE)


def jobs_in_each(text: str, name: str) -> int | None:
    """The size of the instances, if the text is such a file."""
    if not re.fullmatch(r"[0-9\s]+", text[:1000]):
        return None
    count = len(text.split())
    named = _NAME.match(name)
    # A parallel-machine file has two numbers on its first line, and then three for each job.
    if count % 3 == 2 and len(text.lstrip().partition("\n")[0].split()) == 2:
        return None
    if named:
        return int(named[1])
    return count // (3 * _USUAL_COUNT) if count % (3 * _USUAL_COUNT) == 0 else None


def parse_instances(
    text: str, path: str, name: str, jobs: int, capacity: Capacity, ignore: Container[str]
) -> list[Instance]:
    words = text.split()
    if len(words) % (3 * jobs):
        raise InputError(
            f"{path}: {quoted(name)} says that an instance has {jobs} jobs, and so {3 * jobs} "
            f"numbers, but the file has {len(words):,}"
        )
    instances = []
    for number, at in enumerate(range(0, len(words), 3 * jobs), 1):
        durations, weights, due_dates = (
            words[at + i * jobs : at + (i + 1) * jobs] for i in range(3)
        )
        kept = None if "weight" in ignore else weights
        try:
            instance = Instance(
                durations, due_dates, capacity, name=f"{name}_{number:03}", weights=kept
            )
        except InstanceError as error:
            raise InputError(f"{path}: instance {number}, {error}") from None
        instance.origin = f"{path} [{instance.name}]"
        instances.append(instance)
    return instances
