"""Everything that decides what a training run does."""

import math
import os
import shlex
from collections.abc import Iterable, Mapping
from typing import Any

from attrs import fields, frozen

from rulelang.errors import InputError, suggestion
from rulelang.library import load_members, several
from rulelang.rule import Rule
from rulelang.search.bnf import load_grammar, shipped_grammars
from rulelang.search.grammar import Grammar
from rulelang.search.settings import Settings, check_number

PRESETS: dict[str, dict[str, Any]] = {
    "default": {"grammar": "capacity"},
    "paper": {
        "grammar": "paper",
        "population": 500,
        "generations": 500,
        "crossover": 0.8,
        "mutation": 0.02,
        "mutations": ("subtree",),
        "initial_depth": 6,
        "max_size": 32,
        "selection": "pairs",
        "elites": 1,
    },
}
_OWN = ("preset", "grammar", "start_from", "batch", "relative")
NAMES = (*_OWN, *(each.name for each in fields(Settings)))


@frozen
class Options:
    preset: str
    grammar: Grammar
    start_from: tuple[Rule, ...]
    batch: int | None
    relative: bool
    search: Settings
    given: Mapping[str, Any]
    """As the user gave them."""

    @classmethod
    def resolve(cls, given: Mapping[str, Any]) -> "Options":
        given = {name: value for name, value in given.items() if value is not None}
        for name in given.keys() - NAMES:
            raise InputError(f"there is no setting '{name}'{suggestion(name, NAMES)}")
        preset = given.get("preset", "default")
        if preset not in list(PRESETS):
            raise InputError(f"preset must be one of {', '.join(PRESETS)}, not '{preset}'")
        chosen = PRESETS[preset] | given
        if "batch" in chosen:
            check_number("batch", chosen["batch"], 1, math.inf)
        if not isinstance(chosen.get("relative", False), bool):
            raise InputError("relative must be true or false")
        return cls(
            preset,
            load_grammar(chosen["grammar"]),
            tuple(load_members(chosen.get("start_from", ()))),
            chosen.get("batch"),
            chosen.get("relative", False),
            Settings(**{name: value for name, value in chosen.items() if name not in _OWN}),
            given,
        )

    @property
    def generalises(self) -> bool:
        """Whether rules breed on fresh batches. Pairs compare parents and offspring, so cannot."""
        return self.search.selection != "pairs"

    @property
    def own_grammar(self) -> bool:
        return self.grammar.name not in shipped_grammars()

    def command(self, instances: Iterable[str], generations: int) -> str:
        """The command that makes the same rule again, even if a time limit ended the run."""
        flags = {name: value for name, value in self.given.items() if name != "time_limit"}
        flags |= {
            "grammar": self.grammar.name,
            "seed": self.search.seed,
            "generations": generations,
        }
        flags["start_from"] = [
            os.fspath(each) if isinstance(each, str | os.PathLike) else each.label
            for each in several(flags.get("start_from", ()))
        ]
        words = ["capsched", "evolve", *instances]
        for name in NAMES:
            flag, value = "--" + name.replace("_", "-"), flags.get(name, False)
            for each in value if isinstance(value, list | tuple) else [value]:
                words += [] if each is False else [flag] if each is True else [flag, str(each)]
        return shlex.join(words)
