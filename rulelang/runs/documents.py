"""The JSON files of a run directory, each with a format number."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from rulelang.io.errors import InputError
from rulelang.io.files import read_text, write_file

FORMAT = 2
"""Format 1 has no `screening` and `tuning` in its settings."""
_MAX_BYTES = 2_000_000_000


def write_document(path: Path, document: dict[str, Any]) -> None:
    """One line for each key, and for each item of a list, so that a person can read it."""

    def lines(value: Any) -> str:
        if isinstance(value, list) and value:
            return "[\n  " + ",\n  ".join(map(json.dumps, value)) + "\n ]"
        return json.dumps(value)

    parts = (f' "{key}": {lines(value)}' for key, value in ({"format": FORMAT} | document).items())
    write_file(path, "{\n" + ",\n".join(parts) + "\n}\n", in_place=True)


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
