"""Everything that decides what a run does, and whether two runs are the same."""

from collections.abc import Mapping, Sequence
from typing import Any

from attrs import asdict, evolve, fields, frozen

from rulelang.io.errors import Source
from rulelang.search.bnf import parse_grammar
from rulelang.search.grammar import Grammar
from rulelang.search.settings import Settings
from rulelang.syntax.parser import parse
from rulelang.syntax.rule import Rule
from rulelang.syntax.vocabulary import Vocabulary

_MAY_CHANGE = ("generations", "time_limit")


@frozen
class Experiment:
    grammar: Grammar
    start_from: tuple[Rule, ...]
    settings: Settings

    @classmethod
    def new(
        cls, grammar: Grammar, start_from: Sequence[Rule], given: Mapping[str, Any]
    ) -> "Experiment":
        """Unless they are given, the limits make room for the rules to start from."""
        usual = Settings()
        roomy: dict[str, Any] = {
            "max_size": max([usual.max_size, *(rule.size for rule in start_from)]),
            "population": max(usual.population, len(start_from)),
        }
        return cls(grammar, tuple(start_from), Settings(**roomy | dict(given)))

    def of_each_run(self) -> list["Experiment"]:
        """Independent runs have consecutive seeds."""
        seeds = range(self.settings.seed, self.settings.seed + self.settings.runs)
        return [evolve(self, settings=evolve(self.settings, seed=seed, runs=1)) for seed in seeds]

    def to_document(self) -> dict[str, Any]:
        """Every value in full, so that neither new defaults nor changed files can alter a run."""
        return {
            **asdict(self.settings),
            "start_from": [str(rule) for rule in self.start_from],
            "grammar": self.grammar.text.splitlines(),
        }

    @classmethod
    def from_document(cls, document: Mapping[str, Any], vocabulary: Vocabulary) -> "Experiment":
        if document["format"] == 1:
            document = {"screening": False, "tuning": True, **document}
        source = Source("\n".join(document["grammar"]), "<the run's grammar>")
        return cls(
            parse_grammar(source, vocabulary),
            tuple(parse(text, vocabulary) for text in document["start_from"]),
            Settings(**{each.name: document[each.name] for each in fields(Settings)}),
        )

    def resumed(
        self, grammar: Grammar, start_from: Sequence[Rule], given: Mapping[str, Any]
    ) -> "Experiment":
        """This experiment, with whatever the user gives again in its place."""
        rules = tuple(start_from) or self.start_from
        return Experiment(grammar, rules, evolve(self.settings, **given))

    def differences(self, other: "Experiment") -> list[str]:
        """What would make it another run."""
        ours = self.to_document()
        theirs = other.to_document()
        return [
            f"the grammar {other.grammar.name} differs from its own"
            if name == "grammar"
            else f"its {name.replace('_', '-')} is {ours[name]}, not {theirs[name]}"
            for name in ours
            if name not in _MAY_CHANGE and ours[name] != theirs[name]
        ]
