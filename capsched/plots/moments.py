"""Clock times and dates on a time axis."""

from datetime import datetime

from capsched.model.time_axis import TimeAxis
from capsched.model.units import SECONDS
from capsched.plots.figures import Axes

_FEWEST_TICKS = 4
_MOST_TICKS = 10
_LONGEST = 100 * 365 * SECONDS["d"]


def show_moments(ax: Axes, axis: TimeAxis, size: float = 1) -> None:
    """Put the ticks at round moments. One unit of the drawing is `size` of the axis's units."""
    from matplotlib import dates

    assert axis.unit is not None
    assert axis.origin is not None
    seconds = size * SECONDS[axis.unit]
    low, high = ax.get_xlim()
    if (high - low) * seconds > _LONGEST:
        return
    origin = axis.origin.replace(tzinfo=None)
    first, last = (axis.moment(each * size).replace(tzinfo=None) for each in (low, high))
    locator = dates.AutoDateLocator(minticks=_FEWEST_TICKS, maxticks=_MOST_TICKS)
    found = (dates.num2date(each).replace(tzinfo=None) for each in locator.tick_values(first, last))
    moments = [each for each in found if first <= each <= last]
    places = [(each - origin).total_seconds() / seconds for each in moments]
    ax.set_xticks(places, _labels(moments, axis.has_dates))
    ax.set_xlabel("time")


def _labels(moments: list[datetime], has_dates: bool) -> list[str]:
    """A date is shown where it changes, and the times of day unless all are midnight."""
    if has_dates and not any(each.hour or each.minute for each in moments):
        return [f"{each:%Y-%m-%d}" for each in moments]
    layout = "%H:%M:%S" if any(each.second for each in moments) else "%H:%M"
    labels = []
    for i, each in enumerate(moments):
        is_new_day = has_dates and (i == 0 or each.date() != moments[i - 1].date())
        labels.append(each.strftime(f"{layout}\n%Y-%m-%d" if is_new_day else layout))
    return labels
