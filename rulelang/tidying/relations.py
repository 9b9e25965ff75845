"""What a vocabulary says about how its terminals are related."""

from collections.abc import Iterator
from contextlib import suppress

from rulelang.io.errors import InputError
from rulelang.syntax.parser import parse
from rulelang.syntax.tree import Expression, Terminal, map_leaves
from rulelang.syntax.vocabulary import Vocabulary


class Relations:
    """A relation that names a terminal which the vocabulary lacks is left out."""

    def __init__(self, vocabulary: Vocabulary) -> None:
        self.vocabulary = vocabulary
        self.definitions: dict[Terminal, Expression] = {}
        self._terminals = vocabulary.spellings()
        for each in vocabulary.terminals:
            with suppress(InputError):
                self.definitions[each] = parse(each.equals, vocabulary).expression

    def written_out(self, expression: Expression) -> Expression:
        """The expression with each defined terminal replaced by its definition."""
        return map_leaves(
            expression,
            lambda leaf: self.definitions.get(leaf, leaf) if isinstance(leaf, Terminal) else leaf,
        )

    def length(self, expression: Expression) -> tuple[int, int]:
        """Its size; and of two that are as long, the one in plainer terminals comes first."""
        return expression.size, self.written_out(expression).size

    def below(self, upper: Terminal, seen: tuple[Terminal, ...] = ()) -> Iterator[Terminal]:
        """The terminals that one is never below, directly or through others."""
        for name in self._terminals.get(upper.name, upper).at_least:
            lower = self._terminals.get(name) if isinstance(name, str) else None
            if lower is not None and lower not in seen:
                yield lower
                yield from self.below(lower, (*seen, upper))
