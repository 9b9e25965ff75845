"""Finding the rule that a RULE argument names."""

import os
import re
from collections.abc import Iterable
from functools import cache
from pathlib import Path

from attrs import evolve

from rulelang.io.errors import InputError, quoted, suggestion
from rulelang.io.files import StrPath, read_text, stem_of
from rulelang.syntax.parser import parse
from rulelang.syntax.rule import Rule, RuleSet, members
from rulelang.syntax.vocabulary import Vocabulary, VocabularyLike, as_vocabulary

RuleLike = Rule | RuleSet | StrPath


def load_rule(rule: RuleLike, vocabulary: VocabularyLike | None = None) -> Rule | RuleSet:
    """Load a rule, or a set of rules.

    Parameters
    ----------
    rule
        A library name, a `.rule` file, a folder of them, or an expression. A name or a file may
        be followed by parameters, as in `atc:g=0.25`. A library name wins over a file or folder
        of the same name; write `./name` for those.
    vocabulary
        The terminals and the library. The default is the scheduling vocabulary.
    """
    if isinstance(rule, Rule | RuleSet):
        return rule
    if isinstance(inner := getattr(rule, "rule", None), Rule):  # A member of a result's front.
        return inner
    if not isinstance(rule, str | os.PathLike):
        raise InputError(f"expected a rule, its text or its file, not {quoted(rule)}")
    vocabulary = as_vocabulary(vocabulary)
    text = os.fspath(rule)
    library = library_paths(vocabulary)
    if isinstance(rule, str) and text in library:
        return _read_shipped(library[text], vocabulary)
    if not isinstance(rule, str) or _is_path(text, vocabulary):
        return _read(Path(text), vocabulary)
    name, colon, settings = text.rpartition(":")
    if colon and (name in library or _is_path(name, vocabulary)):
        base = load_one(name, vocabulary)
        return evolve(base.with_params(**_params(settings, text)), name=f"{base.name}:{settings}")
    try:
        return parse(text, vocabulary, origin="<expression>")
    except InputError:
        word = name if colon else text
        if re.fullmatch(r"\w[\w-]*", word) and (hint := suggestion(word, library)):
            raise InputError(f"no file or library rule is named {quoted(word)}{hint}") from None
        raise


def load_one(rule: RuleLike, vocabulary: VocabularyLike | None = None) -> Rule:
    """As `load_rule`, where a set will not do."""
    loaded = load_rule(rule, vocabulary)
    if isinstance(loaded, RuleSet):
        raise InputError(f"{loaded.label} is a set of rules, and one rule is needed here")
    return loaded


def several(rules: RuleLike | Iterable[RuleLike]) -> list[RuleLike]:
    """A list, for an argument that takes one rule or many."""
    if isinstance(rules, str | os.PathLike) or not isinstance(rules, Iterable):
        return [rules]
    return list(rules)


def load_members(
    rules: RuleLike | Iterable[RuleLike], vocabulary: VocabularyLike | None = None
) -> list[Rule]:
    """Every rule that the arguments name, with sets taken apart."""
    return [rule for each in several(rules) for rule in members(load_rule(each, vocabulary))]


def library_paths(vocabulary: Vocabulary) -> dict[str, Path]:
    """The library's files and folders by name."""
    if vocabulary.library is None:
        return {}
    paths = sorted(vocabulary.library.glob("*"))
    return {path.stem: path for path in paths if path.suffix == ".rule" or path.is_dir()}


def rule_files(path: Path) -> list[Path]:
    """The `.rule` files of a folder in order of name, or the file itself."""
    if not path.is_dir():
        return [path]
    files = sorted(file for file in path.glob("[!.]*") if file.suffix.lower() == ".rule")
    if not files:
        raise InputError(f"{path}: the folder has no .rule files")
    return files


def read_rule(path: Path, vocabulary: Vocabulary) -> Rule:
    return evolve(parse(read_text(path), vocabulary, origin=str(path)), name=stem_of(path))


def _is_path(text: str, vocabulary: Vocabulary) -> bool:
    if text in vocabulary.spellings():
        return False
    return os.path.exists(text) or (text.lower().endswith(".rule") and "\n" not in text)


def _read(path: Path, vocabulary: Vocabulary) -> Rule | RuleSet:
    rules = tuple(read_rule(file, vocabulary) for file in rule_files(path))
    return RuleSet(rules, path.resolve().name) if path.is_dir() else rules[0]


@cache
def _read_shipped(path: Path, vocabulary: Vocabulary) -> Rule | RuleSet:
    """A library does not change while a program runs, and a large set takes a while to parse."""
    return _read(path, vocabulary.base or vocabulary)


def _params(settings: str, whole: str) -> dict[str, float]:
    values = {}
    for setting in settings.split(","):
        name, _, value = setting.partition("=")
        try:
            values[name.strip()] = float(value)
        except ValueError:
            raise InputError(f"{whole}: expected NAME=NUMBER, not {quoted(setting)}") from None
    return values


def library_rules(vocabulary: VocabularyLike | None = None) -> dict[str, Rule | RuleSet]:
    """The rules and sets that can be loaded by name."""
    vocabulary = as_vocabulary(vocabulary)
    return {
        name: _read_shipped(path, vocabulary) for name, path in library_paths(vocabulary).items()
    }
