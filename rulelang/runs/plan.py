"""Everything that decides what a run does, and whether two runs are the same."""

from collections.abc import Mapping, Sequence
from typing import Any

from attrs import evolve, frozen

from rulelang.io.errors import Source
from rulelang.search.bnf import parse_grammar
from rulelang.search.grammar import Grammar
from rulelang.search.settings import SETTING_NAMES, USUAL_ISLAND, Settings
from rulelang.search.teams import TeamGrammar
from rulelang.syntax.parser import parse
from rulelang.syntax.rule import Rule
from rulelang.syntax.vocabulary import Vocabulary

Vocabularies = Vocabulary | Mapping[str, Vocabulary]
"""That of a rule, or of each rule of a team."""

_MAY_CHANGE = ("generations", "time_limit", "final_steps")
# What runs of earlier formats did without saying so.
_BEFORE_FORMAT_2 = {"screening": False, "tuning": True}
_BEFORE_FORMAT_3 = {"islands": 1, "batch": None, "final_steps": None, "grammar_binds": True}


@frozen
class Plan:
    """A grammar, the rules to start from, and the settings of the search."""

    grammar: Grammar
    start_from: tuple[Rule, ...]
    settings: Settings
    grammar_binds: bool = True
    """Whether the user named the grammar, so that it must derive the result as it is written."""

    @classmethod
    def new(
        cls, grammar: Grammar, start_from: Sequence[Rule], settings: Settings, *, binds: bool
    ) -> "Plan":
        """Unless they are given, the limits make room for the rules to start from."""
        for_islands = USUAL_ISLAND * (settings.islands or 0)
        roomy = {
            "max_size": max([settings.max_size, *(rule.size for rule in start_from)]),
            "population": max(settings.population, len(start_from), for_islands),
        }
        return cls(grammar, tuple(start_from), settings.with_defaults(roomy), binds)

    def to_document(self) -> dict[str, Any]:
        """Every value in full, so that neither new defaults nor changed files can alter a run."""
        return {
            **{name: getattr(self.settings, name) for name in SETTING_NAMES},
            "islands": self.settings.island_count,
            "grammar_binds": self.grammar_binds,
            "start_from": [str(rule) for rule in self.start_from],
            "grammar": self.grammar.text.splitlines(),
        }

    @classmethod
    def from_document(
        cls, document: Mapping[str, Any], vocabulary: Vocabularies, batch: int | None
    ) -> "Plan":
        """`batch` is taken on trust from a run that did not store its own."""
        if document["format"] < 3:
            document = {**_BEFORE_FORMAT_2, **_BEFORE_FORMAT_3, "batch": batch, **document}
        source = Source("\n".join(document["grammar"]), "<the run's grammar>")
        grammar: Grammar
        if isinstance(vocabulary, Vocabulary):
            grammar = parse_grammar(source, vocabulary)
            start_from = [parse(text, vocabulary) for text in document["start_from"]]
        else:
            grammar = team = TeamGrammar.from_text(source, vocabulary)
            start_from = [team.parsed(text, vocabulary) for text in document["start_from"]]
        return cls(
            grammar,
            tuple(start_from),
            Settings(**{name: document[name] for name in SETTING_NAMES}),
            document["grammar_binds"],
        )

    def resumed(
        self, grammar: Grammar | None, start_from: Sequence[Rule], settings: Settings
    ) -> "Plan":
        """This plan, with whatever the user gives again in its place."""
        return evolve(
            self,
            grammar=grammar or self.grammar,
            start_from=tuple(start_from) or self.start_from,
            settings=self.settings.naming(settings.given),
        )

    def differences(self, other: "Plan") -> list[str]:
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
