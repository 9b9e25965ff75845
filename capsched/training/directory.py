"""A run directory: who may write to it, and what a resumed run must agree with."""

import shutil
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from capsched.model.instance import Instance
from capsched.training.checkpoint import (
    dump_instances,
    load_instance,
    reading_document,
    write_document,
)
from capsched.training.folder import write_history
from capsched.training.options import Options
from rulelang.io.errors import InputError, listed, warn
from rulelang.io.files import StrPath, require_writable
from rulelang.runs.checkpoint import dump_state, load_state
from rulelang.search.loop import Search
from rulelang.syntax.rule import Rule

_SETTINGS, _INSTANCES, _CHECKPOINT = "settings.json", "instances.json", "checkpoint.json"
_OWNED = (
    _CHECKPOINT,
    _INSTANCES,
    "history.csv",
    "front.csv",
    "summary.csv",
    "best.rule",
    "front",
    "finalists",
    "best",
    "run-[0-9][0-9][0-9]",
    _SETTINGS,
)
_CHECKPOINT_SHARE = 0.01


@contextmanager
def locked(folder: StrPath) -> Iterator[None]:
    """The system frees the lock when its process dies, so a killed run leaves nothing to clear."""
    from filelock import FileLock, Timeout

    require_writable(Path(folder, _SETTINGS))
    lock = FileLock(Path(folder, ".lock"))
    try:
        lock.acquire(timeout=0)
    except Timeout:
        raise InputError(f"{folder}: another process is using this run directory") from None
    try:
        for draft in Path(folder).glob(
            f"**/.{'[0-9a-f]' * 32}.tmp"
        ):  # Left by a kill in mid-write.
            draft.unlink()
        yield
    finally:
        lock.release()


def stored_run(
    folder: Path,
    given: Mapping[str, Any],
    instances: Sequence[Instance] | None,
    resume: bool,
    overwrite: bool,
) -> tuple[Options, Sequence[Instance] | None] | None:
    """The options and instances of the run to resume; None if a new run is to begin."""
    if resume and (folder / _SETTINGS).exists():
        with reading_document(folder / _SETTINGS) as document:
            old, has_instances = Options.from_document(document), document["has_instances"]
        stored = None
        if has_instances:
            with reading_document(folder / _INSTANCES) as document:
                stored = list(map(load_instance, document["instances"]))
        new = old.resumed(given)
        if differences := old.differences(new) + _instance_differences(stored, instances):
            raise InputError(f"{folder}: cannot resume a different run: {'; '.join(differences)}")
        return new, stored
    # Instances alone are what a kill leaves in the first moment of a run.
    present = [path.name for path in _owned(folder) if not (resume and path.name == _INSTANCES)]
    if present and not overwrite:
        raise InputError(
            f"{folder}: it already holds a run ({listed(present, 3)}): "
            + (
                "its settings.json is missing"
                if resume
                else "go on with --resume, or use --overwrite"
            )
        )
    if resume:
        warn(f"{folder}: there is no run to resume, so one is started")
    return None


def _instance_differences(
    stored: Sequence[Instance] | None, given: Sequence[Instance] | None
) -> list[str]:
    if given is None:
        return []
    if stored is None or len(stored) != len(given):
        former = len(stored) if stored else "generated"
        return [f"it trained on {former} instances, not these {len(given)}"]
    changed = [new.name for old, new in zip(stored, given, strict=True) if old != new]
    return [f"these instances differ: {listed(changed, 5)}"] if changed else []


def _owned(folder: Path) -> list[Path]:
    return [path for pattern in _OWNED for path in sorted(folder.glob(pattern))]


def begin_run(folder: Path, instances: Sequence[Instance] | None) -> None:
    """Remove an earlier run's files, and no others. Its settings go last."""
    for path in _owned(folder):
        if path.is_dir() and not path.is_symlink():
            shutil.rmtree(path)
        else:
            path.unlink()
    if instances is not None:
        write_document(folder / _INSTANCES, {"instances": dump_instances(instances)})


def write_settings(folder: Path, options: Options, has_instances: bool) -> None:
    write_document(folder / _SETTINGS, options.to_document() | {"has_instances": has_instances})


class Checkpoints:
    """Saves a search as often as a hundredth of its time allows."""

    def __init__(self, folder: Path, search: Search) -> None:
        self._folder, self._search = folder, search
        self._due = 0.0
        self._saved = 0
        if (folder / _CHECKPOINT).exists():
            with reading_document(folder / _CHECKPOINT) as document:
                search.state = load_state(document, search.grammar)
                if len(search.state.population) != search.settings.population:
                    raise ValueError("the population has another size than the settings give")
            self._saved = len(search.state.history)

    def save_if_due(self) -> None:
        if time.perf_counter() >= self._due:
            self.save()

    def save(self) -> None:
        began, state = time.perf_counter(), self._search.state
        if len(state.history) == self._saved:
            return
        write_document(self._folder / _CHECKPOINT, dump_state(state))
        write_history(state.history, self._folder)
        heading = f"The best rule after {len(state.history) - 1} generations, not yet tidied."
        Rule(self._search.best.derivation.expression).with_heading([heading]).save(
            self._folder / "best.rule"
        )
        self._saved = len(state.history)
        self._due = began + (time.perf_counter() - began) / _CHECKPOINT_SHARE
