"""Drawing how a search went. Matplotlib is imported only when something is drawn."""

from collections.abc import Sequence
from typing import Any

Axes = Any
FIGURE_SIZE = (9, 4.2)
_MOST_IN_LEGEND = 10


def axes_or_new(ax: Axes | None) -> Axes:
    """A new figure goes through pyplot, so that a notebook shows it."""
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.subplots(figsize=FIGURE_SIZE, layout="constrained")[1]
    ax.spines[["top", "right"]].set_visible(False)
    return ax


def draw_convergence(runs: Sequence[Sequence[tuple[float, float]]], ax: Axes | None) -> Axes:
    """A line for each run, through its generations and the best fitness at each."""
    from matplotlib.ticker import MaxNLocator

    ax = axes_or_new(ax)
    for number, points in enumerate(runs, 1):
        ax.plot(
            *zip(*points, strict=True),
            drawstyle="steps-post",
            linewidth=2,
            marker="o" if len(points) < 3 else "",
            label=f"run {number}",
        )
    ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    ax.set(xlabel="generation", ylabel="mean cost in validation")
    title_runs(ax, "The best rule so far", len(runs))
    return ax


def title_runs(ax: Axes, title: str, runs: int) -> None:
    ax.set_title(title if runs == 1 else f"{title}, in {runs} runs", loc="left", fontsize=11)
    if 1 < runs <= _MOST_IN_LEGEND:
        ax.legend(frameon=False, fontsize=9)
