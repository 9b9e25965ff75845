"""Several rules that are bred as one individual, because they work together."""

import re
from collections.abc import Iterable, Mapping, Sequence
from functools import reduce
from typing import Any

from attrs import evolve

from rulelang.io.errors import Source
from rulelang.search.bnf import parse_grammar
from rulelang.search.grammar import Constants, Grammar, Production
from rulelang.syntax.parser import parse
from rulelang.syntax.rule import Rule
from rulelang.syntax.tree import Call, Expression, Hole, call, map_leaves
from rulelang.syntax.vocabulary import Vocabulary

_START = "team"
_BESIDE = ";"  # The operator that joins the members' expressions.


class Team(dict[str, Rule]):
    """Rules by name."""

    @property
    def size(self) -> int:
        """The nodes of all the rules, and one between each two."""
        return sum(rule.size + 1 for rule in self.values()) - 1

    def with_heading(self, lines: Iterable[str]) -> "Team":
        heading = list(lines)
        return Team({name: rule.with_heading(heading) for name, rule in self.items()})

    def __str__(self) -> str:
        return "; ".join(f"{name} = {rule.label}" for name, rule in self.items())


class TeamGrammar(Grammar):
    """Its start has a hole for each member. Members share no nonterminal, so no part is swapped
    between them."""

    def __init__(self, members: Mapping[str, Grammar]) -> None:
        self.names = list(members)
        self._members = list(members.values())
        starts = [Hole(f"{name}/{member.start}") for name, member in members.items()]
        productions: dict[str, tuple[Production, ...]] = {
            _START: (Production(_START, 0, self.joined(starts)),)
        }
        for name, member in members.items():
            for symbol, group in member.productions.items():
                productions[f"{name}/{symbol}"] = tuple(_prefixed(name, each) for each in group)
        text = "".join(f"[{name}]\n{member.text.rstrip()}\n" for name, member in members.items())
        super().__init__("of the team", text, productions)

    @classmethod
    def from_text(cls, source: Source, vocabularies: Mapping[str, Vocabulary]) -> "TeamGrammar":
        _, *sections = re.split(r"^\[(\w+)\]\n", source.text, flags=re.MULTILINE)
        return cls(
            {
                name: parse_grammar(Source(text, source.origin), vocabularies[name])
                for name, text in zip(sections[::2], sections[1::2], strict=True)
            }
        )

    @property
    def members(self) -> list[Grammar]:
        return self._members

    def split(self, expression: Expression) -> list[Expression]:
        if isinstance(expression, Call) and expression.op == _BESIDE:
            return [*self.split(expression.args[0]), expression.args[1]]
        return [expression]

    def joined(self, parts: Sequence[Expression]) -> Expression:
        return reduce(lambda left, right: call(_BESIDE, left, right), parts)

    def gathered(self, rules: Sequence[Rule]) -> Any:
        return Team(zip(self.names, rules, strict=True))

    def parsed(self, text: str, vocabularies: Mapping[str, Vocabulary]) -> Rule:
        """A first rule as a run stores it: the members' formulas, joined."""
        formulas = zip(self.names, text.split(_BESIDE), strict=True)
        parts = [parse(formula, vocabularies[name]).expression for name, formula in formulas]
        return Rule(self.joined(parts))


def _prefixed(name: str, production: Production) -> Production:
    def renamed(leaf: Expression) -> Expression:
        return evolve(leaf, name=f"{name}/{leaf.name}") if isinstance(leaf, Hole) else leaf

    template = production.template
    if not isinstance(template, Constants):
        template = map_leaves(template, renamed)
    return Production(f"{name}/{production.symbol}", production.index, template, production.weight)
