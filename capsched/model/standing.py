"""How one row of totals compares with another."""

import numpy as np
from attrs import frozen

_MOST_EXACT = 50
_MOST_ENUMERATED = 13


@frozen
class Standing:
    """How one entry did. The ratio, wins, ties, losses and test are against the first entry."""

    name: str
    mean: float
    ratio: float | None
    wins: int
    ties: int
    losses: int
    p_value: float | None
    """Of the two-sided Wilcoxon signed-rank test; None if every instance is a tie."""
    gap: float | None
    """The mean percentage above best known, where that is given and is not zero."""
    at_best_known: int | None


def standing(
    name: str, totals: np.ndarray, baseline: np.ndarray, best: np.ndarray | None = None
) -> Standing:
    wins = int((totals < baseline).sum())
    losses = int((totals > baseline).sum())
    ratio = float(totals.sum() / baseline.sum()) if baseline.any() else None
    p_value = None
    gap = None
    if wins or losses:
        # Rounded, so that equal differences of decimal totals share a rank.
        p_value = _wilcoxon(np.round(totals - baseline, 9)[totals != baseline])
    if best is not None and (usable := best > 0).any():
        gap = float(100 * np.mean(totals[usable] / best[usable] - 1))
    reached = None if best is None else int((totals <= best).sum())
    ties = len(totals) - wins - losses
    return Standing(name, float(totals.mean()), ratio, wins, ties, losses, p_value, gap, reached)


def _wilcoxon(differences: np.ndarray) -> float:
    """The method is always named, because SciPy's own choice has changed between versions."""
    from scipy.stats import PermutationMethod, wilcoxon

    count = len(differences)
    tied = len(np.unique(np.abs(differences))) < count
    method: object = "asymptotic"
    if not tied and count <= _MOST_EXACT:
        method = "exact"
    elif count <= _MOST_ENUMERATED:
        method = PermutationMethod(n_resamples=2**count)  # Every choice of signs.
    return float(wilcoxon(differences, correction=False, method=method).pvalue)
