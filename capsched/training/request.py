"""What a user asks of a training run besides the search's settings, and the command for it."""

import os
from collections.abc import Mapping, Sequence
from typing import Any

from attrs import asdict, frozen

from capsched.model.objectives import check_objective
from rulelang import Grammar, Settings
from rulelang.io.errors import InputError
from rulelang.io.shell import command_line
from rulelang.search.settings import SETTING_NAMES
from rulelang.syntax.library import load_members, several
from rulelang.syntax.printer import format_expression
from rulelang.syntax.tree import with_values

PRESETS: dict[str, dict[str, Any]] = {
    "default": {"crossover": 0.3, "mutation": 0.9, "max_size": 50},
    "paper": {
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
REQUEST_NAMES = ("objective", "preset", "grammar", "start_from", "relative", "imitate")


@frozen(kw_only=True)
class Request:
    """The keywords of `capsched.evolve` that only scheduling has. None leaves a choice open."""

    objective: str | None = None
    preset: str | None = None
    grammar: Any = None
    start_from: Any = None
    relative: bool | None = None
    imitate: bool | None = None

    def __attrs_post_init__(self) -> None:
        if self.preset is not None and self.preset not in list(PRESETS):
            raise InputError(f"preset must be one of {', '.join(PRESETS)}, not '{self.preset}'")
        if self.objective is not None:
            check_objective(self.objective)
        for name in ("relative", "imitate"):
            if not isinstance(getattr(self, name), bool | None):
                raise InputError(f"{name} must be true or false")

    def flags(self) -> dict[str, Any]:
        """What is given, as values that JSON and a command line can hold."""
        flags = asdict(self, recurse=False)
        if self.grammar is not None:
            is_loaded = isinstance(self.grammar, Grammar)
            flags["grammar"] = self.grammar.name if is_loaded else os.fspath(self.grammar)
        rules = several(self.start_from or ())
        flags["start_from"] = [word for each in rules for word in _rule_arguments(each)]
        return {name: value for name, value in flags.items() if value}


def command(instances: Sequence[str], flags: Mapping[str, Any], settings: Settings) -> str:
    """The command that makes a rule again, from the flags of its run and its final settings."""
    flags = {**flags, **settings.given, "seed": settings.seed, "time_limit": None, "runs": None}
    words = ["capsched", "evolve", *instances]
    for name in (*REQUEST_NAMES, *SETTING_NAMES):
        flag = "--" + name.replace("_", "-")
        value = flags.get(name)
        for each in value if isinstance(value, list | tuple) else [value]:
            if each is True:
                words.append(flag)
            elif each is False and name in SETTING_NAMES:
                words.append(f"--no-{name}")
            elif each is not None and each is not False:
                words += [flag, each]
    return command_line(words)


def _rule_arguments(rule: Any) -> list[str]:
    if isinstance(rule, str | os.PathLike):
        return [os.fspath(rule)]
    return [
        each.with_scheme(format_expression(with_values(each.expression)))
        for each in load_members(rule)
    ]
