"""Compiled kernels on disk: never stale, and never trusted if damaged.

Numba's own cache notices a change only in the file that defines a kernel, although it compiles in
the functions and constants of other files. It also fails on a file that it cannot read or write.
"""

import hashlib
import inspect
import pickle
import re
import sys
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from types import ModuleType
from typing import Any

import numba
import numpy as np
from numba.core.caching import FunctionCache
from numba.core.serialize import dumps
from numba.extending import is_jitted

from rulelang.io.errors import InputError
from rulelang.io.files import write_file

_SEAL_BYTES = 32
_ADDRESS = re.compile(" at 0x[0-9a-fA-F]+")  # Of a function in a table: it differs in each process.
_DATA = (int, float, str, tuple, dict, np.generic, np.dtype)


def keep_on_disk(kernel: Any) -> bool:
    """Give a Numba function a cache; False if there is no folder to keep one in."""
    try:
        kernel._cache = _Cache(kernel.py_func)
    except (RuntimeError, OSError):
        return False
    return True


def dependencies_digest(module: ModuleType) -> str:
    """A digest of the source and the constants of a module, and of those whose code it can call."""
    digest = hashlib.sha256()
    modules = [module]
    for each in modules:
        with suppress(OSError):
            digest.update(inspect.getsource(each).encode())
        for name, value in vars(each).items():
            if isinstance(value, _DATA) and not name.startswith("__"):
                digest.update(_ADDRESS.sub("", f"{name} = {value!r}").encode())
        modules += [other for other in dict.fromkeys(_used_by(each)) if other not in modules]
    return digest.hexdigest()


def _used_by(module: ModuleType) -> Iterator[ModuleType]:
    """The modules of this project that a module takes compiled code or record types from."""
    ours = ("rulelang", module.__name__.partition(".")[0])
    for value in vars(module).values():
        is_code = is_jitted(value) or hasattr(value, "_defn") or hasattr(value, "_fields")
        other = sys.modules.get(value.__module__) if is_code else value
        if isinstance(other, ModuleType) and other.__name__.partition(".")[0] in ours:
            yield other


class _Cache(FunctionCache):
    def __init__(self, function: Any) -> None:
        super().__init__(function)
        self._cache_file = _Files(self._cache_path, self._impl.filename_base, function)

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            return super().load_overload(signature, context)
        except Exception:  # Damage can show in any layer of unpickling. Compiling mends it.
            return None

    def save_overload(self, signature: Any, result: Any) -> None:
        with suppress(OSError):
            super().save_overload(signature, result)


class _Files:
    """A file for each compiled form, which begins with a digest of its content and its sources."""

    def __init__(self, folder: str, name: str, function: Any) -> None:
        self._stem = Path(folder, name)
        # Taken now, because the source may be edited while this process runs.
        self._sources = numba.__version__ + dependencies_digest(sys.modules[function.__module__])

    def _path(self, key: Any) -> Path:
        return Path(f"{self._stem}.{hashlib.sha256(repr(key[:2]).encode()).hexdigest()[:16]}.nbc")

    def _seal(self, data: bytes) -> bytes:
        return hashlib.sha256(self._sources.encode() + data).digest()

    def load(self, key: Any) -> Any:
        stored = self._path(key).read_bytes()
        data = stored[_SEAL_BYTES:]
        return pickle.loads(data) if stored[:_SEAL_BYTES] == self._seal(data) else None

    def save(self, key: Any, compiled: Any) -> None:
        data = dumps(compiled)
        with suppress(InputError):
            write_file(self._path(key), self._seal(data) + data, in_place=True)
