"""What a user asks of a training run, and the command that asks for it again."""

import math
import os
from collections.abc import Mapping, Sequence
from typing import Any

from attrs import fields, frozen

from capsched.model.instance import Instance, vocabulary_for
from capsched.model.objectives import OBJECTIVES, check_objective
from capsched.training.objective import RELATIVE_PADDING, usual_padding
from capsched.training.split import SIZES, Split
from capsched.training.terminals import DEFAULT_GRAMMAR, grammar_for
from rulelang import Grammar, Rule, Settings, Vocabulary, load_grammar
from rulelang.io.errors import InputError, check_number
from rulelang.io.shell import command_line
from rulelang.syntax.library import load_members, several
from rulelang.syntax.printer import format_expression
from rulelang.syntax.tree import with_values

PRESETS: dict[str, dict[str, Any]] = {
    "default": {"grammar": DEFAULT_GRAMMAR, "crossover": 0.3, "mutation": 0.9, "max_size": 50},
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
_STORED = ("preset", "batch", "relative", "imitate", "objective")
_BEFORE_FORMAT_2: dict[str, Any] = {"imitate": False, "objective": OBJECTIVES[0], "version": 1}
SEARCH_SETTINGS = tuple(each.name for each in fields(Settings))
NAMES = (
    "objective",
    "preset",
    "grammar",
    "start_from",
    "batch",
    "relative",
    "imitate",
    *SEARCH_SETTINGS,
)


@frozen
class Options:
    grammar: Grammar
    start_from: tuple[Rule, ...]
    search: Mapping[str, Any]
    """The search settings that are not left to their defaults, or to a stored run."""
    given: Mapping[str, Any]
    """As the user gave them, with rules and the grammar by name."""
    races: bool
    """Whether rules breed on fresh batches. Pairs compare parents and offspring, so cannot."""
    preset: str = "default"
    batch: int | None = None
    relative: bool = False
    imitate: bool = False
    objective: str = OBJECTIVES[0]
    version: int = max(SIZES)
    """Of the way in which instances are split and weighed."""

    def padding(self, split: Split) -> float | None:
        """See `relative_weights`; None if every instance has the same weight."""
        if self.relative:
            return RELATIVE_PADDING
        return usual_padding(split) if self.races and self.version > 1 else None

    @classmethod
    def resolve(cls, given: Mapping[str, Any], instances: Sequence[Instance] = ()) -> "Options":
        """The options of a new run, from those that are given."""
        chosen = with_preset(given)
        search = {name: chosen[name] for name in SEARCH_SETTINGS if name in chosen}
        grammar = grammar_for(chosen["grammar"], instances)
        start_from = tuple(load_members(chosen.get("start_from", ()), vocabulary_for(instances)))
        if "max_size" in search and "max_size" not in given:
            search["max_size"] = max([search["max_size"], *(rule.size for rule in start_from)])
        return cls(
            grammar=grammar,
            start_from=start_from,
            search=search,
            given=_as_text(given) | {"grammar": grammar.name},
            races=Settings(**search).selection != "pairs",
            preset=chosen.get("preset", "default"),
            objective=chosen.get("objective", OBJECTIVES[0]),
            batch=_as_text(chosen).get("batch"),
            relative=chosen.get("relative", False),
            imitate=chosen.get("imitate", False),
        )

    def resumed(
        self, given: Mapping[str, Any], stored: Mapping[str, Any], vocabulary: Vocabulary
    ) -> "Options":
        """The options of a stored run, with the search settings that are given again."""
        # A shipped grammar may have changed since, and still be asked for by the same name.
        named = given.get("grammar", DEFAULT_GRAMMAR)
        is_own = "grammar" not in given or named == stored["given"]["grammar"] == DEFAULT_GRAMMAR
        own = load_grammar("\n".join(stored["grammar"]), vocabulary)
        return Options(
            grammar=own if is_own else self.grammar,
            start_from=self.start_from,
            search={name: given[name] for name in SEARCH_SETTINGS if name in given},
            given=stored["given"],
            races=stored["selection"] != "pairs",
            **{name: (_BEFORE_FORMAT_2 | dict(stored))[name] for name in (*_STORED, "version")},
        )

    def differences(self, given: Mapping[str, Any]) -> list[str]:
        """How the options that the search knows nothing of differ from those that are given."""
        return [
            f"its {name} is {getattr(self, name)}, not {given[name]}"
            for name in _STORED
            if given.get(name, getattr(self, name)) != getattr(self, name)
        ]

    def to_document(self) -> dict[str, Any]:
        own = {name: getattr(self, name) for name in (*_STORED, "version")}
        return {"given": dict(self.given), **own}

    def command(self, instances: Sequence[str], seed: int, generations: int) -> str:
        """The command that makes the same rule again, even if a time limit ended the run."""
        flags = {**self.given, "seed": seed, "generations": generations}
        flags |= {"time_limit": None, "runs": None}
        flags |= {"relative": self.relative or None, "imitate": self.imitate or None}
        words = ["capsched", "evolve", *instances]
        for name in NAMES:
            flag = "--" + name.replace("_", "-")
            value = flags.get(name)
            for each in value if isinstance(value, list | tuple) else [value]:
                if each is not None:
                    words += (
                        [flag]
                        if each is True
                        else [f"--no-{name}"]
                        if each is False
                        else [flag, each]
                    )
        return command_line(words)


def with_preset(given: Mapping[str, Any]) -> dict[str, Any]:
    """The given options over their preset's. All are checked but those that name rules or files."""
    preset = given.get("preset", "default")
    if preset not in list(PRESETS):
        raise InputError(f"preset must be one of {', '.join(PRESETS)}, not '{preset}'")
    chosen = PRESETS[preset] | dict(given)
    check_objective(chosen.get("objective", OBJECTIVES[0]))
    check_number("batch", chosen.get("batch", 1), 1, math.inf)
    for name in ("relative", "imitate"):
        if not isinstance(chosen.get(name, False), bool):
            raise InputError(f"{name} must be true or false")
    Settings(**{name: chosen[name] for name in SEARCH_SETTINGS if name in chosen})
    return chosen


def _as_text(given: Mapping[str, Any]) -> dict[str, Any]:
    """Values that JSON and a command line can hold."""
    plain = {name: each.item() if hasattr(each, "item") else each for name, each in given.items()}
    plain["start_from"] = [
        word for each in several(given.get("start_from", ())) for word in _rule_arguments(each)
    ]
    return plain


def _rule_arguments(rule: Any) -> list[str]:
    if isinstance(rule, str | os.PathLike):
        return [os.fspath(rule)]
    return [format_expression(with_values(each.expression)) for each in load_members(rule)]
