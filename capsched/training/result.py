"""The result of training: the chosen rule, its figures, and a plain verdict on it."""

from collections.abc import Sequence
from statistics import fmean
from typing import Any

import numpy as np
from attrs import asdict, field, frozen

from capsched.dispatch.apply import batch_of, schedule_by_rules, totals_of
from capsched.dispatch.defaults import textbook_rules
from capsched.model.instance import Instance, cost_name
from capsched.model.objectives import OBJECTIVES
from capsched.model.standing import Standing, standing
from capsched.training.split import Split
from rulelang import Evolution, Generation, Rule
from rulelang.io.errors import counted
from rulelang.runs.results import Frames
from rulelang.syntax.library import load_one

_SIGNIFICANT = 0.05


@frozen
class FrontRule:
    """A rule that no shorter one matches, with its mean total tardiness in training."""

    rule: Rule
    train_tardiness: float


@frozen
class Training(Frames):
    """The result of `evolve`.

    Attributes
    ----------
    best
        The chosen rule, with comments that say how it was made.
    train_tardiness
        Its mean cost, as written, over all the instances given: by default, its total tardiness.
    versus_atc
        How it compares with ATC on instances that no choice has seen.
    verdict
        The same in words; or, for anything but plain total tardiness, how it compares with the
        best textbook rule.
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
    objective: str = OBJECTIVES[0]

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
        return document | {"objective": self.objective, "interrupted": self.interrupted}


def conclude(
    run: Evolution, split: Split, start_from: Sequence[Rule], command: str, workers: int
) -> Training:
    """Choose a run's rule, and only then look at the held-out instances."""
    chosen = _choose(run, start_from, split.training, workers)
    shorter = [each.rule for each in run.front if each.rule.size < chosen.size]
    *means, mean = mean_tardiness([*shorter, chosen], split.given, workers)
    if mean == np.inf:
        for instance in split.given:
            schedule_by_rules(instance, chosen, workers=1)  # Raises the error that names the jobs.

    what = cost_name(split.given)
    versus_atc = versus(chosen, load_one("atc"), split.test, workers)
    verdict = verdict_on(versus_atc, "ATC", split.test_kind)
    if not all(each.is_classic for each in split.given):
        rivals = textbook_rules(split.given)
        rival = rivals[int(np.argmin(mean_tardiness(rivals, split.training, workers)))]
        found = versus(chosen, rival, split.test, workers)
        verdict = verdict_on(
            found, f"`{rival.label}`, the best textbook rule,", split.test_kind, what
        )
    count = counted(len(split.given), "instance")

    def headed(rule: Rule, tardiness: float, *more: str) -> FrontRule:
        figures = f"Size {rule.size}, mean {what} {tardiness:.2f} on {count}."
        return FrontRule(rule.with_heading([command, figures, *more]), tardiness)

    front: list[FrontRule] = []
    for rule, tardiness in zip(shorter, means, strict=True):
        # A shorter rule that only looks better here lost in validation, and would mislead.
        if mean < tardiness < (front[-1].train_tardiness if front else np.inf):
            front.append(headed(rule, tardiness))
    front.append(headed(chosen, mean, verdict))
    heading = [f"One of the last population of: {command}"]
    return Training(
        best=front[-1].rule,
        train_tardiness=mean,
        generations=len(run.history) - 1,
        evaluations=run.history[-1].evaluations,
        seconds=run.seconds,
        versus_atc=versus_atc,
        verdict=verdict,
        front=tuple(front),
        finalists=tuple(each.with_heading(heading) for each in run.finalists),
        history=run.history,
        seed=run.seed,
        objective=split.given[0].objective,
    )


def mean_tardiness(
    rules: Sequence[Rule], instances: Sequence[Instance], workers: int
) -> list[float]:
    return totals_of(rules, batch_of(instances), workers).mean(axis=1).tolist()


def _choose(
    run: Evolution, start_from: Sequence[Rule], training: Sequence[Instance], workers: int
) -> Rule:
    """The fittest rule that is no worse on the training instances than any of the seeds."""
    # A rule to start from is a seed under the grammar's scheme, and may do better under its own.
    seeds = [*run.seeds, *(each for each in start_from if each.scheme != run.best.scheme)]
    if not seeds:
        return run.best
    batch = batch_of(training)
    seeded = totals_of(seeds, batch, workers).mean(axis=1)
    for each in reversed(run.front):
        if totals_of([each.rule], batch, workers).mean() <= seeded.min():
            return each.rule
    return seeds[int(seeded.argmin())]


def versus(rule: Rule, baseline: Rule, instances: Sequence[Instance], workers: int) -> Standing:
    ours, theirs = totals_of([rule, baseline], batch_of(instances), workers)
    usable = np.isfinite(theirs) | ~np.isfinite(theirs).any()
    with np.errstate(invalid="ignore"):
        return standing("evolved", ours[usable], theirs[usable])


def verdict_on(found: Standing, baseline: str, kind: str, what: str = "tardiness") -> str:
    """A standing against a baseline, on some kind of instances, as a sentence."""
    count = found.wins + found.ties + found.losses
    if found.p_value is None:
        return f"The same {what} as {baseline} on each of {count} {kind}."
    if found.ratio is None or not np.isfinite(found.ratio):
        size = "Better" if found.wins > found.losses else "Worse"
    else:
        size = f"{abs(1 - found.ratio):.1%} {'less' if found.ratio < 1 else 'more'} {what}"
    tally = f"better on {found.wins}, worse on {found.losses}"
    doubt = "" if found.p_value < _SIGNIFICANT else "; this could be chance"
    return f"{size} than {baseline} on {count} {kind} ({tally}{doubt})."
