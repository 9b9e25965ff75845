"""`evolve`: from a grammar and a cost to rules."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any

from rulelang.io.files import StrPath
from rulelang.runs.cost_problem import CostProblem
from rulelang.runs.keywords import options_of, takes_options
from rulelang.runs.plan import Plan
from rulelang.runs.results import Evolution
from rulelang.runs.searching import search
from rulelang.search.bnf import load_grammar
from rulelang.search.costs import Costs, Decision
from rulelang.search.derived import DERIVED
from rulelang.search.grammar import Grammar
from rulelang.search.objective import Objective
from rulelang.search.seeding import with_room_for
from rulelang.search.settings import Settings
from rulelang.syntax.library import RuleLike, load_members
from rulelang.syntax.rule import Rule
from rulelang.syntax.vocabulary import Vocabulary, VocabularyLike, as_vocabulary


@takes_options
def evolve(
    grammar: Grammar | StrPath | None,
    fitness: Callable[..., float] | Objective,
    *,
    vocabulary: VocabularyLike | None = None,
    cases: Iterable[Any] | None = None,
    validation: Iterable[Any] | None = None,
    decisions: Iterable[Decision] | None = None,
    start_from: RuleLike | Iterable[RuleLike] = (),
    timeout: float | None = None,
    **options: Any,
) -> Evolution:
    """Evolve a rule for any problem. Ctrl-C or SIGTERM saves the run and returns the best so far.

    The other keywords are those of `Settings`. One that is None takes its default, or in a resumed
    run its stored value.

    Parameters
    ----------
    grammar
        Anything that `load_grammar` accepts. None derives a well-typed one from the vocabulary.
    fitness
        The cost of a rule, the same at every call: lower is better, and NaN counts as worst. Or
        an `Objective`.
    vocabulary
        The problem's terminals, or a mapping of their dimensions. The default is the scheduling
        vocabulary.
    cases
        Instances of the problem, or their seeds. The cost is then called as `fitness(rule, case)`,
        and the mean counts.
    validation
        The cases on which the leading rules are compared. With a `batch`, the default is to set
        some of the `cases` aside.
    decisions
        Some typical decisions, each mapping the terminals' names to the candidates' values. An
        offspring that chooses there like another, or very unlike its parent, is not scored.
        By default they are recorded from what the cost passes to `choose` or `evaluate`.
    start_from
        Rules to put in the first population. A grammar that is named must derive them.
    timeout
        Seconds for one call of the cost. A rule that takes longer scores worst.
    workers
        The number of processes, or None for one on each core. Each has its own copy of the cost.
    cluster
        A Dask scheduler's address, or a `distributed.Client`. Neither this nor `workers` changes
        the result.
    run_dir
        A folder for the run's settings, checkpoint and results.
    resume
        Go on with the run in `run_dir`. Only `generations` and `time_limit` may change.
    overwrite
        Replace the run in `run_dir`.
    progress
        Called after each generation with the share of the work that is done, and a few words.
        True shows that on standard error.
    callback
        Called after each generation with a `Snapshot`. If it returns True, the search ends there.

    Returns
    -------
    Evolution
        Of several runs, the fittest; its `runs` has them all.
    """
    costs = Costs(fitness, cases, validation, None if decisions is None else [decisions], timeout)
    problem = RuleProblem(costs, grammar, as_vocabulary(vocabulary), start_from)
    return search(problem, *options_of(options))


class RuleProblem(CostProblem):
    """A cost or an `Objective` of one rule."""

    def __init__(
        self,
        costs: Costs,
        grammar: Grammar | StrPath | None,
        vocabulary: Vocabulary,
        start_from: RuleLike | Iterable[RuleLike],
    ) -> None:
        super().__init__(costs)
        self._vocabulary = vocabulary
        self._is_derived = grammar is None or grammar == DERIVED
        self._grammar = None if grammar is None else load_grammar(grammar, vocabulary)
        self._start_from = load_members(start_from, vocabulary)

    def new_plan(self, settings: Settings) -> Plan:
        if self._grammar:
            return Plan.new(self._grammar, self._start_from, settings, binds=True)
        derived = load_grammar(DERIVED, self._vocabulary)
        grammar = with_room_for(derived, self._start_from, self._vocabulary)
        return Plan.new(grammar, self._start_from, settings, binds=False)

    def given_again(self) -> tuple[Vocabulary, Grammar | None, Sequence[Rule]]:
        # Another version may have derived another grammar, and the run goes on with that one.
        return self._vocabulary, None if self._is_derived else self._grammar, self._start_from
