"""`coevolve`: rules that work together, bred by the one search as a single individual."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

from rulelang.io.errors import InputError, listed, quoted
from rulelang.runs.cost_problem import CostProblem
from rulelang.runs.keywords import options_of, takes_options
from rulelang.runs.plan import Plan
from rulelang.runs.results import Evolution
from rulelang.runs.searching import search
from rulelang.search.bnf import load_grammar
from rulelang.search.costs import Costs, Decision
from rulelang.search.derived import DERIVED
from rulelang.search.final import ScoredRule
from rulelang.search.grammar import Grammar
from rulelang.search.objective import Objective
from rulelang.search.seeding import with_room_for
from rulelang.search.settings import Settings
from rulelang.search.teams import TeamGrammar
from rulelang.syntax.library import RuleLike, load_one
from rulelang.syntax.rule import Rule
from rulelang.syntax.tree import with_values
from rulelang.syntax.vocabulary import VocabularyLike, as_vocabulary

TeamLike = Mapping[str, RuleLike] | ScoredRule


@takes_options
def coevolve(
    vocabularies: Mapping[str, VocabularyLike | Grammar],
    fitness: Callable[..., float],
    *,
    cases: Iterable[Any] | None = None,
    validation: Iterable[Any] | None = None,
    decisions: Mapping[str, Iterable[Decision]] | None = None,
    start_from: TeamLike | Iterable[TeamLike] = (),
    timeout: float | None = None,
    **options: Any,
) -> Evolution:
    """Evolve rules that work together, such as one that routes jobs and one that sequences them.

    Wherever `evolve` has a rule, this has a dictionary of rules by name: as the cost's argument,
    and in the result. `max_size` is for all the rules together, and is 40 for each by default. A
    run directory keeps each one's files in `members/NAME`. The other keywords are as for `evolve`.

    Parameters
    ----------
    vocabularies
        For each rule's name, its vocabulary; or a `Grammar` in place of the derived one.
    fitness
        Called as `fitness(rules)`, or with cases as `fitness(rules, case)`.
    decisions
        For each rule's name, some typical decisions.
    start_from
        A dictionary with a rule for each name, or several such.
    """
    if not isinstance(vocabularies, Mapping) or not vocabularies:
        raise InputError('coevolve needs a vocabulary for each rule, as in {"route": words, ...}')
    for name in vocabularies:
        if not (isinstance(name, str) and name.isidentifier()):
            raise InputError(f"a rule's name must be one word, not {quoted(name)}")
    if isinstance(fitness, Objective):
        raise InputError("coevolve takes a cost function, not an Objective")
    recorded = None if decisions is None else _by_member(decisions, vocabularies, "decisions")
    costs = Costs(fitness, cases, validation, recorded, timeout)
    return search(_TeamProblem(costs, vocabularies, start_from), *options_of(options))


def _by_member(given: Any, names: Iterable[str], what: str) -> list[Any]:
    if not isinstance(given, Mapping) or given.keys() != set(names):
        raise InputError(f"{what} must be a dictionary with the keys {listed(names)}")
    return [given[name] for name in names]


class _TeamProblem(CostProblem):
    def __init__(
        self,
        costs: Costs,
        members: Mapping[str, VocabularyLike | Grammar],
        start_from: TeamLike | Iterable[TeamLike],
    ) -> None:
        super().__init__(costs)
        self._named = {name: each for name, each in members.items() if isinstance(each, Grammar)}
        self._vocabularies = {
            name: each.loaded_with if isinstance(each, Grammar) else as_vocabulary(each)
            for name, each in members.items()
        }
        given = [start_from] if isinstance(start_from, Mapping | ScoredRule) else start_from
        self._teams = list(map(self._loaded, given))

    def _loaded(self, team: TeamLike) -> list[Rule]:
        by_name = team.rule if isinstance(team, ScoredRule) else team
        rules = _by_member(by_name, self._vocabularies, "what a search starts from")
        return list(map(load_one, rules, self._vocabularies.values()))

    def _grammar(self) -> TeamGrammar:
        members = {}
        for number, (name, vocabulary) in enumerate(self._vocabularies.items()):
            first_rules = [team[number] for team in self._teams]
            members[name] = self._named.get(name) or with_room_for(
                load_grammar(DERIVED, vocabulary), first_rules, vocabulary
            )
        return TeamGrammar(members)

    def _start_from(self, grammar: TeamGrammar) -> list[Rule]:
        formulas = ([with_values(rule.expression) for rule in team] for team in self._teams)
        return [Rule(grammar.joined(each)) for each in formulas]

    def new_plan(self, settings: Settings) -> Plan:
        grammar = self._grammar()
        roomy = settings.with_defaults({"max_size": Settings().max_size * len(grammar.members)})
        return Plan.new(grammar, self._start_from(grammar), roomy, binds=bool(self._named))

    def given_again(self) -> tuple[Any, Grammar | None, Sequence[Rule]]:
        grammar = self._grammar()
        are_all_named = len(self._named) == len(self._vocabularies)
        return self._vocabularies, grammar if are_all_named else None, self._start_from(grammar)
