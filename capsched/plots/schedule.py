"""A schedule as bars under the capacity outline."""

from capsched.model.schedule import Schedule
from capsched.plots.figures import BLUE, INK, RED, Axes, axes_or_new, plain, title_with_legend
from capsched.plots.stacking import Bar, bars

_MOST_LABELLED = 80
_MOST_OUTLINED = 2000
_CHARACTERS_ACROSS = 130


def plot_schedule(schedule: Schedule, ax: Axes | None = None) -> Axes:
    """Draw each job as a bar, red from its due date on. A bar above the outline is an overload."""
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

    def boxes(group: list[Bar]) -> list[list[tuple[float, float]]]:
        corners = ((0, 0.04), (1, 0.04), (1, 0.96), (0, 0.96))
        return [
            [((bar.end if x else bar.start) / scale, bar.row + y) for x, y in corners]
            for bar in group
        ]

    edge = 1.2 if len(instance) <= _MOST_LABELLED else 0.3 if len(instance) <= _MOST_OUTLINED else 0
    ax.add_collection(PolyCollection(boxes(pieces), facecolors=BLUE, label="before the due date"))
    ax.add_collection(PolyCollection(boxes(late), facecolors=RED, label="after the due date"))
    ax.add_collection(
        PolyCollection(boxes(pieces), facecolors="none", edgecolors="white", linewidths=edge)
    )

    horizon = 1.02 * max(bar.end for bar in pieces)
    times, levels = zip(
        *(step for step in instance.steps() if step[0] < max(horizon, 1)), strict=True
    )
    outline = [time / scale for time in (*times, horizon)], [*levels, levels[-1]]
    ax.step(*outline, where="post", color=INK, linewidth=1.4, label="capacity")
    if len(instance) <= _MOST_LABELLED:
        _label(ax, schedule, pieces, horizon)

    rows = max(bar.row for bar in pieces) + 1
    ax.set_xlim(min(0, *(bar.start for bar in pieces)) / scale, horizon / scale)
    ax.set_ylim(0, 1.04 * max(rows, min(max(levels), 2 * rows)))
    ax.yaxis.set_major_locator(MaxNLocator(integer=True))
    ax.xaxis.set_major_locator(MaxNLocator(integer=scale == 1, steps=[1, 2, 5, 10]))
    ax.set(xlabel="time", ylabel="jobs at once")
    tardy = f"total tardiness {schedule.total_tardiness:.10g}, "
    tardy += f"{(schedule.tardiness_ticks > 0).sum()} of {len(instance)} jobs late"
    by = f" by {plain(schedule.method, 30)}" if schedule.method else ""
    title_with_legend(ax, f"{plain(instance.name, 30)}{by}: {tardy}")
    return ax


def _label(ax: Axes, schedule: Schedule, pieces: list[Bar], horizon: float) -> None:
    """Each job's id and tardiness, as far as there is room."""
    for bar in pieces:
        job = schedule.jobs[bar.job]
        room = int((bar.end - bar.start) / horizon * _CHARACTERS_ACROSS)
        if room >= min(len(job.id), 4):
            delay = f"+{job.tardiness:g}"
            text = plain(job.id, room) + (
                f"\n{delay}" if job.tardiness and room >= len(delay) else ""
            )
            middle = (bar.start + bar.end) / 2 / schedule.instance.scale
            ax.text(middle, bar.row + 0.5, text, ha="center", va="center", fontsize=8, color=INK)
