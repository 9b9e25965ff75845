"""A rule as its author wrote it: comments, definitions and one expression."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import cached_property
from pathlib import Path
from typing import Any

from attrs import evolve, field, frozen

from rulelang.io.errors import InputError, Source, suggestion
from rulelang.io.files import StrPath, write_file
from rulelang.syntax.candidates import few_rows, has_columns, plain_rows
from rulelang.syntax.conditions import keys_of
from rulelang.syntax.latex import to_latex
from rulelang.syntax.printer import format_dimension, format_expression, format_number
from rulelang.syntax.scalars import choice_function, priority_function
from rulelang.syntax.tree import (
    Expression,
    Let,
    LibraryCall,
    Param,
    Reference,
    Terminal,
    map_leaves,
    terminals,
    walk,
)

BODY = ""
"""The key of the final expression's comments; a definition's key is its name."""
END = "#"
"""The key of the comments below the final expression."""


@frozen
class Comments:
    """The comments and blank lines above a statement, and the comment at the end of its line."""

    above: tuple[str, ...] = ()
    beside: str = ""


@frozen(repr=False)
class Rule:
    """A priority rule. Get one from `parse`, `load_rule` or `evolve`.

    `str(rule)` is text that parses back to an equal rule. Comments and the name do not count
    in comparisons.
    """

    body: Expression
    definitions: tuple[Param | Let, ...] = ()
    name: str = field(default="", eq=False)
    comments: Mapping[str, Comments] = field(factory=dict, eq=False)
    source: Source | None = field(default=None, eq=False)
    scheme: str = field(default="", kw_only=True)
    """The name before its formula, such as "waiting", which says how it is to be applied."""

    @cached_property
    def expression(self) -> Expression:
        """The tree with every `let` and library rule expanded."""
        meanings: dict[str, Expression] = {}

        def resolve(leaf: Expression) -> Expression:
            if isinstance(leaf, LibraryCall):
                return map_leaves(leaf.meaning, resolve)
            return meanings[leaf.name] if isinstance(leaf, Reference) else leaf

        for each in self.definitions:
            meanings[each.name] = (
                each if isinstance(each, Param) else map_leaves(each.expression, resolve)
            )
        is_plain = not meanings and not any(type(each) is LibraryCall for each in walk(self.body))
        return self.body if is_plain else map_leaves(self.body, resolve)

    @property
    def size(self) -> int:
        """The number of nodes, with every `let` expanded."""
        return self.body.size

    @property
    def params(self) -> dict[str, float]:
        """The value of each `param`."""
        return {each.name: each.value for each in self.definitions if isinstance(each, Param)}

    @property
    def label(self) -> str:
        """What to call the rule in a table or a message."""
        return self.name or self.with_scheme(format_expression(self.expression))

    def with_scheme(self, formula: str) -> str:
        # A formula of this rule, as the last statement of a file has it.
        return f"{self.scheme}: {formula}" if self.scheme else formula

    def priority(self, values: Mapping[str, float]) -> Any:
        """The priority of a job whose terminals have these values; NaN if it is undecided.

        A rule with tie-breaks gives a tuple, which sorts as it should.
        """
        return self._priority_function(values)

    def choose(self, candidates: Any) -> int:
        """The index of the best candidate, tie-breaks included. The first wins a tie.

        The candidates are mappings from terminals to numbers. Or they are columns, as for
        `evaluate`. An undecided candidate is chosen only if all are, and then the first is.
        """
        if type(candidates) is not list:
            if has_columns(candidates):
                return self._choose_by_columns(candidates)
            candidates = list(candidates)
        if not candidates:
            raise InputError("there are no candidates to choose from")
        try:
            return self._choice_function(candidates) or 0
        except (LookupError, TypeError, ValueError):  # They may use aliases, or else be at fault.
            return self._choice_function(plain_rows(candidates, self._terminals)) or 0

    def _choose_by_columns(self, columns: Any) -> int:
        if rows := few_rows(columns, self._terminals):
            return self.choose(rows)
        from rulelang.syntax.arrays import chosen_index  # This imports NumPy.

        return chosen_index(self._keys, columns)

    def evaluate(self, columns: Mapping[str, Any]) -> Any:
        """`priority` for many jobs at once: arrays, numbers or a data frame in, and an array out.

        The columns are broadcast together. A rule with tie-breaks gives a tuple of arrays.
        """
        from rulelang.syntax.arrays import exact_values  # This imports NumPy.

        found = exact_values(self._keys, columns)
        return found[0] if len(found) == 1 else tuple(found)

    @cached_property
    def _keys(self) -> list[Expression]:
        return keys_of(self.expression)

    @cached_property
    def _terminals(self) -> list[Terminal]:
        return terminals(self.expression)

    @cached_property
    def _priority_function(self) -> Callable[[Mapping[str, float]], Any]:
        return priority_function(self._keys)

    @cached_property
    def _choice_function(self) -> Callable[[Iterable[Any]], int | None]:
        return choice_function(self._keys)

    def with_params(self, /, **values: float) -> "Rule":
        """The same rule with other values for some of its parameters."""
        for name, value in values.items():
            if name not in self.params:
                hint = suggestion(name, self.params) or f"; it has {list(self.params) or 'none'}"
                raise InputError(f"{self.label}: no parameter is named '{name}'{hint}")
            if not math.isfinite(value):
                raise InputError(f"{self.label}: parameter '{name}' must be a finite number")
        definitions = tuple(
            evolve(each, value=float(values[each.name]), written="")
            if isinstance(each, Param) and each.name in values
            else each
            for each in self.definitions
        )
        return evolve(self, definitions=definitions)

    def with_heading(self, lines: Iterable[str]) -> "Rule":
        """The same rule with these lines as a comment above everything else."""
        heading = tuple(f"# {part}".rstrip() for line in lines for part in _plain_lines(line))
        first = self.definitions[0].name if self.definitions else BODY
        old = self.comments.get(first, Comments())
        return evolve(
            self, comments={**self.comments, first: evolve(old, above=heading + old.above)}
        )

    def to_text(self) -> str:
        """The text of a `.rule` file, comments included."""
        lines: list[str] = []
        for key, statement in self._statements():
            comments = self.comments.get(key, Comments())
            lines += [*comments.above, f"{statement}  {comments.beside}".rstrip()]
        lines += self.comments.get(END, Comments()).above
        return "\n".join(lines).strip("\n") + "\n"

    def save(self, path: StrPath) -> None:
        """Write the rule as a `.rule` file."""
        write_file(path, self.to_text())

    def _statements(self) -> Iterator[tuple[str, str]]:
        for each in self.definitions:
            if isinstance(each, Let):
                yield each.name, f"let {each.name} = {format_expression(each.expression)}"
            else:
                unit = f": {format_dimension(each.dimension)}" if each.dimension else ""
                yield (
                    each.name,
                    f"param {each.name}{unit} = {each.written or format_number(each.value)}",
                )
        yield BODY, self.with_scheme(format_expression(self.body))

    def __str__(self) -> str:
        return "\n".join(statement for _, statement in self._statements())

    def __repr__(self) -> str:
        return f"Rule({str(self)!r})"

    def _repr_latex_(self) -> str:
        return f"$\\displaystyle {to_latex(self.body, self.definitions, self.scheme)}$"


def _plain_lines(text: str) -> list[str]:
    """Split text, such as a file name, so that none of it can leave a comment."""
    lines = text.splitlines() or [""]
    return ["".join(char if char.isprintable() else " " for char in line) for line in lines]


@frozen
class RuleSet:
    """Rules that are used together, stored as a folder of `.rule` files."""

    rules: tuple[Rule, ...]
    name: str = field(default="", eq=False)

    @property
    def label(self) -> str:
        """What to call the set in a table or a message."""
        return self.name or f"set of {len(self.rules)}"

    def save(self, folder: StrPath) -> list[Path]:
        """Write the rules, numbered in order, to a folder that has none. Returns the files."""
        require_no_rules(folder)
        digits = max(2, len(str(len(self.rules))))
        files = [Path(folder, f"{i + 1:0{digits}}.rule") for i in range(len(self.rules))]
        for rule, file in zip(self.rules, files, strict=True):
            rule.save(file)
        return files


def require_no_rules(folder: StrPath) -> None:
    if any(Path(folder).glob("*.rule")):
        raise InputError(
            f"{folder}: it already has rules, which would join the set: use a new folder"
        )


def members(rule: Rule | RuleSet) -> tuple[Rule, ...]:
    return rule.rules if isinstance(rule, RuleSet) else (rule,)
