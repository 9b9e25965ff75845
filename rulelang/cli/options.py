"""Arguments that several `rulelang` commands take."""

import re
from pathlib import Path
from typing import Annotated

import typer

from rulelang.io.errors import InputError, quoted
from rulelang.syntax.library import load_one, load_rule
from rulelang.syntax.rule import Rule, RuleSet
from rulelang.syntax.vocabulary import Vocabulary, default_vocabulary

_ONE_RULE_HELP = "A .rule file, a library name such as atc:g=0.25, or an expression."

OneRule = Annotated[str, typer.Argument(metavar="RULE", help=_ONE_RULE_HELP)]
VocabularyFile = Annotated[
    Path | None,
    typer.Option("--vocabulary", metavar="FILE", help="The terminals of another problem, as TOML."),
]


def vocabulary_from(path: Path | None) -> Vocabulary:
    return Vocabulary.read(path) if path else default_vocabulary()


def rule_from(argument: str, vocabulary: Vocabulary | None = None) -> Rule | RuleSet:
    """Load a positional RULE. Misspelt options land here too, since `--d` is an expression."""
    try:
        return load_rule(argument, vocabulary)
    except InputError:
        if re.fullmatch(r"--[a-z][a-z-]+(=.*)?", argument):
            raise InputError(f"no such option: {argument}") from None
        raise


def one_rule_from(argument: str, vocabulary: Vocabulary | None = None) -> Rule:
    return load_one(rule_from(argument, vocabulary))


def own_file(argument: str, rule: Rule) -> Path:
    """The file that a RULE argument names, for a command that will write to it."""
    if rule.source is None or Path(rule.source.origin) != Path(argument):
        raise InputError(f"--write needs the path of a .rule file, not {quoted(argument)}")
    return Path(argument)
