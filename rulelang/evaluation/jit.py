"""How kernels are compiled and cached."""

import hashlib
import logging
from collections.abc import Callable
from pathlib import Path
from typing import Any

from numba import njit, types
from numba.core import event
from numba.extending import intrinsic

from rulelang.syntax.operators import OPERATORS
from rulelang.syntax.vocabulary import default_vocabulary

_OPTIONS = {"nogil": True, "error_model": "numpy"}
# Numba notices a change only in the file of a cached function, not in the files that it calls.
_SOURCES = b"".join(
    path.read_bytes() for path in sorted(Path(__file__).parents[2].glob("[cr]*/**/*.py"))
)
_NAMES = [*OPERATORS, *(each.name for each in default_vocabulary().terminals)]
_VERSION = hashlib.sha256(_SOURCES + " ".join(_NAMES).encode()).hexdigest()[:10]


def inline(function: Callable[..., Any]) -> Any:
    """A small step of a kernel. It allocates nothing, so it counts no references."""
    return _internal(function, forceinline=True)


def step(function: Callable[..., Any]) -> Any:
    """As `inline`, for a step that is too large to copy into each caller."""
    return _internal(function)


def macro(function: Callable[..., Any]) -> Any:
    """As `inline`, for a step whose result holds a record, which a real call could not return."""
    return _internal(function, inline="always")


def _internal(function: Callable[..., Any], **options: Any) -> Any:
    wrappers = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    return njit(function, _nrt=False, **wrappers, **options, **_OPTIONS)


def kernel(function: Callable[..., Any]) -> Any:
    """A function that Python calls. It is cached on disk if any cache folder can be written."""
    function.__qualname__ += f"_{_VERSION}"
    try:
        compiled = njit(function, cache=True, _nrt=False, **_OPTIONS)
        _ANNOUNCER.notes[compiled] = "this happens once"
    except RuntimeError:
        compiled = njit(function, _nrt=False, **_OPTIONS)
        _ANNOUNCER.notes[compiled] = "set NUMBA_CACHE_DIR to a writable folder to do this only once"
    return compiled


Pointer = Any


@intrinsic
def pointer(_: Any, array: Any, index: Any) -> Any:
    """A contiguous array from a flat index on, without the cost of views or negative indices."""

    def lower(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.gep(context.make_array(array)(context, builder, args[0]).data, [args[1]])

    return types.CPointer(array.dtype)(array, types.int64), lower


class _Announcer(event.Listener):
    """Explains the wait when a kernel is not in the cache."""

    def __init__(self) -> None:
        self.notes: dict[Any, str] = {}

    def on_start(self, event: Any) -> None:
        dispatcher = event.data["dispatcher"]
        if note := self.notes.get(dispatcher):
            name = dispatcher.py_func.__name__.replace("_", " ")
            logging.getLogger("capsched").warning(
                "Compiling the '%s' kernel for this processor; %s.", name, note
            )

    def on_end(self, event: Any) -> None:
        pass


_ANNOUNCER = _Announcer()
event.register("numba:compile", _ANNOUNCER)
