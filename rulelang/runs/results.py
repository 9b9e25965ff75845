"""What an evolution gives: after each generation, and in the end."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from attrs import asdict, field, frozen

from rulelang.io.errors import InputError
from rulelang.search.final import ScoredRule
from rulelang.search.loop import Generation
from rulelang.syntax.rule import Rule


@frozen
class Snapshot(Generation):
    """What a callback gets: a `Generation`, with the best `rule` so far and the run's clock."""

    rule: Rule
    seed: int
    seconds: float


@frozen
class Evolution:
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

    def history_frame(self) -> Any:
        """The history as a pandas data frame, by generation."""
        return data_frame(map(asdict, self.history), "number")

    def front_frame(self) -> Any:
        """The front as a pandas data frame, by size."""
        rows = ({"size": e.rule.size, "fitness": e.fitness, "rule": e.rule} for e in self.front)
        return data_frame(rows, "size")


def data_frame(rows: Iterable[Mapping[str, Any]], index: str) -> Any:
    try:
        import pandas
    except ImportError:
        raise InputError("a data frame needs pandas: `pip install pandas`") from None
    return pandas.DataFrame(list(rows)).set_index(index, drop=False).rename_axis(None)
