"""JSON documents."""

import json
import re
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from itertools import chain, repeat, zip_longest
from typing import Any

from attrs import evolve

from capsched.io.tables.sheet import HEADER_SEARCH, MAX_ROWS, Row, Sheet, too_many_rows
from capsched.io.tables.zones import is_zone
from rulelang.io.errors import InputError, quoted

_MOST_KEYS = 1000
_ZONE_KEYS = ("timezone", "time_zone", "timeZone", "tz")
_LABELS = ("id", "type", "name", "createdTime")  # All that stands beside a wrapper.
_WRAPPERS = ("fields", "attributes", "properties")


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


def lines_as_list(text: str) -> str:
    """JSON Lines as one list, with every record still on its line. Other text stays as it is."""
    if not re.match(r"\s*\{.*\}\s*\n\{", text):
        return text
    return "[" + re.sub(r"\}(?=\s*\n\{)", "},", text) + "]"


def _as_strict_json(text: str) -> str:
    """With blanks for comments and trailing commas, so that everything else keeps its place."""
    for extra in (r"//.*|/\*[^*]*\*+(?:[^/*][^*]*\*+)*/|#.*", r",(?=\s*[\]}])"):
        pattern = rf'("(?:[^"\\\n]|\\.)*+"?)|{extra}'
        text = re.sub(pattern, lambda match: match[1] or re.sub(".", " ", match[0]), text)
    return text


def document_sheets(document: Any, path: str) -> list[Sheet]:
    """A sheet for the document if it is a table, and for each of its keys that holds one."""
    entries = document if isinstance(document, dict) else {}
    parts = {"": document} | entries
    if not any(isinstance(each, list) for each in entries.values()):
        keyed = {name: each for name, each in entries.items() if isinstance(each, dict)}
        if len(keyed) > 1 and _is_keyed(keyed):  # A capacity may stand among the records.
            parts[""] = keyed
        # A service wraps its answer, as in {"data": {"jobs": [...]}}.
        for name, inner in keyed.items():
            parts |= {f"{name}.{k}": v for k, v in inner.items() if _are_records(v)}
    sheets: list[Sheet | None] = []
    for name, value in parts.items():
        if _is_keyed(value):
            # Either key may be the row's: the header will tell which is.
            for records in (value, _transposed(value)):
                rows = partial(_rows_of_keyed_records, records)
                sheets.append(Sheet(path, rows, name, counts="record", search=1))
        elif isinstance(value, dict) and "columns" in value and isinstance(value.get("data"), list):
            sheets.append(as_sheet(_split_frame(value), path, name))
        else:
            sheets.append(as_sheet(value, path, name))
    zone = next((entries[key] for key in _ZONE_KEYS if is_zone(entries.get(key))), None)
    return [evolve(sheet, zone=zone) for sheet in sheets if sheet]


def _are_records(value: Any) -> bool:
    return isinstance(value, list) and bool(value) and all(isinstance(e, dict) for e in value)


def _split_frame(frame: dict[str, Any]) -> list[Any]:
    """The rows of a data frame that is split into columns, index and data."""
    rows = [frame["columns"], *frame["data"]]
    index = frame.get("index")
    if not isinstance(index, list) or not all(isinstance(each, list) for each in rows):
        return rows
    labels = chain([""], index, repeat(""))
    return [[label, *row] for label, row in zip(labels, rows, strict=False)]


def _is_keyed(value: Any) -> bool:
    """Whether it holds records by their names, or columns as a data frame writes them."""
    if not isinstance(value, dict) or not all(isinstance(each, dict) for each in value.values()):
        return False
    tables = (all(isinstance(c, list | dict) for c in each.values()) for each in value.values())
    return bool(value) and not any(tables)


def _transposed(columns: dict[str, dict[str, Any]]) -> dict[str, dict[str, Any]]:
    records: dict[str, dict[str, Any]] = {}
    for name, column in columns.items():
        for key, cell in column.items():
            records.setdefault(key, {})[name] = cell
    return records


def _rows_of_keyed_records(records: dict[str, dict[str, Any]]) -> Iterator[Row]:
    """The keys are the ids, unless there are others, or they are a frame's count of its rows."""
    names = {name.casefold() for record in records.values() for name in record}
    are_row_numbers = all(map(str.isdigit, records)) and not names.isdisjoint(("job", "task"))
    if "id" in names or are_row_numbers or list(records) == list(map(str, range(len(records)))):
        return _rows_of_records(list(records.values()))
    return _rows_of_records([{"id": key} | record for key, record in records.items()])


def as_sheet(value: Any, path: str, name: str = "") -> Sheet | None:
    """A list of records, a list of rows under a header, or a mapping from names to columns."""
    rows: Callable[[], Iterator[Row]]
    if _are_records(value):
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
    if any(isinstance(cell, dict) for cell in records[0].values()):
        records = list(map(_flattened, records))
    header = list(dict.fromkeys(key for record in records for key in record))[:_MOST_KEYS]
    body = ([record.get(key) for key in header] for record in records)
    return enumerate(chain([header], body))


def _flattened(record: dict[str, Any]) -> dict[str, Any]:
    """With the cells under `fields` lifted, and {"value": 6, "unit": "kWh"} as two cells."""
    flat: dict[str, Any] = {}
    for key, cell in record.items():
        if isinstance(cell, dict) and key in _WRAPPERS and record.keys() <= {key, *_LABELS}:
            flat = _flattened(cell) | flat
        elif isinstance(cell, dict) and cell.keys() == {"value", "unit"}:
            flat |= {key: cell["value"], f"{key} unit": cell["unit"]}
        else:
            flat[key] = cell
    return flat


def _rows_of_columns(mapping: dict[str, Any]) -> Iterator[Row]:
    columns = {key: each for key, each in mapping.items() if isinstance(each, list)}
    return enumerate(chain([tuple(columns)], zip_longest(*columns.values())))
