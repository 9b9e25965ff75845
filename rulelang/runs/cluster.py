"""Spreading work over a Dask cluster, in place of this process's threads."""

import uuid
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from functools import partial
from typing import Any

from rulelang.io.errors import InputError, warn
from rulelang.runs.threads import Threads, worker_count

_CONNECT_SECONDS = 4
_SHARED: dict[str, Any] = {}
"""On a worker: what each client has sent it."""


class Cluster:
    """Runs `function(shared, task)` on workers. Each `shared` object goes to a worker only once.

    It goes as a worker plugin, not as scattered data, so a worker that joins or restarts gets it
    too. Tasks are pure, so Dask may run them again when a worker dies.
    """

    def __init__(self, client: Any) -> None:
        self._client = client
        self._sent: dict[int, tuple[str, Any]] = {}
        self.count = max(1, sum(client.nthreads().values()))
        if not client.nthreads():
            warn("the cluster has no workers yet: waiting for one")

    @property
    def parts(self) -> int:
        """How many tasks to cut a piece of work into. Each costs the scheduler a millisecond."""
        return self.count

    def submit(self, function: Callable[[Any, Any], Any], shared: Any, task: Any) -> Any:
        if id(shared) not in self._sent:
            name = f"capsched-{uuid.uuid4().hex}"
            self._client.register_plugin(_plugin(name, shared), name=name)
            self._sent[id(shared)] = name, shared
        # In a closure, because Dask would search lists and tuples for tasks of its own.
        work = partial(_run, function, self._sent[id(shared)][0], task)
        return self._client.submit(work, key=f"capsched-{uuid.uuid4().hex}")

    def map(
        self, function: Callable[[Any, Any], Any], shared: Any, tasks: Iterable[Any]
    ) -> list[Any]:
        futures = [self.submit(function, shared, task) for task in tasks]
        return self._client.gather(futures)

    def first_finished(self, futures: Iterable[Any]) -> Any:
        from distributed import wait

        return next(iter(wait(list(futures), return_when="FIRST_COMPLETED").done))

    def close(self) -> None:
        for name, _ in self._sent.values():
            with suppress(Exception):  # The scheduler may be what failed.
                self._client.unregister_worker_plugin(name)


def _run(function: Callable[[Any, Any], Any], name: str, task: Any) -> Any:
    return function(_SHARED[name], task)


def _plugin(name: str, shared: Any) -> Any:
    from distributed import WorkerPlugin

    class Keeper(WorkerPlugin):
        def setup(self, worker: Any) -> None:
            _keep(name, shared)

        def teardown(self, worker: Any) -> None:
            _keep(name, None)

    return Keeper()


def _keep(name: str, shared: Any) -> None:
    if shared is None:
        _SHARED.pop(name, None)
    else:
        _SHARED[name] = shared


Spread = Threads | Cluster


@contextmanager
def spread_over(cluster: Any, workers: int | None) -> Iterator[Spread]:
    """Threads if `cluster` is None; else its scheduler's address, or a `distributed.Client`."""
    threads = Threads(worker_count(workers))
    if cluster is None:
        yield threads
        return
    client = _connect(cluster) if isinstance(cluster, str) else cluster
    from distributed import KilledWorker

    spread = Cluster(client)
    try:
        with client.as_current():
            yield spread
    except (CancelledError, KilledWorker, OSError) as error:
        raise InputError(f"the cluster failed: {error!r}") from None
    finally:
        if client.status == "running":
            spread.close()
        if client is not cluster:
            client.close(timeout=_CONNECT_SECONDS)


def _connect(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            'a cluster needs Dask: `pip install ".[dask]"` in a clone, or `pip install distributed`'
        ) from None
    if not address.strip():  # Dask would take that as a wish for a new local cluster.
        raise InputError("the cluster's address is empty")
    try:
        return Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot reach a Dask scheduler at {address}: {error}") from None
