"""Pickling a user's cost, with whatever it uses from their script or notebook."""

from collections.abc import Callable
from functools import lru_cache
from io import BytesIO
from typing import Any


def pickled(value: Any) -> bytes:
    import cloudpickle

    class Pickler(cloudpickle.Pickler):
        def reducer_override(self, each: Any) -> Any:
            # The library sends a cached function by name, and a worker has no such script.
            if type(each) is type(lru_cache(print)) and _is_local(each):
                return _cached, (each.__wrapped__, each.cache_parameters())
            return super().reducer_override(each)

    data = BytesIO()
    Pickler(data).dump(value)
    return data.getvalue()


def _is_local(function: Any) -> bool:
    return function.__module__ == "__main__" or "<locals>" in function.__qualname__


def _cached(function: Callable[..., Any], parameters: dict[str, Any]) -> Any:
    return lru_cache(**parameters)(function)
