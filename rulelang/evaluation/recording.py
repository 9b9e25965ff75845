"""A rule that notes the candidates which a simulator shows it."""

from collections.abc import Iterable, Mapping, Sequence
from random import Random
from typing import TYPE_CHECKING, Any

from attrs import field, frozen

from rulelang.syntax.candidates import has_columns
from rulelang.syntax.rule import Rule

if TYPE_CHECKING:
    import numpy as np

MOST_DECISIONS = 256
MOST_CANDIDATES = 16
_SUBSET = 5  # A long ranking is kept as several decisions between this many candidates.
_MOST_SUBSETS = 32

Decision = dict[str, Any]


class Recorder:
    """Keeps an even sample of the decisions that it is shown."""

    def __init__(self) -> None:
        self.saw_values = False
        """Whether the simulator asked for priorities, and so may do more with them than choose."""
        self._rng = Random("decisions")
        self._seen = 0
        self._kept: list[Decision] = []
        self._logs: list[tuple[Sequence[str], np.ndarray]] = []

    def note_rows(self, rows: Sequence[Mapping[str, Any]]) -> None:
        if len(rows) > 1 and all(map(has_columns, rows)):
            names = rows[0].keys()
            self._keep({name: [row.get(name) for row in rows] for name in names}, len(rows))

    def note_columns(self, columns: Any) -> None:
        import numpy as np

        arrays = {name: np.array(columns[name]) for name in columns}
        count = max((each.size for each in arrays.values()), default=0)
        if count < 2 or any(each.shape not in ((), (1,), (count,)) for each in arrays.values()):
            return
        whole = {name: np.broadcast_to(each, count) for name, each in arrays.items()}
        if count <= MOST_CANDIDATES or not self.saw_values:
            self._keep(whole, count)
            return
        for _ in range(min(_MOST_SUBSETS, count // _SUBSET)):
            subset = sorted(self._rng.sample(range(count), _SUBSET))
            self._keep({name: each[subset] for name, each in whole.items()}, _SUBSET)

    def _keep(self, columns: Mapping[str, Any], count: int) -> None:
        self._seen += 1
        place = len(self._kept) if self._seen <= MOST_DECISIONS else self._rng.randrange(self._seen)
        if place < MOST_DECISIONS:
            kept = sorted(self._rng.sample(range(count), min(count, MOST_CANDIDATES)))
            decision = {name: [each[i] for i in kept] for name, each in columns.items()}
            self._kept[place : place + 1] = [decision]

    def with_log(self, constants: "np.ndarray", scalars: int, rows: Sequence[str]) -> "np.ndarray":
        """A compiled rule's constants, and then room for `calls.choose` to log its tables in.

        The log follows the first `scalars` values. It is the number of tables seen, and then for
        each that is kept its number of candidates and `MOST_CANDIDATES` values of each row.
        """
        import numpy as np

        extended = np.zeros(scalars + 1 + MOST_DECISIONS * (1 + len(rows) * MOST_CANDIDATES))
        extended[: len(constants)] = constants
        self._logs.append((rows, extended[scalars + 1 :].reshape(MOST_DECISIONS, -1)))
        return extended

    def decisions(self, names: Iterable[str]) -> list[Decision]:
        """Those that have numbers for all these terminals."""
        for rows, log in self._logs:
            for record in log[log[:, 0] > 0]:
                table = record[1:].reshape(len(rows), MOST_CANDIDATES)
                self._keep(dict(zip(rows, table, strict=True)), int(record[0]))
        self._logs.clear()
        wanted = list(names)
        found = []
        for decision in self._kept:
            try:
                found.append({name: list(map(float, decision[name])) for name in wanted})
            except (KeyError, TypeError, ValueError):
                continue
        return found


@frozen(repr=False, eq=False)
class RecordingRule(Rule):
    recorder: Recorder = field(factory=Recorder, kw_only=True)

    def choose(self, candidates: Any) -> int:
        if has_columns(candidates):
            self.recorder.note_columns(candidates)
        else:
            candidates = list(candidates)
            self.recorder.note_rows(candidates)
        return Rule(self.body).choose(candidates)

    def evaluate(self, columns: Mapping[str, Any]) -> Any:
        self.recorder.saw_values = True
        self.recorder.note_columns(columns)
        return Rule.evaluate(self, columns)
