"""Reading text as people save it, and writing files atomically."""

import codecs
import os
import re
import shutil
import tomllib
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, BinaryIO

from rulelang.io.errors import InputError, warn

StrPath = str | os.PathLike[str]

MAX_SOURCE_BYTES = 2_000_000
_CHUNK_BYTES = 1 << 20
_MARKS = (
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CONTROL = re.compile("[\x00-\x08\x0e-\x1f]")
_inputs: list[StrPath] | None = None


def read_text(
    path: StrPath,
    limit: int = MAX_SOURCE_BYTES,
    encoding: str | None = None,
    lines: int | None = None,
) -> str:
    """A file of at most `limit` bytes and `lines` lines, with every line end as a line feed."""
    try:
        with open_input(path) as file:
            too_large = os.fstat(file.fileno()).st_size > limit
            data = bytearray()
            count = 0
            while not too_large and (chunk := file.read(_CHUNK_BYTES)):
                data += chunk
                count += chunk.count(b"\n")
                too_large = len(data) > limit
                if lines and count > lines:
                    raise InputError(f"{path}: the file has more than the limit of {lines:,} lines")
    except OSError as error:
        raise InputError(f"{path}: cannot read it: {error.strerror}") from None
    if too_large:
        raise InputError(f"{path}: the file is larger than the limit of {limit:,} bytes")
    return _decode(data, path, encoding)


def _decode(data: bytearray, path: StrPath, encoding: str | None) -> str:
    declared = next((name for mark, name in _MARKS if data.startswith(mark)), encoding)
    guess = declared or _unmarked_utf16(data) or "utf-8"
    try:
        text = data.decode(guess)
    except LookupError:
        raise InputError(f"{path}: '{guess}' is not a known encoding") from None
    except UnicodeDecodeError as error:
        if declared:
            line = data.count(b"\n", 0, error.start) + 1
            raise InputError(f"{path}:{line}: the file is not valid {declared} text") from None
        guess = "cp1252"
        text = data.decode("cp1252", errors="replace")
    # Old Windows tools end a file with Ctrl-Z, and some double the carriage return.
    text = re.sub("\r+\n|\r", "\n", text.rstrip("\x1a")) if "\r" in text else text.rstrip("\x1a")
    if control := _CONTROL.search(text):
        line = text.count("\n", 0, control.start()) + 1
        raise InputError(f"{path}:{line}: this is binary data, not text")
    if text.startswith("```") and text.rstrip().endswith("\n```"):  # Pasted from Markdown.
        text = text[text.index("\n") :].rstrip().removesuffix("```")
    if guess == "cp1252" and not declared:
        advice = "if letters look wrong, save it as UTF-8 or, for a table, give --encoding"
        warn(f"{path}: not UTF-8, so read as Windows-1252; {advice}")
    return text


def _unmarked_utf16(data: bytearray) -> str | None:
    head = data[:400]
    even = head[::2].count(0)
    odd = head[1::2].count(0)
    if len(data) % 2 == 0 and abs(even - odd) > len(head) / 4:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def read_toml(path: StrPath) -> dict[str, Any]:
    try:
        return tomllib.loads(read_text(path).replace("\xa0", " "))
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(f"{path}: not valid TOML: {error}") from None


@contextmanager
def protecting_inputs() -> Iterator[None]:
    """For the length of a command: no file that has been read may be written over."""
    global _inputs
    _inputs = []
    try:
        yield
    finally:
        _inputs = None


def open_input(path: StrPath) -> BinaryIO:
    """Open a file to read it. Every reader uses this, so that no output can replace an input."""
    if _inputs is not None:
        _inputs.append(path)
    return open(path, "rb")


def require_not_input(path: StrPath) -> None:
    """Refuse a file that the command has read, under whatever name, link or letter case."""
    target = os.path.realpath(path)  # Also finds `new-folder/../input`, which does not yet exist.
    if os.path.isfile(target) and any(
        os.path.exists(each) and os.path.samefile(each, target) for each in _inputs or ()
    ):
        raise InputError(f"{path}: it is an input, and would be lost: choose another name")


def write_file(path: StrPath, content: str | bytes, *, in_place: bool = False) -> None:
    """Replace a file in one step, so that a failure leaves what was there.

    `in_place` is for a command whose purpose is to rewrite a file that it has read.
    """
    # Text that came from the name of a file may hold bytes that are not UTF-8.
    data = content.encode(errors="backslashreplace") if isinstance(content, str) else content
    target = Path(os.path.realpath(path))
    if not in_place:
        require_not_input(path)
    draft = _draft(target)
    try:
        if os.path.exists(path) and not os.path.isfile(path):
            Path(path).write_bytes(data)  # A device or a pipe is written to, never replaced.
            return
        target.parent.mkdir(parents=True, exist_ok=True)
        with open(draft, "xb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            shutil.copymode(target, draft)
        draft.replace(target)
    except OSError as error:
        raise InputError(f"{path}: cannot write it: {error.strerror}") from None
    finally:
        if os.path.exists(draft):
            draft.unlink()


def require_writable(path: StrPath) -> None:
    """Fail now, before a long computation, if its result could not be saved at `path`.

    Call it once the inputs are read, so that it can tell whether `path` is one of them.
    """
    require_not_input(path)
    if os.path.isdir(path):
        raise InputError(f"{path}: cannot write it: it is a folder")
    if os.path.exists(path) and not os.path.isfile(path):
        return
    probe = _draft(Path(os.path.realpath(path)))
    try:
        write_file(probe, "probe")
    except InputError as error:
        raise InputError(str(error).replace(str(probe), str(path))) from None
    probe.unlink()


def require_distinct(*outputs: StrPath | None) -> None:
    """Refuse two outputs of which one would replace the other."""
    seen: set[str] = set()
    for path in filter(None, outputs):
        target = os.path.normcase(os.path.realpath(path))
        if target in seen:
            raise InputError(f"{path}: two outputs have this name: choose another for one")
        seen.add(target)


def _draft(target: Path) -> Path:
    return target.parent / f".{uuid.uuid4().hex}.tmp"


def stem_of(path: StrPath) -> str:
    """A file's name without its ending, as text that can be printed and stored."""
    return Path(path).stem.encode(errors="surrogateescape").decode(errors="backslashreplace")
