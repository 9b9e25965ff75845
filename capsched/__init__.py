"""Priority rules for a machine whose capacity changes over time."""

from capsched import charging, plots
from capsched.charging import Station, Visit
from capsched.comparison import compare
from capsched.explanation import explain
from capsched.feasibility import check
from capsched.formats.best_known import read_best_known
from capsched.formats.instances import read, read_all, write
from capsched.formats.job_tables import from_frame
from capsched.formats.solutions import read_schedule, write_schedules
from capsched.generators import generate
from capsched.instance import Instance
from capsched.pruning import prune
from capsched.report import write_report
from capsched.schedules import Schedule
from capsched.scheduling import evaluate, schedule
from capsched.selection import select
from capsched.solving import solve, solve_all
from capsched.training.run import evolve
from rulelang import InputError, load_rule
from rulelang.library import library_rules

__all__ = [
    "InputError",
    "Instance",
    "Schedule",
    "Station",
    "Visit",
    "charging",
    "check",
    "compare",
    "evaluate",
    "evolve",
    "explain",
    "from_frame",
    "generate",
    "library_rules",
    "load_rule",
    "plots",
    "prune",
    "read",
    "read_all",
    "read_best_known",
    "read_schedule",
    "schedule",
    "select",
    "solve",
    "solve_all",
    "write",
    "write_report",
    "write_schedules",
]
