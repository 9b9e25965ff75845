"""The files of a run directory: their names, and which of them a run wrote."""

import re
from pathlib import Path

from rulelang.io.errors import InputError
from rulelang.runs.documents import reading_document

SETTINGS = "settings.json"
INSTANCES = "instances.json"
CHECKPOINT = "checkpoint.json"
HISTORY = "history.csv"
FRONT_TABLE = "front.csv"
SUMMARY = "summary.csv"
BEST = "best.rule"
MEMBERS = "members"
"""Each rule of a team has a folder in this one, with the rule files that a lone rule would have."""

_FRONT_RULE = r"front/size-[0-9]+\.rule"
_RULE_NAMES = re.compile(
    rf"(run-[0-9]{{3}}/)?({MEMBERS}/\w+/)?"
    rf"({BEST}|{_FRONT_RULE}|finalists/[0-9]{{3}}\.rule|best/seed-[0-9]+\.rule)"
)
_RECORD_NAMES = re.compile(
    rf"{SETTINGS}|{INSTANCES}|{SUMMARY}|(run-[0-9]{{3}}/)?({CHECKPOINT}|{HISTORY}|{FRONT_TABLE})"
)


def run_folders(folder: Path, runs: int) -> list[Path]:
    """Of several runs, each has a folder of its own."""
    return [folder] if runs == 1 else [folder / f"run-{i + 1:03}" for i in range(runs)]


def front_file(size: int) -> str:
    return f"front/size-{size:02}.rule"


def finalist_file(number: int) -> str:
    return f"finalists/{number:03}.rule"


def seed_file(seed: int) -> str:
    return f"best/seed-{seed}.rule"


def is_record(path: Path, folder: Path) -> bool:
    """Whether a run in the folder keeps something other than a rule at this path."""
    path = path.resolve()
    folder = folder.resolve()
    name = path.relative_to(folder).as_posix() if path.is_relative_to(folder) else ""
    return bool(_RECORD_NAMES.fullmatch(name))


def files_with_run_names(folder: Path) -> list[Path]:
    """The files that have a name that some run might write, whoever wrote them."""
    patterns = ("*", "*/*", "run-*/*/*", f"{MEMBERS}/*/**/*", f"run-*/{MEMBERS}/*/**/*")
    found = (path for pattern in patterns for path in sorted(folder.glob(pattern)))
    names = {path: path.relative_to(folder).as_posix() for path in found}
    return [
        path
        for path, name in names.items()
        if _RECORD_NAMES.fullmatch(name) or _RULE_NAMES.fullmatch(name)
    ]


def written_by_run(folder: Path) -> list[Path]:
    """The files of the run that the folder's settings describe; none if there is no such run.

    The settings come last, so that a deletion which is cut short can be finished later.
    """
    try:
        with reading_document(folder / SETTINGS) as settings:
            seeds = range(settings["seed"], settings["seed"] + settings["runs"])
            files = [folder / INSTANCES] if settings.get("has_instances") else []
    except InputError:
        return []
    if len(seeds) > 1:
        names = BEST, *map(seed_file, seeds)
        files += [folder / SUMMARY, *(home / name for home in _homes(folder) for name in names)]
    for run in run_folders(folder, len(seeds)):
        files += listed_rules(run)
        files += [run / name for name in (HISTORY, CHECKPOINT, FRONT_TABLE)]
        files += [home / BEST for home in _homes(run)]
    return [path for path in [*files, folder / SETTINGS] if path.is_file()]


def listed_rules(run: Path) -> list[Path]:
    """The rules that a run's table of the front names, and its unbroken series of finalists."""
    if not (run / FRONT_TABLE).is_file():
        return []
    table = (run / FRONT_TABLE).read_text("utf-8", errors="replace")
    found = []
    for home in _homes(run):
        finalists: list[Path] = []
        while (following := home / finalist_file(len(finalists) + 1)).is_file():
            finalists.append(following)
        found += [home / name for name in re.findall(_FRONT_RULE, table)] + finalists[::-1]
    return found


def _homes(run: Path) -> list[Path]:
    """The folders that a run's rules go to."""
    return sorted(run.glob(f"{MEMBERS}/*/")) or [run]


def rule_folders(folder: Path) -> list[Path]:
    """The folders of rules that the runs in or below a folder left."""
    runs = (each.parent for each in sorted(folder.glob("**/finalists")))
    return [run / name for run in runs for name in ("front", "finalists")]


def tables_of_runs(folder: Path, name: str) -> list[Path]:
    """A table of the folder's one run, or of each of its runs; none if it is no run directory."""
    return [*folder.glob(name)] or sorted(folder.glob(f"run-[0-9][0-9][0-9]/{name}"))
