"""A schedule as bars under the capacity outline."""

from capsched.model.schedule import Schedule
from capsched.plots.figures import BLUE, INK, RED, plain, title_with_legend
from capsched.plots.moments import show_moments
from capsched.plots.stacking import Bar, bars
from rulelang.rendering.convergence import Axes, axes_or_new

_CORNERS = ((0, 0.04), (1, 0.04), (1, 0.96), (0, 0.96))
_MOST_LABELLED = 80
_MOST_OUTLINED = 2000
_CHARACTERS_ACROSS = 130
_LINES_HIGH = 30


def plot_schedule(schedule: Schedule, ax: Axes | None = None) -> Axes:
    """Draw each job as a bar as high as its demand, and red from its due date on.

    A bar above the outline is an overload.
    """
    from matplotlib.collections import PolyCollection
    from matplotlib.ticker import MaxNLocator

    ax = axes_or_new(ax)
    instance = schedule.instance
    scale = instance.scale
    due = instance.due_ticks.tolist()
    pieces = list(bars(schedule))
    late = [
        bar._replace(start=max(bar.start, due[bar.job])) for bar in pieces if bar.end > due[bar.job]
    ]

    demands = instance.demand_ticks.tolist()

    def height(bar: Bar, share: float) -> float:
        return (bar.row + share * demands[bar.job]) / instance.demand_scale

    def boxes(group: list[Bar]) -> list[list[tuple[float, float]]]:
        return [
            [((bar.end if x else bar.start) / scale, height(bar, y)) for x, y in _CORNERS]
            for bar in group
        ]

    edge = 1.2 if len(instance) <= _MOST_LABELLED else 0.3 if len(instance) <= _MOST_OUTLINED else 0
    ax.add_collection(PolyCollection(boxes(pieces), facecolors=BLUE, label="before the due date"))
    ax.add_collection(PolyCollection(boxes(late), facecolors=RED, label="after the due date"))
    ax.add_collection(
        PolyCollection(boxes(pieces), facecolors="none", edgecolors="white", linewidths=edge)
    )

    horizon = 1.02 * max(bar.end for bar in pieces)
    shown = (step for step in instance.capacity if step[0] * scale < max(horizon, 1))
    times, levels = zip(*shown, strict=True)
    outline = [*times, horizon / scale], [*levels, levels[-1]]
    ax.step(*outline, where="post", color=INK, linewidth=1.4, label="capacity")
    if len(instance) <= _MOST_LABELLED:
        _label(ax, schedule, pieces, horizon)

    rows = max(height(bar, 1) for bar in pieces)
    ax.set_xlim(min(0, *(bar.start for bar in pieces)) / scale, horizon / scale)
    ax.set_ylim(0, 1.04 * max(rows, min(max(levels), 2 * rows)))
    ax.yaxis.set_major_locator(MaxNLocator(integer=instance.demand_scale == 1))
    ax.xaxis.set_major_locator(MaxNLocator(integer=scale == 1, steps=[1, 2, 5, 10]))
    ax.set_xlabel(f"time ({instance.axis.unit})" if instance.axis.unit else "time")
    ax.set_ylabel("demand" if instance.has_demands else "jobs at once")
    if instance.axis.origin:
        show_moments(ax, instance.axis)
    tardy = f"{instance.cost_name} {schedule.cost:.10g}, "
    tardy += f"{(schedule.tardiness_ticks > 0).sum()} of {len(instance)} jobs late"
    by = f" by {plain(schedule.method, 30)}" if schedule.method else ""
    title_with_legend(ax, f"{plain(instance.name, 30)}{by}: {tardy}")
    return ax


def _label(ax: Axes, schedule: Schedule, pieces: list[Bar], horizon: float) -> None:
    """Each job's id and tardiness, as far as there is room."""
    instance = schedule.instance
    tallest = max(bar.row + instance.demand_ticks[bar.job] for bar in pieces)
    for bar in pieces:
        job = schedule.jobs[bar.job]
        demand = instance.demand_ticks[bar.job]
        if instance.has_demands and demand * _LINES_HIGH < tallest:
            continue
        room = int((bar.end - bar.start) / horizon * _CHARACTERS_ACROSS)
        if room >= min(len(job.id), 4):
            delay = f"+{job.tardiness:g}"
            text = plain(job.id, room) + (
                f"\n{delay}" if job.tardiness and room >= len(delay) else ""
            )
            middle = (bar.start + bar.end) / 2 / schedule.instance.scale
            centre = (bar.row + demand / 2) / instance.demand_scale
            ax.text(middle, centre, text, ha="center", va="center", fontsize=8, color=INK)
