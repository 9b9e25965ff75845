"""Pictures. Each function draws on the `ax` given, or on a new figure, and returns the axes."""

from capsched.plots.results import plot_comparison, plot_convergence, plot_front
from capsched.plots.schedule import plot_schedule
from capsched.plots.station import plot_loads

__all__ = ["plot_comparison", "plot_convergence", "plot_front", "plot_loads", "plot_schedule"]
