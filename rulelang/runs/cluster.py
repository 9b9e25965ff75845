"""A worker pool on a Dask cluster.

Everything travels as bytes, inside functions that are pickled by value. So the scheduler needs
none of this package, and a worker can say that it has the wrong version before it unpickles.
"""

import hashlib
import importlib
import pickle
import uuid
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any

from rulelang.io.errors import InputError, warn
from rulelang.runs.pickling import pickled
from rulelang.runs.threads import slices
from rulelang.syntax.vocabulary import DATA

_CONNECT_SECONDS = 4
_DATA_SUFFIXES = (".lark", ".toml", ".bnf", ".rule")


class Cluster:
    """Runs `function(shared, task)` on workers. Each `shared` object goes to a worker only once.

    It goes as a worker plugin, not as scattered data, so a worker that joins or restarts gets it
    too. Tasks are pure, so Dask may run them again when a worker dies.
    """

    def __init__(self, client: Any, packages: Iterable[str] = ()) -> None:
        """A worker must have the same version of rulelang, and of the `packages`."""
        from distributed import Event

        self._client = client
        self._packages = ["rulelang", *packages]
        self._sent: dict[int, tuple[str, Any]] = {}
        self._pending: set[Any] = set()
        self.stop = Event(_new_name(), client)
        """Long tasks should watch this event, since Dask cannot cancel a task that has begun."""
        self.count = max(1, sum(client.nthreads().values()))
        if not client.nthreads():
            warn("the cluster has no workers yet: waiting for one")

    def parts(self, count: int) -> list[slice]:
        """One task for each worker, since each costs the scheduler a millisecond."""
        return slices(count, self.count)

    def submit(self, function: Callable[[Any, Any], Any], shared: Any, task: Any) -> Any:
        if id(shared) not in self._sent:
            self._sent[id(shared)] = _new_name(), shared
            self._client.register_plugin(_keeper(shared), name=self._sent[id(shared)][0])
        work = _remote_call(function, self._sent[id(shared)][0], task, self._packages)
        future = self._client.submit(work, key=_new_name())
        self._pending.add(future)
        return future

    def result(self, future: Any) -> Any:
        complaint, value = future.result()
        self._pending.discard(future)
        if complaint:
            raise InputError(complaint)
        return value

    def map(
        self, function: Callable[[Any, Any], Any], shared: Any, tasks: Iterable[Any]
    ) -> list[Any]:
        futures = [self.submit(function, shared, task) for task in tasks]
        return [self.result(each) for each in futures]

    def first_finished(self, futures: Iterable[Any], seconds: float | None = None) -> Any:
        """A future that is done. Raises TimeoutError if none is in time."""
        from distributed import wait

        return next(iter(wait(list(futures), seconds, return_when="FIRST_COMPLETED").done))

    def abandon(self) -> None:
        if self._pending:
            self.stop.set()
            self._client.cancel(list(self._pending))
            self._pending.clear()

    def close(self) -> None:
        """Free the workers: end our tasks, and take back what was sent."""
        with suppress(OSError):  # The scheduler may be what failed.
            self.abandon()
            for name, _ in self._sent.values():
                self._client.unregister_worker_plugin(name)


def _new_name() -> str:
    return f"rulelang-{uuid.uuid4().hex}"


@cache
def fingerprint(package: str) -> str:
    """A digest of a package's source and of `grammar/`. It tells apart versions of one number."""
    folder = Path(importlib.import_module(package).__path__[0])
    paths = sorted(folder.rglob("*.py"))
    # A wheel has the data inside the package, and a checkout beside it. Both must give one digest.
    paths = [each for each in paths if not each.is_relative_to(DATA)]
    paths += sorted(each for each in DATA.rglob("*") if each.suffix in _DATA_SUFFIXES)
    texts = (path.read_text("utf-8") for path in paths)
    return hashlib.sha256("".join(texts).encode()).hexdigest()


def _keeper(shared: Any) -> Any:
    from distributed import WorkerPlugin

    class Keeper(WorkerPlugin):
        def __init__(self, data: bytes) -> None:
            self.data = data
            self.loaded: list[Any] = []

        def shared(self) -> Any:
            if not self.loaded:
                self.loaded.append(pickle.loads(self.data))
            return self.loaded[0]

    return Keeper(pickled(shared))


def _remote_call(
    function: Callable[[Any, Any], Any], plugin: str, task: Any, packages: list[str]
) -> Callable[[], tuple[str, Any]]:
    """A closure that returns a complaint about the worker, or else the function's result."""
    data = pickle.dumps((function, task))
    expected = {package: fingerprint(package) for package in packages}

    def call() -> tuple[str, Any]:
        from distributed import get_worker

        worker = get_worker()
        try:
            theirs = importlib.import_module("rulelang.runs.cluster").fingerprint
            agrees = all(theirs(package) == digest for package, digest in expected.items())
            fault = "" if agrees else "has another version of"
        except ImportError as error:
            fault = "does not have" if error.name in expected else "has another version of"
        if fault:
            advice = "install the same version on every machine"
            return f"the worker at {worker.address} {fault} capsched: {advice}", None
        function, task = pickle.loads(data)
        return "", function(worker.plugins[plugin].shared(), task)

    return call


@contextmanager
def connected(cluster: Any, packages: Iterable[str] = ()) -> Iterator[Cluster]:
    """The cluster at a scheduler's address, or behind a `distributed.Client`."""
    client = _connect(cluster) if isinstance(cluster, str) else cluster
    from distributed import KilledWorker

    pool = Cluster(client, packages)
    try:
        with client.as_current():
            yield pool
    except (CancelledError, KilledWorker, OSError) as error:
        raise InputError(f"the cluster failed: {error!r}") from None
    finally:
        if client.status == "running":
            pool.close()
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
