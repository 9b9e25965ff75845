"""Comparing rules on the same instances."""

from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np
from attrs import asdict, field, frozen

from capsched.dispatch.apply import as_instances, evaluate, warn_if_ill_typed
from capsched.model.instance import Instance, cost_name, vocabulary_for
from capsched.model.objectives import OBJECTIVES
from capsched.model.standing import Standing, standing
from capsched.solvers.solve import check_settings, solve_all
from rulelang.io.errors import InputError, listed, warn
from rulelang.syntax.library import RuleLike, load_rule, several
from rulelang.syntax.rule import Rule, RuleSet


@frozen(eq=False)
class Comparison:
    """The result of `compare`. `totals` is entries × instances."""

    standings: tuple[Standing, ...]
    instances: tuple[str, ...] = field(repr=False)
    totals: np.ndarray = field(repr=False)
    rules: Mapping[str, Rule | RuleSet] = field(repr=False)
    objective: str = OBJECTIVES[0]
    cost_name: str = "total tardiness"
    """What the totals are of, in words."""

    def to_dict(self) -> dict[str, Any]:
        """The comparison as `--json` prints it."""
        rows = zip(self.standings, self.totals.tolist(), strict=True)
        return {
            "objective": self.objective,
            "instances": list(self.instances),
            "rules": [asdict(standing) | {"totals": totals} for standing, totals in rows],
        }

    def table(self) -> list[list[str]]:
        """The standings as text, under a row of headings."""
        known = self.standings[0].at_best_known is not None
        rows = [["rule", "mean", "ratio", "wins", "ties", "losses", "p"]]
        rows[0] += ["above best", "at best"] * known
        for each in self.standings:
            versus = [
                str(each.wins),
                str(each.ties),
                str(each.losses),
                _shown(each.p_value, "{:.2g}"),
            ]
            row = [each.name, f"{each.mean:.2f}", _shown(each.ratio, "{:.4f}")]
            row += [""] * 4 if each is self.standings[0] else versus
            rows.append(row + [_shown(each.gap, "{:.2f}%"), str(each.at_best_known)] * known)
        return rows

    def caption(self) -> str:
        count = f"{len(self.instances)} instance{'s' * (len(self.instances) > 1)}"
        return (
            f"Mean {self.cost_name} over {count}. The ratio, wins, ties, losses and p "
            f"(paired Wilcoxon test) are against {self.standings[0].name}."
        )


def _shown(value: float | None, form: str) -> str:
    return "-" if value is None else form.format(value)


def compare(
    rules: Iterable[RuleLike],
    instances: Instance | Iterable[Instance],
    *,
    objective: str | None = None,
    best_known: Mapping[str, float] | None = None,
    mode: str = "best",
    solvers: Iterable[str] = (),
    time_limit: float | None = None,
    progress: Callable[[float, str], None] | None = None,
    workers: int | None = None,
) -> Comparison:
    """Compare rules with the first of them.

    Parameters
    ----------
    rules
        Each is anything that `load_rule` accepts.
    instances
        The problems.
    objective
        As for `schedule`.
    best_known
        The best known total of each instance, by name.
    mode
        How sets of rules work together, as for `schedule`. Single rules always run as they are.
    solvers
        Methods of `solve` to put beside the rules.
    time_limit, progress
        For the solvers, as for `solve_all`.
    workers
        The number of threads. The default is one for each core.
    """
    problems = as_instances(instances, objective)
    loaded = [load_rule(rule, vocabulary_for(problems)) for rule in several(rules)]
    if not loaded or not problems:
        raise InputError("a comparison needs at least one rule and one instance")
    methods = [solvers] if isinstance(solvers, str) else list(solvers)
    for method in methods:
        check_settings(method, time_limit, None, 0)
    for rule in loaded:
        warn_if_ill_typed(rule)
    names = tuple(each.name for each in problems)
    best = None if best_known is None else _lined_up(best_known, names)
    modes = [mode if isinstance(rule, RuleSet) else "best" for rule in loaded]
    if mode not in modes:
        raise InputError(f"mode '{mode}' applies to sets of rules, and none is being compared")
    totals = np.vstack(
        [evaluate([r], problems, workers, mode=m) for r, m in zip(loaded, modes, strict=True)]
    )
    for method in methods:
        found = solve_all(
            problems, method, time_limit=time_limit, workers=workers, progress=progress
        )
        if len(found) < len(problems) or found[-1].interrupted:
            raise KeyboardInterrupt  # A solver that was cut short would be no fair comparison.
        totals = np.vstack([totals, [float(each.cost) for each in found]])
    labels = _distinct([*(rule.label for rule in loaded), *methods])
    rows = zip(labels, totals, strict=True)
    standings = tuple(standing(label, row, totals[0], best) for label, row in rows)
    by_label = dict(zip(labels, loaded, strict=False))
    return Comparison(
        standings, names, totals, by_label, problems[0].objective, cost_name(problems)
    )


def _lined_up(best_known: Mapping[str, float], names: tuple[str, ...]) -> np.ndarray:
    missing = [name for name in names if name not in best_known]
    if len(missing) == len(names):
        raise InputError(f"no best known total is given for any instance: {listed(missing, 5)}")
    if missing:
        warn(f"no best known total, so left out of the gaps: {listed(missing)}")
    if zeros := [name for name in names if best_known.get(name) == 0]:
        warn(f"a best known total of 0 has no percentage, so left out of the gaps: {listed(zeros)}")
    return np.array([best_known.get(name, np.nan) for name in names], float)


def _distinct(labels: list[str]) -> list[str]:
    seen: Counter[str] = Counter()
    distinct = []
    for label in labels:
        seen[label] += 1
        distinct.append(label if seen[label] == 1 else f"{label} ({seen[label]})")
    return distinct
