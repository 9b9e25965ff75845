"""How kernels are compiled. With NUMBA_DISABLE_JIT=1 they run as plain Python, for debugging."""

import logging
from collections.abc import Callable
from typing import Any
from weakref import WeakKeyDictionary

from numba import config, extending, njit, typeof, types
from numba.core import cgutils, event

from rulelang.evaluation import uncompiled
from rulelang.evaluation.cache import DiskCache, keep_on_disk

COMPILED = not config.DISABLE_JIT
_OPTIONS = {"nogil": True, "error_model": "numpy", "_nrt": False}
# Not a plain dictionary, which would count as a constant in the seal of every cached kernel.
_CACHES: WeakKeyDictionary[Any, DiskCache] = WeakKeyDictionary()


def inline(function: Callable[..., Any]) -> Any:
    """A small step of a kernel. It allocates nothing, so it counts no references."""
    return _internal(function, forceinline=True)


def step(function: Callable[..., Any]) -> Any:
    """As `inline`, for a step that is too large to copy into each caller."""
    return _internal(function)


def allocating_step(function: Callable[..., Any]) -> Any:
    """As `step`, for one that makes arrays, or takes arrays that another has made."""
    return _internal(function, _nrt=True)


def macro(function: Callable[..., Any]) -> Any:
    """As `inline`, for a step whose result holds a record, which a real call could not return."""
    return _internal(function, inline="always")


def _internal(function: Callable[..., Any], **options: Any) -> Any:
    return njit(function, no_cpython_wrapper=True, no_cfunc_wrapper=True, **_OPTIONS | options)


def allocating_kernel(function: Callable[..., Any]) -> Any:
    """As `kernel`, for one that makes arrays."""
    return kernel(function, allocates=True)


def kernel(function: Callable[..., Any], *, allocates: bool = False) -> Any:
    """A function that Python calls. It is cached on disk if any cache folder can be written."""
    if not COMPILED:
        return uncompiled.kernel(function)
    compiled = njit(function, **_OPTIONS | {"_nrt": allocates})
    advice = "set NUMBA_CACHE_DIR to a writable folder to do this only once"
    if cache := keep_on_disk(compiled):
        _CACHES[compiled] = cache
    _ANNOUNCER.notes[compiled] = "this happens once" if cache else advice
    return compiled


def is_compiled(function: Any) -> bool:
    """Whether a kernel can be called without a wait: some form of it is loaded, or on disk."""
    if not COMPILED or function.signatures:
        return True
    return function in _CACHES and _CACHES[function].has_any()


def intrinsic(definition: Callable[..., Any]) -> Any:
    """Code in LLVM's own terms. Where nothing is compiled, its twin in `uncompiled` runs."""
    if COMPILED:
        return extending.intrinsic(definition)
    return getattr(uncompiled, definition.__name__, None)


Pointer = Any


@intrinsic
def pointer(_: Any, array: Any, index: Any) -> Any:
    """A contiguous array from a flat index on, without the cost of views or negative indices."""

    def lower(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.gep(context.make_array(array)(context, builder, args[0]).data, [args[1]])

    return types.CPointer(array.dtype)(array, types.int64), lower


@intrinsic
def trailing_zeros(_: Any, word: Any) -> Any:
    """The place of the lowest bit that is set."""

    def lower(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.cttz(args[0], cgutils.true_bit)

    return word(word), lower


def address_of(function: Any, *args: Any) -> Any:
    """Where the kernel for such arguments is in memory, for `call_at`. It must return nothing."""
    if not COMPILED:
        return function
    signature = tuple(map(typeof, args))
    function.compile(signature)
    result = function.overloads[signature]
    return result.library.get_pointer_to_function(result.fndesc.llvm_func_name)


@intrinsic
def call_at(_: Any, address: Any, args: Any) -> Any:
    """Call a large kernel from another. A plain call would compile it again into each caller."""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        convention = context.call_conv
        kind = convention.get_function_type(types.none, args.types)
        function = builder.inttoptr(values[0], kind.as_pointer())
        operands = cgutils.unpack_tuple(builder, values[1])
        convention.call_function(builder, function, types.none, args.types, operands)
        return context.get_dummy_value()

    return types.none(types.int64, args), lower


class _Announcer(event.Listener):
    """Explains the wait when a kernel is not in the cache."""

    def __init__(self) -> None:
        self.notes: dict[Any, str] = {}

    def on_start(self, event: Any) -> None:
        dispatcher = event.data["dispatcher"]
        if note := self.notes.get(dispatcher):
            name = dispatcher.py_func.__name__.replace("_", " ")
            logging.getLogger("capsched").warning(
                "Compiling the '%s' kernel for this processor, in up to half a minute; %s.",
                name,
                note,
            )

    def on_end(self, event: Any) -> None:
        pass


_ANNOUNCER = _Announcer()
event.register("numba:compile", _ANNOUNCER)
