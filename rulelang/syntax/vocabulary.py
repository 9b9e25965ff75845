"""The terminals of a problem, and its library of named rules."""

import os
import re
from collections.abc import Iterable, Mapping
from functools import cache
from pathlib import Path
from typing import Any
from unicodedata import normalize

from attrs import evolve, field, frozen

from rulelang.io.errors import InputError, suggestion
from rulelang.io.files import StrPath, read_toml
from rulelang.syntax.operators import FUNCTIONS
from rulelang.syntax.tree import Terminal
from rulelang.syntax.units import powers_of

_PACKAGE = Path(__file__).parent.parent
# A wheel has the data inside the package; a checkout has it beside the package.
DATA = _PACKAGE / "grammars" if (_PACKAGE / "grammars").is_dir() else _PACKAGE.parent / "grammar"

RANGES = ("positive", "nonnegative", "unit", "real")
RESERVED = {"param", "let", "if", "then", "else", *FUNCTIONS}
_KEYS: dict[str, type] = {
    "dimension": int,
    "range": str,
    "per_job": bool,
    "per_decision": bool,
    "aliases": list,
    "help": str,
    "latex": str,
    "usually_positive": bool,
    "equals": str,
    "at_least": list,
    "known_as": list,
    "hideable": bool,
    "binary": bool,
}


def _as_tuple(terminals: Iterable[Terminal | str] | Mapping[str, Any]) -> tuple[Terminal, ...]:
    if isinstance(terminals, Mapping):
        return tuple(_terminal(name, each, "the vocabulary") for name, each in terminals.items())
    return tuple(
        _terminal(each, {}, "the vocabulary") if isinstance(each, str) else each
        for each in terminals
    )


def _as_pairs(
    functions: Mapping[str, str] | Iterable[tuple[str, str]],
) -> tuple[tuple[str, str], ...]:
    try:
        pairs = tuple(dict(functions).items())
    except (TypeError, ValueError):
        pairs = None
    if pairs is None or not all(isinstance(text, str) for pair in pairs for text in pair):
        raise InputError('functions are text in the rule language, as in {"ramp(x)": "max(0, x)"}')
    return pairs


@frozen
class Scheme:
    """Another way in which the problem's simulator can apply a rule, which asks for it by name."""

    name: str
    help: str = ""
    at_least: tuple[tuple[str, tuple[str | float, ...]], ...] = ()
    """The terminals whose `at_least` is different under this scheme."""


@frozen
class Vocabulary:
    """The terminals that rules may read.

    Parameters
    ----------
    terminals
        One `Terminal` for each attribute of the problem. Or a mapping from names to dimensions,
        such as `{"item": "size", "waited": "time", "count": "number"}`.
    library
        A folder of `.rule` files that can be loaded by name.
    ties
        The rule that decides where another leaves jobs tied or undecided, if there is one.
    functions
        Functions that rules may call, written in the rule language, such as
        `{"ramp(x)": "max(0, x)"}`. Each may read the terminals, and call those before it.
    schemes
        The names that may head a rule's formula, as in `waiting: -earliest`.
    base
        The vocabulary that this one extends, in which the library is written.
    """

    terminals: tuple[Terminal, ...] = field(converter=_as_tuple)
    library: Path | None = None
    ties: str = ""
    functions: tuple[tuple[str, str], ...] = field(default=(), kw_only=True, converter=_as_pairs)
    schemes: tuple[Scheme, ...] = field(default=(), kw_only=True)
    base: "Vocabulary | None" = field(default=None, kw_only=True, repr=False)
    _parsed_functions: dict[str, Any] = field(factory=dict, init=False, eq=False, repr=False)

    def spellings(self) -> dict[str, Terminal]:
        return {name: each for each in self.terminals for name in (each.name, *each.aliases)}

    def fixed_names(self) -> set[str]:
        # Those that an extension cannot take for its own terminals.
        return {name for name, each in self.spellings().items() if not each.hideable}

    def extended(self, own: Iterable[Terminal]) -> "Vocabulary":
        # A terminal that is hidden goes, and so does whatever the others say about it.
        own = tuple(own)
        hidden = {name for each in own for name in (each.name, *each.aliases)}
        kept = [
            evolve(
                each,
                equals="" if hidden.intersection(re.findall(r"\w+", each.equals)) else each.equals,
                at_least=[bound for bound in each.at_least if bound not in hidden],
            )
            for each in self.terminals
            if each.name not in hidden
        ]
        return evolve(self, terminals=[*kept, *own], base=self)

    def scheme(self, name: str) -> Scheme | None:
        return next((each for each in self.schemes if each.name == name), None)

    def under(self, scheme: str) -> "Vocabulary":
        # With the relations that hold for a rule that has this scheme.
        bounds = dict((self.scheme(scheme) or Scheme(scheme)).at_least)
        if not bounds:
            return self
        changed = [evolve(t, at_least=bounds.get(t.name, t.at_least)) for t in self.terminals]
        return evolve(self, terminals=changed)

    def only(self, kept: Iterable[Terminal]) -> "Vocabulary":
        # The library, and the rule for ties, may read terminals that are gone.
        kept = tuple(kept)
        gone = {each.name for each in self.terminals if each not in kept}
        ties = "" if gone.intersection(re.findall(r"\w+", self.ties)) else self.ties
        return Vocabulary(kept, None, ties, schemes=self.schemes) if gone else self

    def terminal_known_as(self, name: str) -> Terminal | None:
        """The terminal that the literature, or other software, may mean by a name."""
        wanted = name.replace("_", "").lower()
        return next(
            (
                each
                for each in self.terminals
                if wanted in (n.replace("_", "").lower() for n in each.known_as)
            ),
            None,
        )

    def library_files(self) -> dict[str, Path]:
        """The library's single rules by name."""
        return _rule_files(self.library) if self.library else {}

    @classmethod
    def read(cls, path: StrPath) -> "Vocabulary":
        """Read a TOML file with a `[terminals.NAME]` table for each terminal."""
        document = read_toml(path)
        tables = document.get("terminals")
        library = document.get("library")
        if not isinstance(tables, dict) or not tables:
            raise InputError(f"{path}: a vocabulary needs at least one [terminals.NAME] table")
        terminals = [_terminal(name, table, path) for name, table in tables.items()]
        _require_one_spelling(terminals, path)
        try:
            functions = _as_pairs(document.get("functions", {}))
        except InputError as error:
            raise InputError(f"{path}: {error}") from None
        if "extends" in document:
            if document["extends"] != "scheduling":
                raise InputError(f"{path}: 'extends' can only be \"scheduling\"")
            base = default_vocabulary()
            if taken := sorted(base.fixed_names() & tables.keys()):
                raise InputError(f"{path}: '{taken[0]}' is a scheduling terminal already")
            return evolve(base.extended(terminals), functions=functions)
        return cls(
            terminals,
            Path(path).parent / str(library) if library else None,
            str(document.get("ties", "")),
            functions=functions,
            schemes=_schemes(document.get("schemes", {}), path),
        )


def _schemes(tables: Any, path: StrPath) -> tuple[Scheme, ...]:
    try:
        return tuple(
            Scheme(
                name,
                str(table.get("help", "")),
                tuple((key, tuple(bounds)) for key, bounds in table.get("at_least", {}).items()),
            )
            for name, table in tables.items()
        )
    except (AttributeError, TypeError):
        raise InputError(
            f"{path}: each [schemes.NAME] is a table, whose 'at_least' is a table of lists"
        ) from None


def _require_one_spelling(terminals: Iterable[Terminal], path: StrPath) -> None:
    """`Size` beside `size` is a slip, and would silently make two dimensions."""
    first_spellings = {"time": "time"}
    for terminal in terminals:
        for name, _ in powers_of(terminal.dimension):
            first = first_spellings.setdefault(normalize("NFKC", name).casefold(), name)
            if first != name:
                raise InputError(
                    f"{path}: terminal '{terminal.name}': the dimension '{name}' is also written "
                    f"'{first}': use one spelling"
                )


@cache
def _rule_files(folder: Path) -> dict[str, Path]:
    return {path.stem: path for path in sorted(folder.glob("*.rule"))}


def _terminal(name: str, table: Any, path: StrPath) -> Terminal:
    place = f"{path}: terminal '{name}'"
    if not re.fullmatch(r"[^\W\d]\w*", name) or name in RESERVED:
        raise InputError(f"{place}: a rule could not use this name")
    if isinstance(table, str):
        table = {"dimension": table}
    if not isinstance(table, dict):
        raise InputError(f"{place}: expected a table, or the name of a dimension")
    for key, value in table.items():
        if key not in _KEYS:
            raise InputError(f"{place}: unknown key '{key}'{suggestion(key, _KEYS)}")
        if type(value) is not _KEYS[key] and (key, type(value)) != ("dimension", str):
            raise InputError(f"{place}: '{key}' must be of type {_KEYS[key].__name__}")
    if table.get("range", "real") not in RANGES:
        raise InputError(f"{place}: 'range' must be one of {', '.join(RANGES)}")
    if table.get("binary") and table.get("range") != "unit":
        raise InputError(f"{place}: a 'binary' terminal must have the range \"unit\"")
    for key in ("aliases", "known_as"):
        if not all(isinstance(alias, str) for alias in table.get(key, [])):
            raise InputError(f"{place}: '{key}' must be a list of names")
    if not all(type(bound) in (str, int, float) for bound in table.get("at_least", [])):
        raise InputError(f"{place}: 'at_least' must be a list of numbers and terminals' names")
    try:
        return Terminal(name, **table)
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


@cache
def default_vocabulary() -> Vocabulary:
    return Vocabulary.read(DATA / "vocabulary.toml")


VocabularyLike = Vocabulary | Mapping[str, Any]


def as_vocabulary(given: VocabularyLike | None) -> Vocabulary:
    """A plain mapping is taken as the terminals, and None as the scheduling vocabulary."""
    if given is None:
        return default_vocabulary()
    if isinstance(given, Vocabulary):
        return given
    if isinstance(given, str | os.PathLike):
        raise InputError(f"{given}: read a vocabulary's file with `Vocabulary.read`")
    return Vocabulary(given)
