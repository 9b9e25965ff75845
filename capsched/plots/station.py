"""The loads of a station's three lines."""

from typing import TYPE_CHECKING

from capsched.plots.figures import GREY, title_with_legend
from rulelang.rendering.convergence import Axes, axes_or_new

if TYPE_CHECKING:
    from capsched.charging.replay import Replay

_DAY = 24 * 60
_MANY_VISITS = 1000
_COLOURS = ("#2f6db5", "#e08a1e", "#3a9a5c")


def plot_loads(replay: "Replay", ax: Axes | None = None) -> Axes:
    """Draw the number of vehicles charging on each line over time."""
    from matplotlib.ticker import MaxNLocator

    ax = axes_or_new(ax)
    first = min(visit.arrival for visit in replay.visits)
    last = max(replay.ends)
    length = minutes_in_a_unit(replay)
    for line, colour in enumerate(_COLOURS, 1):
        minutes, loads = zip((first, 0), *replay.load(line), (last, 0), strict=True)
        # A little apart, so that equal loads do not hide each other.
        heights = [load + (2 - line) * replay.max_active / 120 for load in loads]
        width = 1.4 if len(replay.visits) < _MANY_VISITS else 0.6
        ax.step(
            [m / length for m in minutes],
            heights,
            where="post",
            color=colour,
            linewidth=width,
            label=f"line {line}",
        )
    limits = replay.limits.between(first, last) if replay.limits else [(first, replay.max_active)]
    minutes, levels = zip(*limits, (last, limits[-1][1]), strict=True)
    times = [each / length for each in minutes]
    ax.step(times, levels, "--", where="post", color=GREY, linewidth=1, label="limit", zorder=0)
    ax.yaxis.set_major_locator(MaxNLocator(integer=True))
    ax.set(xlabel=f"time in {'days' if length == _DAY else 'hours'}", ylabel="vehicles charging")
    outcome = f"total tardiness {replay.total_tardiness} minutes"
    if replay.leave:
        outcome = f"{replay.delivered:.1%} of the energy delivered"
    title_with_legend(ax, f"{len(replay.visits)} vehicles: {outcome}")
    return ax


def minutes_in_a_unit(replay: "Replay") -> int:
    """Of the drawing: a long replay is drawn in days, and a short one in hours."""
    first = min(visit.arrival for visit in replay.visits)
    return _DAY if max(replay.ends) - first > 5 * _DAY else 60
