"""Priority rules for a machine whose capacity changes over time."""

from capsched.comparison import compare
from capsched.feasibility import check
from capsched.formats.instances import read, read_all, write
from capsched.generators import generate
from capsched.instance import Instance
from capsched.pruning import prune
from capsched.schedules import Schedule
from capsched.scheduling import evaluate, schedule
from capsched.selection import select
from capsched.training.run import evolve
from rulelang import InputError, load_rule
from rulelang.library import library_rules

__all__ = [
    "InputError",
    "Instance",
    "Schedule",
    "check",
    "compare",
    "evaluate",
    "evolve",
    "generate",
    "library_rules",
    "load_rule",
    "prune",
    "read",
    "read_all",
    "schedule",
    "select",
    "write",
]
