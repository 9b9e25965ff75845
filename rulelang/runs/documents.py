"""The JSON files of a run directory, each with a format number."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from rulelang.io.errors import InputError
from rulelang.io.files import read_text, write_file

FORMAT = 3
"""Format 1 has no `screening` and `tuning` in its settings, and formats 1 and 2 have no islands."""
_MAX_BYTES = 2_000_000_000


def write_document(path: Path, document: dict[str, Any]) -> None:
    """One line for each key, and for each item of a list, so that a person can read it."""
    write_file(path, _spread({"format": FORMAT} | document, "") + "\n", in_place=True)


def _spread(value: Any, indent: str) -> str:
    inner = indent + " "
    if isinstance(value, dict) and value:
        lines = (f"{inner}{json.dumps(key)}: {_spread(each, inner)}" for key, each in value.items())
        return "{\n" + ",\n".join(lines) + f"\n{indent}}}"
    if isinstance(value, list) and value:
        # An island is spread in its turn. Other items, such as instances, keep to one line.
        items = (_spread(e, inner) if _is_island(e) else json.dumps(e) for e in value)
        return "[\n" + ",\n".join(inner + each for each in items) + f"\n{indent}]"
    return json.dumps(value)


def _is_island(item: Any) -> bool:
    return isinstance(item, dict) and "population" in item


@contextmanager
def reading_document(path: Path) -> Iterator[dict[str, Any]]:
    """The document, with any fault in using it reported as damage to the file."""
    text = read_text(path, _MAX_BYTES)
    try:
        document = json.loads(text)
    except (ValueError, RecursionError) as error:
        fault = f"damaged: {error}" if text.endswith("\n}\n") else "truncated: it ends too soon"
        raise InputError(f"{path}: the file is {fault}") from None
    try:
        if document["format"] not in range(1, FORMAT + 1):
            raise InputError(
                f"{path}: it has format {document['format']}, and this version reads 1 to {FORMAT}"
            )
        yield document
    except InputError:
        raise
    except (
        LookupError,
        TypeError,
        ValueError,
        AttributeError,
        ArithmeticError,
        RecursionError,
    ) as error:
        raise InputError(f"{path}: the file is damaged: {error!r}") from None
