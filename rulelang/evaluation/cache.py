"""Compiled kernels on disk: never stale, and never trusted if damaged.

Numba's own cache notices a change only in the file that defines a kernel, although it compiles in
the functions and constants of other files. It also fails on a file that it cannot read or write.
"""

import hashlib
import inspect
import pickle
import re
import sys
from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path
from types import ModuleType
from typing import Any

import numba
import numpy as np

from rulelang.io.errors import InputError, warn
from rulelang.io.files import write_file

_SEAL_BYTES = 32
_ADDRESS = re.compile(" at 0x[0-9a-fA-F]+")  # Of a function in a table: it differs in each process.
_DATA = (int, float, str, tuple, dict, np.generic, np.dtype)


def keep_on_disk(kernel: Any) -> "DiskCache | None":
    """Give a Numba function a cache. None if there is no folder for one, or Numba has changed."""
    try:
        return _attach_cache(kernel)
    except (RuntimeError, OSError):
        return None
    except (AttributeError, ImportError, TypeError) as error:
        warn(
            f"compiled kernels cannot be cached with Numba {numba.__version__} ({error}), so "
            "every process compiles them again: install an earlier Numba"
        )
        return None


def _attach_cache(kernel: Any) -> "DiskCache":
    """This is the only place that relies on Numba's private attributes."""
    from numba.core.caching import FunctionCache
    from numba.core.serialize import dumps

    class Tolerant(FunctionCache):
        def load_overload(self, signature: Any, context: Any) -> Any:
            try:
                return super().load_overload(signature, context)
            except Exception:  # Damage can show in any layer of unpickling. Compiling mends it.
                return None

        def save_overload(self, signature: Any, result: Any) -> None:
            with suppress(OSError):
                super().save_overload(signature, result)

    cache = Tolerant(kernel.py_func)
    # Setting an attribute that Numba no longer reads would leave its own cache in charge.
    if not (hasattr(cache, "_cache_file") and hasattr(kernel, "_cache")):
        raise AttributeError("its cache has other attributes")
    files = DiskCache(Path(cache._cache_path, cache._impl.filename_base), kernel.py_func, dumps)
    cache._cache_file = files
    kernel._cache = cache
    return files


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
        is_code = type(value).__module__.startswith("numba.") or hasattr(value, "_fields")
        other = sys.modules.get(value.__module__) if is_code else value
        if isinstance(other, ModuleType) and other.__name__.partition(".")[0] in ours:
            yield other


class DiskCache:
    """A file for each compiled form, which begins with a digest of its content and its sources."""

    def __init__(self, stem: Path, function: Any, dumps: Callable[[Any], bytes]) -> None:
        self._stem = stem
        self._dumps = dumps
        # Taken now, because the source may be edited while this process runs.
        self._sources = numba.__version__ + dependencies_digest(sys.modules[function.__module__])

    def _path(self, key: Any) -> Path:
        return Path(f"{self._stem}.{hashlib.sha256(repr(key[:2]).encode()).hexdigest()[:16]}.nbc")

    def _seal(self, data: bytes) -> bytes:
        return hashlib.sha256(self._sources.encode() + data).digest()

    def _sealed_data(self, path: Path) -> bytes | None:
        stored = path.read_bytes()
        data = stored[_SEAL_BYTES:]
        return data if stored[:_SEAL_BYTES] == self._seal(data) else None

    def has_any(self) -> bool:
        paths = self._stem.parent.glob(f"{self._stem.name}.*.nbc")
        with suppress(OSError):
            return any(map(self._sealed_data, paths))
        return False

    def load(self, key: Any) -> Any:
        data = self._sealed_data(self._path(key))
        return data and pickle.loads(data)

    def save(self, key: Any, compiled: Any) -> None:
        data = self._dumps(compiled)
        with suppress(InputError):
            write_file(self._path(key), self._seal(data) + data, in_place=True)
