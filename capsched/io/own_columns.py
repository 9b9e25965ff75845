"""The further columns of a job table: those with numbers become terminals."""

import fnmatch
import math
from collections.abc import Container
from functools import partial

import numpy as np

from capsched.io.job_times import JobTimes
from capsched.io.tables import headers
from capsched.io.tables.cells import read_time
from capsched.io.tables.numbers import decimal_mark, number
from capsched.io.tables.quantities import split_unit
from capsched.io.tables.table import Table, is_blank
from capsched.model.columns import JobColumn, says_time, terminal_name
from capsched.model.units import unit_of, words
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


def own_columns(jobs: Table, times: JobTimes, taken: Container[int]) -> dict[str, JobColumn]:
    """By the names of their terminals. `taken` has the places of a capacity table beside it."""
    found: dict[str, JobColumn] = {}
    for place in jobs.unused():
        if place in taken:
            continue
        header = jobs.header[place]
        column = _numeric(jobs, place, times)
        if column:
            found[terminal_name(header, found)] = column
        if assumption := _assumption_against(jobs, header):
            role = "is ignored, except by rules that read it" if column else "is ignored"
            warn(f"{jobs.sheet.origin}: column {quoted(header)} {role}: {assumption}")
    return found


def _assumption_against(jobs: Table, header: str) -> str | None:
    telling = (word for word in words(header) if len(word) >= _SHORTEST_TELLING_WORD)
    names = {headers.key(header), *telling}
    for patterns, (role, assumption) in _NOT_MODELLED.items():
        if role not in jobs.places and any(fnmatch.filter(names, p) for p in patterns.split()):
            return assumption + f", unless --column {role}=HEADER says otherwise" * bool(role)
    return None


def _numeric(jobs: Table, place: int, times: JobTimes) -> JobColumn | None:
    header = jobs.header[place]
    cells = jobs.column(place)
    mark = jobs.reading.decimal or decimal_mark(cells)
    read = partial(number, mark=mark, delimiter=jobs.sheet.delimiter)
    unit = unit_of(header)
    is_time = says_time(header)
    values = []
    for row, cell in enumerate(cells):
        try:
            if is_blank(cell) or isinstance(cell, bool):
                values.append(math.nan if is_blank(cell) else float(cell))
                continue
            value = read_time(split_unit(cell)[0], read, times.day_first)
            if is_time or isinstance(value, tuple):
                is_time = True
                value = times.in_unit(value, unit)
            values.append(float(value))
        except (ValueError, OverflowError) as error:
            if row > len(cells) / 2 > sum(map(math.isnan, values)):
                warn(f"{jobs.place(row)}: column {quoted(header)} is no terminal: {error}")
            return None
    array = np.array(values)
    return None if np.isnan(array).all() else JobColumn(header, array, is_time)
