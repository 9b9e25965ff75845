"""What an evolution gives: after each generation, and in the end."""

from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from attrs import asdict, field, frozen

from rulelang.io.errors import InputError
from rulelang.rendering.convergence import Axes, draw_convergence
from rulelang.search.final import ScoredRule
from rulelang.search.settings import Settings
from rulelang.search.state import Generation
from rulelang.syntax.rule import Rule


@frozen
class Snapshot(Generation):
    """What a callback gets: a `Generation`, with the best `rule` so far and the run's clock."""

    rule: Rule
    seed: int
    seconds: float


class Frames:
    """A result's `history` and `front` as tables, and as a picture."""

    __slots__ = ()
    history: Sequence[Generation]
    front: Sequence[Any]
    runs: Sequence["Frames"]

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the best fitness by generation on a Matplotlib Axes, with a line for each run."""
        runs = self.runs or [self]
        return draw_convergence([[(r.number, r.best) for r in run.history] for run in runs], ax)

    def history_frame(self) -> Any:
        """The history as a pandas data frame, by generation."""
        return _data_frame(map(asdict, self.history), "number")

    def front_frame(self) -> Any:
        """The front as a pandas data frame, by size."""
        rows = []
        for each in self.front:
            figures = asdict(each, recurse=False)
            rule = figures.pop("rule")
            rows.append({"size": rule.size, **figures, "rule": rule})
        return _data_frame(rows, "size")


@frozen
class Evolution(Frames):
    """The result of `evolve`.

    Attributes
    ----------
    best, fitness
        The fittest rule, and its fitness as it is written.
    history
        A row for each generation.
    front
        Rules that are each fitter than all shorter ones. The last is `best`.
    finalists
        The leading rules of the last population.
    seeds
        The rules that the first population began with.
    seed, seconds
        The run's random seed, and how long it took.
    folder
        Where the run is kept, if anywhere.
    runs
        If there were several, the result of each.
    interrupted
        Whether Ctrl-C or SIGTERM ended the search.
    settings
        Those that give the same result again, with no time limit.
    timeouts
        How many calls of the cost were stopped by the `timeout`.
    """

    best: Rule
    fitness: float
    history: tuple[Generation, ...] = field(repr=False)
    front: tuple[ScoredRule, ...] = field(default=(), repr=False)
    finalists: tuple[Rule, ...] = field(default=(), repr=False)
    seeds: tuple[Rule, ...] = field(default=(), repr=False)
    seed: int = 0
    seconds: float = field(default=0.0, eq=False)
    folder: Path | None = field(default=None, eq=False, repr=False)
    runs: tuple["Evolution", ...] = field(default=(), repr=False)
    interrupted: bool = False
    settings: Settings = field(factory=Settings, eq=False, repr=False)
    timeouts: int = field(default=0, eq=False, repr=False)


def _data_frame(rows: Iterable[Mapping[str, Any]], index: str) -> Any:
    try:
        import pandas
    except ImportError:
        raise InputError("a data frame needs pandas: `pip install pandas`") from None
    return pandas.DataFrame(list(rows)).set_index(index, drop=False).rename_axis(None)
