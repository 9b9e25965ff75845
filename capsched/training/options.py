"""Everything that decides what a training run does."""

import math
import os
import shlex
from collections.abc import Iterable, Mapping
from typing import Any

from attrs import asdict, evolve, fields, frozen

from rulelang.io.errors import InputError, Source, check_number, suggestion
from rulelang.search.bnf import load_grammar, parse_grammar, shipped_grammars
from rulelang.search.grammar import Grammar
from rulelang.search.settings import Settings
from rulelang.syntax.library import load_members, several
from rulelang.syntax.parser import parse
from rulelang.syntax.rule import Rule
from rulelang.syntax.vocabulary import default_vocabulary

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
_OWN = ("preset", "grammar", "start_from", "batch", "relative", "runs")
_LIMITS = ("generations", "time_limit")
NAMES = (*_OWN, *(each.name for each in fields(Settings)))


@frozen
class Options:
    preset: str
    grammar: Grammar
    start_from: tuple[Rule, ...]
    batch: int | None
    relative: bool
    runs: int
    search: Settings
    given: Mapping[str, Any]
    """As the user gave them, with rules and the grammar by name."""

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
        check_number("runs", chosen.get("runs", 1), 1, 999)
        if not isinstance(chosen.get("relative", False), bool):
            raise InputError("relative must be true or false")
        grammar = load_grammar(chosen["grammar"])
        named = {
            name: value.item() if hasattr(value, "item") else value for name, value in given.items()
        }
        named["grammar"] = grammar.name
        named["start_from"] = [
            os.fspath(each) if isinstance(each, str | os.PathLike) else each.label
            for each in several(given.get("start_from", ()))
        ]
        return cls(
            preset,
            grammar,
            tuple(load_members(chosen.get("start_from", ()))),
            chosen.get("batch"),
            chosen.get("relative", False),
            chosen.get("runs", 1),
            Settings(
                **{name: value for name, value in (chosen | named).items() if name not in _OWN}
            ),
            named,
        )

    def of_each_run(self) -> list["Options"]:
        """Independent runs have consecutive seeds."""
        seeds = range(self.search.seed, self.search.seed + self.runs)
        return [evolve(self, runs=1, search=evolve(self.search, seed=seed)) for seed in seeds]

    def to_document(self) -> dict[str, Any]:
        """Every value in full, so that neither new defaults nor changed files can alter a run."""
        return {
            "given": dict(self.given),
            **{name: getattr(self, name) for name in ("preset", "batch", "relative", "runs")},
            **asdict(self.search),
            "start_from": [str(rule) for rule in self.start_from],
            "grammar": self.grammar.text.splitlines(),
        }

    @classmethod
    def from_document(cls, document: Mapping[str, Any]) -> "Options":
        source = Source("\n".join(document["grammar"]), document["given"]["grammar"])
        values = {name: document[name] for name in NAMES}
        values["grammar"] = parse_grammar(source, default_vocabulary())
        values["start_from"] = list(map(parse, document["start_from"]))
        return evolve(cls.resolve(values), given=document["given"])

    def resumed(self, given: Mapping[str, Any]) -> "Options":
        """These options, with whatever the user gives again in their place."""
        own = {name: getattr(self, name) for name in _OWN} | asdict(self.search)
        given = {name: value for name, value in given.items() if value is not None}
        return evolve(Options.resolve(own | given), given=self.given)

    def differences(self, other: "Options") -> list[str]:
        """What would make it another run. The limits may change."""
        ours, theirs = self.to_document(), other.to_document()
        return [
            f"the grammar {other.grammar.name} differs from its {self.grammar.name}"
            if name == "grammar"
            else f"its {name.replace('_', '-')} is {ours[name]}, not {theirs[name]}"
            for name in NAMES
            if name not in _LIMITS and ours[name] != theirs[name]
        ]

    @property
    def generalises(self) -> bool:
        """Whether rules breed on fresh batches. Pairs compare parents and offspring, so cannot."""
        return self.search.selection != "pairs"

    @property
    def own_grammar(self) -> bool:
        return self.grammar.name not in shipped_grammars()

    def command(self, instances: Iterable[str], generations: int) -> str:
        """The command that makes the same rule again, even if a time limit ended the run."""
        flags = {
            key: value for key, value in self.given.items() if key not in ("time_limit", "runs")
        }
        flags |= {"seed": self.search.seed, "generations": generations}
        words = ["capsched", "evolve", *instances]
        for name in NAMES:
            flag, value = "--" + name.replace("_", "-"), flags.get(name, False)
            for each in value if isinstance(value, list | tuple) else [value]:
                words += [] if each is False else [flag] if each is True else [flag, str(each)]
        return shlex.join(words)
