"""A run directory: who may write to it, and what is kept in it."""

import csv
import os
from collections.abc import Iterable, Mapping, Sequence
from contextlib import AbstractContextManager, ExitStack, suppress
from functools import partial
from io import StringIO
from pathlib import Path
from typing import Any

from attrs import astuple

from rulelang.io.errors import InputError, listed, warn
from rulelang.io.files import StrPath, require_not_input, require_writable, write_file
from rulelang.runs import contents
from rulelang.runs.documents import reading_document, write_document
from rulelang.search.state import Generation
from rulelang.search.teams import Team
from rulelang.syntax.rule import Rule

_DRAFTS = f"**/.{'[0-9a-f]' * 32}.tmp"
_HISTORY_HEADER = ("generation", "evaluations", "best", "best_size", "median", "mean_size")


class RunDirectory:
    """A locked folder for a run, to be used in a `with` statement.

    `evolve` opens one itself when it is given a path. Open it yourself to keep a problem's own
    settings and instances with the run. `evolve` then leaves it to you to call `write_results`.

    Parameters
    ----------
    path
        The folder, which is made if need be.
    resume
        Go on with the run in it.
    overwrite
        Replace the run in it. Only the files that the run wrote are deleted.

    Attributes
    ----------
    resuming
        Whether there is a run to go on with.
    """

    def __init__(self, path: StrPath, *, resume: bool = False, overwrite: bool = False) -> None:
        if resume and overwrite:
            raise InputError("give --resume or --overwrite, not both")
        self.path = Path(path)
        self.resuming = False
        self._resume = resume
        self._overwrite = overwrite
        self._problem: Mapping[str, Any] = {}
        self._instances: list[Any] | None = None

    def __reduce__(self) -> tuple[Any, ...]:
        """A copy is closed, since the lock belongs to the process that took it."""
        return partial(RunDirectory, resume=self._resume, overwrite=self._overwrite), (self.path,)

    def __enter__(self) -> "RunDirectory":
        from filelock import FileLock, Timeout

        self._require_no_inputs()
        require_writable(self.path / contents.SETTINGS)
        with ExitStack() as stack:
            # The system frees the lock when its process dies, so a kill leaves nothing to clear.
            try:
                stack.enter_context(FileLock(self.path / ".lock", timeout=0))
            except Timeout:
                message = "another process is using this run directory"
                raise InputError(f"{self.path}: {message}") from None
            self.resuming = self._resume and self._has_begun()
            if not self.resuming:
                self._require_room()
            for draft in self.path.glob(_DRAFTS):  # Left by a kill in mid-write.
                draft.unlink()
            self._unlock = stack.pop_all().close
        return self

    def __exit__(self, *_: object) -> None:
        self._unlock()

    def _require_no_inputs(self) -> None:
        for path in contents.files_with_run_names(self.path):
            require_not_input(path)

    def _has_begun(self) -> bool:
        """A kill in the first moment of a run may leave settings that lack their instances."""
        if not (self.path / contents.SETTINGS).exists():
            return False
        with self.settings() as stored:
            return not stored.get("has_instances") or len(contents.written_by_run(self.path)) > 1

    def _require_room(self) -> None:
        old_run = contents.written_by_run(self.path)
        if old_run and not (self._overwrite or self._resume):
            advice = "go on with --resume, or use --overwrite"
            raise InputError(f"{self.path}: it already holds a run: {advice}")
        if others := [
            each for each in contents.files_with_run_names(self.path) if each not in old_run
        ]:
            names = listed((each.relative_to(self.path) for each in others), 3)
            raise InputError(
                f"{self.path}: a run could replace {names}, which no {contents.SETTINGS} shows to "
                "be an earlier run's: move them, or choose another folder"
            )
        if self._resume:
            warn(f"{self.path}: there is no run to resume, so one is started")

    def settings(self) -> AbstractContextManager[dict[str, Any]]:
        """The stored settings, for a `with` block in which any fault is blamed on the file."""
        return reading_document(self.path / contents.SETTINGS)

    def instances(self) -> AbstractContextManager[dict[str, Any]]:
        """Likewise a document whose key "instances" has those that were kept."""
        return reading_document(self.path / contents.INSTANCES)

    def keep(self, settings: Mapping[str, Any], instances: list[Any] | None = None) -> None:
        """Have a problem's own settings and instances, as JSON values, stored with the run."""
        self._problem = {**settings, "has_instances": instances is not None}
        self._instances = instances

    def begin(self, settings: Mapping[str, Any]) -> None:
        """Store the settings. An earlier run goes only now, when the input is known to be good."""
        if not self.resuming:
            self._require_no_inputs()  # Some may have been read since the folder was opened.
            self._remove(contents.written_by_run(self.path))
        write_document(self.path / contents.SETTINGS, {**self._problem, **settings})
        # After the settings, which are what shows this file to be the run's.
        if self._instances is not None and not (self.path / contents.INSTANCES).exists():
            write_document(self.path / contents.INSTANCES, {"instances": self._instances})

    def _remove(self, files: Iterable[Path]) -> None:
        for file in files:
            file.unlink(missing_ok=True)
            with suppress(OSError):  # Only empty folders go, and the lock keeps ours.
                os.removedirs(file.parent)

    def write_results(
        self,
        folder: Path,
        front: Sequence[tuple[Rule, float]],
        finalists: Sequence[Rule],
        measure: str = "fitness",
    ) -> None:
        """Write a run's front, which ends in its best rule, and its finalists, to its `folder`."""
        self._remove(contents.listed_rules(folder))
        rows = [(rule.size, cost, contents.front_file(rule.size)) for rule, cost in front]
        _write_table(folder / contents.FRONT_TABLE, [("size", measure, "file"), *rows])
        _write_rule(front[-1][0], folder, contents.BEST)
        for rule, _ in front:
            _write_rule(rule, folder, contents.front_file(rule.size))
        for number, rule in enumerate(finalists, 1):
            _write_rule(rule, folder, contents.finalist_file(number))

    def write_summary(
        self, best: Rule, by_seed: Mapping[int, Rule], table: Sequence[Sequence[Any]]
    ) -> None:
        """Of several runs, write the best rule, each run's best as a rule set, and a table."""
        _write_rule(best, self.path, contents.BEST)
        for seed, rule in by_seed.items():
            _write_rule(rule, self.path, contents.seed_file(seed))
        _write_table(self.path / contents.SUMMARY, table)


def write_checkpoint(
    folder: Path, checkpoint: dict[str, Any], history: Sequence[Generation], best: Rule
) -> None:
    write_document(folder / contents.CHECKPOINT, checkpoint)
    _write_table(folder / contents.HISTORY, [_HISTORY_HEADER, *map(astuple, history)])
    heading = f"The best rule after {len(history) - 1} generations, not yet tidied."
    _write_rule(best.with_heading([heading]), folder, contents.BEST)


def _write_rule(rule: Rule | Team, folder: Path, name: str) -> None:
    if isinstance(rule, Team):
        for member, each in rule.items():
            _write_rule(each, folder / contents.MEMBERS / member, name)
    else:
        write_file(folder / name, rule.to_text(), in_place=True)


def _write_table(path: Path, rows: Iterable[Iterable[Any]]) -> None:
    text = StringIO()
    csv.writer(text, lineterminator="\n").writerows(rows)
    write_file(path, text.getvalue(), in_place=True)
