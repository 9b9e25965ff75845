"""Arguments that several `rulelang` commands take."""

import re
from pathlib import Path
from typing import Annotated

import typer

from rulelang.errors import InputError
from rulelang.library import load_rule
from rulelang.rule import Rule, RuleSet
from rulelang.vocabulary import Vocabulary, default_vocabulary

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
