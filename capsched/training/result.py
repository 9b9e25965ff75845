"""Turning a finished search into rules that a person can read, and a plain verdict on them."""

import time
from collections.abc import Sequence
from statistics import fmean
from typing import Any

import numpy as np
from attrs import asdict, field, frozen

from capsched.dispatch.apply import batch_of, schedule, totals_of
from capsched.model.instance import Instance
from capsched.model.standing import Standing, standing
from capsched.training.options import Options
from capsched.training.split import Split
from rulelang.search.constants import tuned
from rulelang.search.loop import Generation, Search
from rulelang.search.recognition import derivable
from rulelang.search.selection import Individual, merit
from rulelang.syntax.library import load_one
from rulelang.syntax.printer import format_expression
from rulelang.syntax.rule import Rule
from rulelang.syntax.tree import Expression, Number, map_leaves
from rulelang.tidying.naming import rewritten
from rulelang.tidying.pruning import rounded
from rulelang.tidying.simplification import Simplifier

_VALIDATED_FINALISTS, _KEPT_FINALISTS = 12, 100
_SIGNIFICANT = 0.05


@frozen
class FrontRule:
    """A rule that no shorter one matches, with its mean total tardiness in training."""

    rule: Rule
    train_tardiness: float


@frozen
class Training:
    """The result of `evolve`.

    Attributes
    ----------
    best
        The chosen rule, with comments that say how it was made.
    train_tardiness
        Its mean total tardiness, as written, over all training instances.
    versus_atc
        How it compares with ATC on instances that it was not trained on.
    verdict
        The same in words.
    front
        Shorter rules, and what each costs; the last is `best`.
    finalists
        The leading rules of the last population, from which to select a rule set.
    history
        A row for each generation.
    runs
        If there were several, the result of each.
    interrupted
        Whether Ctrl-C or SIGTERM ended the search.
    """

    best: Rule
    train_tardiness: float
    generations: int
    evaluations: int
    seconds: float
    versus_atc: Standing = field(repr=False)
    verdict: str = field(repr=False)
    front: tuple[FrontRule, ...] = field(repr=False)
    finalists: tuple[Rule, ...] = field(repr=False)
    history: tuple[Generation, ...] = field(repr=False)
    seed: int = 0
    runs: tuple["Training", ...] = field(default=(), repr=False)
    interrupted: bool = False

    def to_dict(self) -> dict[str, Any]:
        """The result as `--json` prints it."""
        keys = "train_tardiness", "generations", "evaluations", "seconds", "seed", "verdict"
        front = [
            {
                "rule": str(each.rule),
                "size": each.rule.size,
                "train_tardiness": each.train_tardiness,
            }
            for each in self.front
        ]
        document = {"rule": str(self.best), **{key: getattr(self, key) for key in keys}}
        document |= {"versus_atc": asdict(self.versus_atc), "front": front}
        if self.runs:
            totals = [each.train_tardiness for each in self.runs]
            document["summary"] = {"best": min(totals), "mean": fmean(totals), "worst": max(totals)}
            document["runs"] = [each.to_dict() for each in self.runs]
        return document | {"interrupted": self.interrupted}


class _Editor:
    """Tidies rules, as far as that does no harm on the training instances."""

    def __init__(self, instances: Sequence[Instance], options: Options, workers: int) -> None:
        self._batch = batch_of(instances)
        self._options = options
        self._workers = workers
        self._simplifier = Simplifier()
        self._means: dict[Expression, float] = {}

    def mean(self, expression: Expression) -> float:
        if expression not in self._means:
            totals = totals_of([Rule(expression)], self._batch, self._workers)
            self._means[expression] = float(totals.mean())
        return self._means[expression]

    def tidied(self, evolved: Expression) -> FrontRule:
        """Rounding can make even an exact rewrite worse, so each is tried, boldest first."""
        tidy = self._simplifier
        repaired = tidy.repaired(evolved)
        forms = [_rounded(repaired, 3), _rounded(repaired, 5), repaired]
        forms += [tidy.same_ranking(evolved), tidy.same_values(evolved)]
        form = next((each for each in forms if self.mean(each) <= self.mean(evolved)), evolved)
        notes = [f"As evolved: {format_expression(evolved)}"] if form != evolved else []
        if self._options.own_grammar and not derivable(Rule(form), self._options.grammar):
            form, notes = evolved, [f"Tidier, but outside the grammar: {format_expression(form)}"]
        return FrontRule(rewritten(Rule(form), form).with_heading(notes), self.mean(form))


def _rounded(expression: Expression, digits: int) -> Expression:
    return map_leaves(
        expression, lambda leaf: rounded(leaf, digits) if isinstance(leaf, Number) else leaf
    )


def conclude(
    search: Search, split: Split, options: Options, workers: int, began: float
) -> Training:
    """Choose, tidy and judge. The search's state is left alone, so that it can be resumed."""
    editor = _Editor(split.training, options, workers)
    chosen, front = _choose(search, options, editor)
    best = editor.tidied(chosen.derivation.expression)
    if best.train_tardiness == np.inf:
        for instance in split.training:
            schedule(instance, best.rule, workers=1)  # Raises the error that names the jobs.
    shorter: list[FrontRule] = []
    others = [editor.tidied(each.derivation.expression) for each in front]
    for each in sorted(others, key=lambda each: (each.rule.size, each.train_tardiness)):
        limit = shorter[-1].train_tardiness if shorter else np.inf
        if each.rule.size < best.rule.size and each.train_tardiness < limit:
            shorter.append(each)
    # A shorter rule that only looks better in training lost in validation, and would mislead.
    shorter = [each for each in shorter if each.train_tardiness > best.train_tardiness]

    ours, atc = totals_of([best.rule, load_one("atc")], batch_of(split.test), workers)
    usable = np.isfinite(atc) | ~np.isfinite(atc).any()
    with np.errstate(invalid="ignore"):
        versus = standing("evolved", ours[usable], atc[usable])
    verdict = _verdict(versus, split.test_kind)
    state = search.state
    generations = len(state.history) - 1
    command = options.command(_arguments(split.training), generations)
    trained = f"{len(split.training)} training instance{'s' * (len(split.training) > 1)}"

    def headed(each: FrontRule, *more: str) -> FrontRule:
        figures = (
            f"Size {each.rule.size}, mean total tardiness {each.train_tardiness:.2f} on {trained}."
        )
        return FrontRule(each.rule.with_heading([command, figures, *more]), each.train_tardiness)

    best = headed(best, verdict)
    finalists = (Rule(each.expression) for each in search.finalists(_KEPT_FINALISTS))
    return Training(
        best.rule,
        best.train_tardiness,
        generations,
        state.evaluations,
        time.perf_counter() - began,
        versus,
        verdict,
        (*map(headed, shorter), best),
        tuple(each.with_heading([command, "One of the last population."]) for each in finalists),
        tuple(state.history),
        options.search.seed,
    )


def _choose(
    search: Search, options: Options, editor: _Editor
) -> tuple[Individual, list[Individual]]:
    """The fittest rule that is no worse in training than the seeds, and the front."""
    late: list[Individual] = []
    if options.generalises:
        late = search.validate(
            search.finalists(min(_VALIDATED_FINALISTS, options.search.population // 10))
        )
        late.append(tuned(min([search.best, *late], key=merit), search))
    front, seeds = search.front(late), search.validate(search.seeds)
    bar = min((editor.mean(each.expression) for each in search.seeds), default=np.inf)
    ranked = sorted([*front, *late, *seeds], key=merit)
    return next(each for each in ranked if editor.mean(each.derivation.expression) <= bar), front


def _verdict(versus: Standing, kind: str) -> str:
    count = versus.wins + versus.ties + versus.losses
    if versus.p_value is None:
        return f"The same tardiness as ATC on each of {count} {kind}."
    if versus.ratio is None or not np.isfinite(versus.ratio):
        size = "better than ATC" if versus.wins > versus.losses else "worse than ATC"
    else:
        size = f"{abs(1 - versus.ratio):.1%} {'less' if versus.ratio < 1 else 'more'} tardiness"
        size += " than ATC"
    tally = f"better on {versus.wins}, worse on {versus.losses}"
    doubt = "" if versus.p_value < _SIGNIFICANT else "; this could be chance"
    return f"{size[0].upper()}{size[1:]} on {count} {kind} ({tally}{doubt})."


def _arguments(instances: Sequence[Instance]) -> list[str]:
    """The files and folders that the instances were read from."""
    return list(dict.fromkeys(each.argument for each in instances if each.argument))
