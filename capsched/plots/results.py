"""Pictures of evolution runs and of comparisons."""

from collections.abc import Sequence

import numpy as np

from capsched.analysis.compare import Comparison
from capsched.io.run_tables import read_points
from capsched.plots.figures import BLUE, GREY, INK, RED, plain
from capsched.training.result import Training
from rulelang.io.files import StrPath
from rulelang.rendering.convergence import Axes, axes_or_new, draw_convergence, title_runs
from rulelang.runs.contents import FRONT_TABLE, HISTORY


def plot_convergence(run: Training | StrPath, ax: Axes | None = None) -> Axes:
    """Draw the best rule so far by generation, from the result of `evolve` or a run directory.

    Several runs get a line each.
    """
    if isinstance(run, Training):
        return run.plot(ax)
    return draw_convergence(read_points(run, HISTORY, "generation", "best"), ax)


def plot_front(run: Training | StrPath, ax: Axes | None = None) -> Axes:
    """Draw size against tardiness, from the result of `evolve` or a run directory.

    Several runs get a line each.
    """
    from matplotlib.ticker import MaxNLocator

    ax = axes_or_new(ax)
    if isinstance(run, Training):
        fronts = (each.front for each in run.runs or [run])
        lines = [
            [(float(each.rule.size), each.train_tardiness) for each in front] for front in fronts
        ]
    else:
        lines = read_points(run, FRONT_TABLE, "size", "train_tardiness")
    for number, points in enumerate(lines, 1):
        ax.plot(*zip(*points, strict=True), "o-", drawstyle="steps-post", label=f"run {number}")
    if len(lines) == 1:
        _label_points(ax, lines[0])
    ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    ax.margins(0.07, 0.1)
    ax.set(xlabel="size of the rule, in nodes", ylabel="mean cost in training")
    title_runs(ax, "What a shorter rule costs", len(lines))
    return ax


def _label_points(ax: Axes, points: Sequence[tuple[float, float]]) -> None:
    for i, (size, tardiness) in enumerate(points):
        crowded = i % 2 == 1 and size - points[i - 1][0] <= 2
        offset = (-12, -14) if crowded else (5, 6)
        ax.annotate(
            f"{tardiness:.1f}", (size, tardiness), offset, textcoords="offset points", fontsize=8
        )


def plot_comparison(comparison: Comparison, ax: Axes | None = None) -> Axes:
    """Draw each entry's mean cost, and how far it is from the first entry's."""
    ax = axes_or_new(ax)
    standings = comparison.standings
    colours = [GREY, *(BLUE if each.mean <= standings[0].mean else RED for each in standings[1:])]
    drawn = ax.barh(range(len(standings)), [each.mean for each in standings], 0.6, color=colours)
    changes = [
        "",
        *(f"  ({e.ratio - 1:+.1%})" if e.ratio is not None else "" for e in standings[1:]),
    ]
    ax.bar_label(
        drawn, [f"{e.mean:.1f}{c}" for e, c in zip(standings, changes, strict=True)], padding=4
    )
    ax.margins(x=0.22)
    _name_rows(ax, [each.name for each in standings])
    ax.set_xlabel(f"mean {comparison.cost_name} over {len(comparison.instances)} instances")
    return ax


def plot_differences(comparison: Comparison, ax: Axes) -> Axes:
    """Draw each instance's total less the first entry's, a row for each other entry."""
    ax = axes_or_new(ax)
    (first, *others) = comparison.standings
    spread = np.random.default_rng(0).uniform(-0.25, 0.25, len(comparison.instances))
    for row, differences in enumerate(comparison.totals[1:] - comparison.totals[0]):
        colours = np.select([differences < 0, differences > 0], [BLUE, RED], GREY)
        ax.scatter(differences, row + spread, 12, colours, alpha=0.7, linewidths=0)
    ax.axvline(0, color=INK, linewidth=0.8)
    _name_rows(ax, [each.name for each in others])
    ax.set_xlabel(
        f"{comparison.cost_name} less that of {plain(first.name)}, a dot for each instance"
    )
    return ax


def _name_rows(ax: Axes, names: Sequence[str]) -> None:
    ax.set_yticks(range(len(names)), [plain(name, 32) for name in names])
    ax.set_ylim(len(names) - 0.5, -0.5)
