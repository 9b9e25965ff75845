"""The stored form of a run: its settings, its instances and its checkpoint, all as JSON text."""

import json
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from fractions import Fraction
from pathlib import Path
from typing import Any

from capsched.model.instance import Instance
from rulelang.io.errors import InputError
from rulelang.io.files import read_text, write_file

FORMAT = 1
_MAX_BYTES = 2_000_000_000


def write_document(path: Path, document: dict[str, Any]) -> None:
    """One line for each key, and for each item of a list, so that a person can read it."""

    def lines(value: Any) -> str:
        if isinstance(value, list) and value:
            return "[\n  " + ",\n  ".join(map(json.dumps, value)) + "\n ]"
        return json.dumps(value)

    parts = (f' "{key}": {lines(value)}' for key, value in ({"format": FORMAT} | document).items())
    write_file(path, "{\n" + ",\n".join(parts) + "\n}\n")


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
        if document["format"] != FORMAT:
            raise InputError(
                f"{path}: it has format {document['format']}, and this version reads {FORMAT}"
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


def dump_instances(instances: Sequence[Instance]) -> list[dict[str, Any]]:
    """Times are in ticks, so that they come back exactly."""
    return [
        {
            "name": each.name,
            "argument": each.argument,
            "ticks_per_unit": each.scale,
            "capacity": each.steps(),
            "durations": each.duration_ticks.tolist(),
            "due_dates": each.due_ticks.tolist(),
            "ids": each.ids,
        }
        for each in instances
    ]


def load_instance(document: dict[str, Any]) -> Instance:
    scale = document["ticks_per_unit"]

    def time(ticks: int) -> int | Fraction:
        return ticks if scale == 1 else Fraction(ticks, scale)

    steps = [(time(start), level) for start, level in document["capacity"]]
    times = (map(time, document[key]) for key in ("durations", "due_dates"))
    instance = Instance(next(times), next(times), steps, document["ids"], document["name"])
    instance.argument = document["argument"]
    return instance
