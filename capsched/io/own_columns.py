"""The further columns of a job table: those with numbers become terminals."""

import fnmatch
import math
from functools import cache, partial

import numpy as np

from capsched.io.job_times import JobTimes
from capsched.io.tables.cells import TimeValue, is_blank, read_in_layout, read_time
from capsched.io.tables.fields import key
from capsched.io.tables.numbers import decimal_mark, number
from capsched.io.tables.quantities import read_quantity, split_unit
from capsched.io.tables.table import Table
from capsched.model.columns import JobColumn, says_time, terminal_name
from capsched.model.headers import words
from rulelang.io.errors import quoted, warn

# Headers that promise more than a terminal gives, and what holds in spite of them.
_NOT_MODELLED = {
    "weight* priorit* prio penalt* importance": ("weight", "all jobs count alike"),
    "release* arriv* ready* earliest* availab*": ("release", "all jobs are ready at time 0"),
    "demand* size capacity resource* power*": ("demand", "a job takes one slot"),
    "setup* changeover*": (None, "there are no setup times"),
    "predecessor* successor* preced* depend* after": (None, "jobs may run in any order"),
    "machine*": (None, "a job runs on any machine"),
}
_SHORTEST_TELLING_WORD = 6


def own_columns(jobs: Table, times: JobTimes) -> dict[str, JobColumn]:
    """By the names of their terminals."""
    found: dict[str, JobColumn] = {}
    quantity = [jobs.places["quantity"]] if "quantity" in jobs.places else []
    for place in sorted(jobs.unused() + quantity):
        header = jobs.headers[place].text
        column = _numeric(jobs, place, times)
        if column:
            name = terminal_name(header, found)
            found[name] = column
            jobs.roles[place] = f"terminal {name}"
        if assumption := _assumption_against(jobs, header):
            role = "is ignored, except by rules that read it" if column else "is ignored"
            warn(f"{jobs.sheet.origin}: column {quoted(header)} {role}: {assumption}")
    return found


def _assumption_against(jobs: Table, header: str) -> str | None:
    telling = (word for word in words(header) if len(word) >= _SHORTEST_TELLING_WORD)
    names = {key(header), *telling}
    for patterns, (role, assumption) in _NOT_MODELLED.items():
        if role not in jobs.places and any(fnmatch.filter(names, p) for p in patterns.split()):
            unless = f", unless --column {role}=HEADER says otherwise"
            return assumption + unless if role else assumption
    return None


def _numeric(jobs: Table, place: int, times: JobTimes) -> JobColumn | None:
    parsed = jobs.headers[place]
    header = parsed.text
    cells = jobs.column(place)
    mark = cache(lambda: jobs.reading.decimal or decimal_mark(cells))
    plain = partial(number, mark=mark, delimiter=jobs.sheet.delimiter)
    first_unit = next((split_unit(cell)[1] for cell in cells if not is_blank(cell)), None)
    read = partial(read_quantity, number=plain, bare=None, wanted=first_unit)
    is_time = says_time(header)
    unit = parsed.time_unit if is_time else None
    values = []
    for row, cell in enumerate(cells):
        try:
            if is_blank(cell) or isinstance(cell, bool):
                values.append(math.nan if is_blank(cell) else float(cell))
                continue
            if parsed.layout[:1] in (("min",), ("d",)):
                value: TimeValue = read_in_layout(cell, read, parsed.layout)
            else:
                value = read_time(cell, read, times.day_first)
            if is_time or isinstance(value, tuple):
                is_time = True
                value = times.in_unit(value, unit)
            values.append(float(value))
        except (ValueError, OverflowError) as error:
            jobs.reasons.setdefault(place, str(error))
            if row > len(cells) / 2 > sum(map(math.isnan, values)):
                warn(f"{jobs.place(row)}: column {quoted(header)} is no terminal: {error}")
            return None
    array = np.array(values)
    return None if np.isnan(array).all() else JobColumn(header, array, is_time)
