"""The loads of a station's three lines."""

from typing import TYPE_CHECKING

from capsched.plots.figures import GREY, Axes, axes_or_new, title_with_legend

if TYPE_CHECKING:
    from capsched.charging.replay import Replay

_MANY_VISITS = 1000
_COLOURS = ("#2f6db5", "#e08a1e", "#3a9a5c")


def plot_loads(replay: "Replay", ax: Axes | None = None) -> Axes:
    """Draw the number of vehicles charging on each line over time."""
    from matplotlib.ticker import MaxNLocator

    ax = axes_or_new(ax)
    first = min(visit.arrival for visit in replay.visits)
    last = max(
        start + visit.duration for start, visit in zip(replay.starts, replay.visits, strict=True)
    )
    unit, length = ("days", 1440) if last - first > 5 * 1440 else ("hours", 60)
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
    ax.axhline(replay.max_active, color=GREY, linestyle="--", linewidth=1, label="limit", zorder=0)
    ax.yaxis.set_major_locator(MaxNLocator(integer=True))
    ax.set(xlabel=f"time in {unit}", ylabel="vehicles charging")
    title_with_legend(
        ax, f"{len(replay.visits)} vehicles: total tardiness {replay.total_tardiness} minutes"
    )
    return ax
