"""JSON documents."""

import json
import re
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from itertools import chain, zip_longest
from typing import Any

from capsched.io.tables.sheet import HEADER_SEARCH, MAX_ROWS, Row, Sheet, too_many_rows
from rulelang.io.errors import InputError, quoted

_MOST_KEYS = 1000


def parse_json(text: str, path: str) -> Any:
    """With errors that name the place. Too many records are refused before any is built."""
    if text.count("{") > 2 * MAX_ROWS + HEADER_SEARCH:
        raise too_many_rows(path)

    def without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        merged = dict(pairs)
        if len(merged) < len(pairs):
            repeated = Counter(key for key, _ in pairs).most_common(1)[0][0]
            raise InputError(f"{path}: the key {quoted(repeated)} is given twice in one object")
        return merged

    try:
        with suppress(json.JSONDecodeError):
            return json.loads(text, object_pairs_hook=without_repeats)
        return json.loads(_as_strict_json(text), object_pairs_hook=without_repeats)
    except json.JSONDecodeError as error:
        raise InputError(
            f"{path}:{error.lineno}:{error.colno}: not valid JSON: {error.msg}"
        ) from None
    except InputError:
        raise
    except (RecursionError, ValueError):
        raise InputError(f"{path}: the JSON is nested too deeply, or has a huge number") from None


def _as_strict_json(text: str) -> str:
    """With blanks for comments and trailing commas, so that everything else keeps its place."""
    for extra in (r"//.*|/\*[^*]*\*+(?:[^/*][^*]*\*+)*/|#.*", r",(?=\s*[\]}])"):
        pattern = rf'("(?:[^"\\\n]|\\.)*+"?)|{extra}'
        text = re.sub(pattern, lambda match: match[1] or re.sub(".", " ", match[0]), text)
    return text


def document_sheets(document: Any, path: str) -> list[Sheet]:
    """A sheet for the document if it is a table, and for each of its keys that holds one."""
    parts = {"": document} | (document if isinstance(document, dict) else {})
    found = (as_sheet(value, path, key) for key, value in parts.items())
    return [sheet for sheet in found if sheet]


def as_sheet(value: Any, path: str, name: str = "") -> Sheet | None:
    """A list of records, a list of rows under a header, or a mapping from names to columns."""
    rows: Callable[[], Iterator[Row]]
    if isinstance(value, list) and value and all(isinstance(each, dict) for each in value):
        rows = partial(_rows_of_records, value)
    elif isinstance(value, list) and value and all(isinstance(each, list) for each in value):
        rows = partial(enumerate, value)
    elif isinstance(value, dict) and any(isinstance(each, list) for each in value.values()):
        rows = partial(_rows_of_columns, value)
    else:
        return None
    return Sheet(path, rows, name, counts="record")


def frame_sheet(frame: Any, name: str) -> Sheet:
    """Of a data frame, or a mapping of names to columns. A named index counts as a column."""
    if getattr(getattr(frame, "index", None), "name", None):
        frame = frame.reset_index()
    cells = {str(key): _frame_values(frame[key]) for key in getattr(frame, "columns", frame)}
    sheet = as_sheet(cells, name)
    if sheet is None:
        raise InputError(f"{name}: the frame has no columns")
    return sheet


def _frame_values(column: Any) -> list[Any]:
    cells = [None if type(cell).__name__ in ("NAType", "NaTType") else cell for cell in column]
    stamps = [cell for cell in cells if cell is not None]
    # pandas has no type for a date alone, and shows a column of midnights as dates.
    if all(type(each).__name__ == "Timestamp" and each == each.normalize() for each in stamps):
        return [cell and (cell if cell.tzinfo else cell.date()) for cell in cells]
    return cells


def _rows_of_records(records: list[dict[str, Any]]) -> Iterator[Row]:
    header = list(dict.fromkeys(key for record in records for key in record))[:_MOST_KEYS]
    body = ([record.get(key) for key in header] for record in records)
    return enumerate(chain([header], body))


def _rows_of_columns(mapping: dict[str, Any]) -> Iterator[Row]:
    columns = {key: each for key, each in mapping.items() if isinstance(each, list)}
    return enumerate(chain([tuple(columns)], zip_longest(*columns.values())))
