"""Schedule files: written by capsched, or by any other tool."""

import json
import re
from collections.abc import Sequence
from typing import Any

from capsched.feasibility import Claim, Entry
from capsched.formats.instances import MAX_BYTES
from capsched.formats.json_files import parse_json
from capsched.formats.plain import lines_of
from capsched.schedules import Schedule
from capsched.times import Exact, exact
from rulelang.errors import InputError, quoted
from rulelang.files import StrPath, read_text, write_file


def schedules_document(schedules: Sequence[Schedule]) -> dict[str, Any]:
    return {"schedules": [each.to_dict() for each in schedules]}


def write_schedules(schedules: Sequence[Schedule], path: StrPath) -> None:
    write_file(path, json.dumps(schedules_document(schedules), indent=1) + "\n")


def read_schedule(path: StrPath, instance: str = "") -> Claim:
    text = read_text(path, MAX_BYTES)
    if text.lstrip().startswith(("{", "[")):
        return _from_json(parse_json(text, str(path)), str(path), instance)
    return _from_lines(text, str(path))


def _from_json(document: Any, path: str, instance: str) -> Claim:
    try:
        found = document["schedules"]
        one = found[0] if len(found) == 1 else next(s for s in found if s["instance"] == instance)
        return Claim([Entry(str(job["id"]), _time(job["start"], path)) for job in one["jobs"]])
    except (KeyError, TypeError, StopIteration):
        raise InputError(
            f"{path}: expected a schedule of {instance}, as --json prints it"
        ) from None


def _from_lines(text: str, path: str) -> Claim:
    """Lines of `id start` or `id lane start`. Lanes are not needed to check the capacity."""
    entries, width = [], 0
    for number, words in lines_of(text):
        width = width or len(words)
        if len(words) != width or width not in (2, 3):
            found = quoted(" ".join(words))
            raise InputError(
                f"{path}:{number}: expected 'id start' or 'id lane start', not {found}"
            )
        entries.append(Entry(words[0], _time(words[-1], f"{path}:{number}: bad start")))
    if not entries:
        raise InputError(f"{path}:1: the file is empty")
    stated = re.search(r"^\s*#\s*total\s+tardiness:?\s*([0-9.]+)\s*$", text, re.I | re.M)
    return Claim(entries, _time(stated[1], f"{path}: bad total") if stated else None)


def _time(value: Any, place: str) -> Exact:
    try:
        return exact(value)
    except ValueError as error:
        raise InputError(f"{place}: {error}") from None
