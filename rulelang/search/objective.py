"""What a search minimises."""

from abc import ABC, abstractmethod
from collections.abc import Hashable, Mapping, Sequence
from typing import Any

from rulelang.syntax.rule import Rule
from rulelang.syntax.tree import Expression


class Objective(ABC):
    """Scores many rules at once. Lower is better.

    Only `score` must be written. Every method must give the same answer at each call, since it may
    be called again on any worker, or after a run is resumed.

    Attributes
    ----------
    tolerance
        The share of its fitness that the result may lose, to become shorter and rounder.
    releases_gil
        Whether `score` runs compiled code that frees Python's lock, so that workers can be threads.
        Otherwise they are processes, each with a copy of the objective. Islands always breed in
        processes of their own, if the objective can be pickled.
    makes_no_cycles
        Whether `score` leaves no reference cycles behind, so that the garbage collector can rest
        during a generation.
    """

    tolerance = 0.0
    releases_gil = False
    makes_no_cycles = False

    @abstractmethod
    def score(self, expressions: Sequence[Any], cutoffs: Sequence[float]) -> list[float]:
        """The fitness of each expression, as `prepare` left it. `Rule(expression)` is its rule.

        One that is above its cutoff may be given as inf, and NaN counts as worst.
        """

    def prepare(self, expression: Expression) -> Hashable:
        """What `score` takes in place of an expression. Equal forms are scored only once."""
        return expression

    def sample(self, generation: int) -> "Objective | None":
        """What to breed on in this generation, if not the objective itself.

        Breeding on a fresh sample keeps rules from fitting any one set of cases. The objective
        itself then only validates the leaders.
        """
        return None

    def rounds(self) -> Sequence["Objective"]:
        """Parts whose scores add up to the whole.

        Those of a sample are a race: only the best third of the rules go on from each. Those of
        the objective itself let workers share the validation of one rule.
        """
        return [self]

    def decisions(self) -> Sequence[Mapping[str, Any]]:
        """Some typical decisions, on which offspring are screened before they are scored.

        Each maps a terminal's name to its values for the candidates, or to one value for them all.
        """
        return []

    def decisions_by_member(self) -> Sequence[Sequence[Mapping[str, Any]]]:
        # A team of rules has decisions for each.
        return [self.decisions()]

    def seeds(self) -> Sequence[Rule]:
        """Well-known rules. Each joins the first population, if the grammar derives it."""
        return []

    def costly_seeds(self) -> Sequence[Rule]:
        """Rules that take long to find. Only the last island asks for them, to start with."""
        return []

    def forget(self) -> None:  # noqa: B027
        """Free whatever was kept to make scoring faster."""
