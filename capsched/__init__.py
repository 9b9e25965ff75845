"""Priority rules for a machine whose capacity changes over time."""

from capsched import charging, plots
from capsched.analysis.compare import Comparison, compare
from capsched.analysis.explain import Candidate, Explanation, explain
from capsched.analysis.inspection import inspect
from capsched.charging import Station, Visit
from capsched.dispatch.apply import evaluate
from capsched.io.best_known import read_best_known
from capsched.io.instances import read, read_all, write
from capsched.io.job_tables import from_frame
from capsched.io.schedules import read_schedule, write_schedules
from capsched.model.feasibility import Claim, Verdict, Violation, check
from capsched.model.generators import generate
from capsched.model.instance import Instance
from capsched.model.schedule import Schedule, ScheduledJob
from capsched.model.standing import Standing
from capsched.moved import MOVED, MOVED_NAMES
from capsched.plots.report import write_report
from capsched.solvers.default import schedule
from capsched.solvers.solve import Solution, solve, solve_all
from capsched.training.evolve import evolve
from capsched.training.prune import Pruning, prune
from capsched.training.result import FrontRule, Training
from capsched.training.select import select
from capsched.training.tune import Tuning, tune
from rulelang import InputError, Rule, RuleSet, load_rule
from rulelang.moved import keep_old_names, keep_old_paths
from rulelang.syntax.library import library_rules

__all__ = [
    "Candidate",
    "Claim",
    "Comparison",
    "Explanation",
    "FrontRule",
    "InputError",
    "Instance",
    "Pruning",
    "Rule",
    "RuleSet",
    "Schedule",
    "ScheduledJob",
    "Solution",
    "Standing",
    "Station",
    "Training",
    "Tuning",
    "Verdict",
    "Violation",
    "Visit",
    "charging",
    "check",
    "compare",
    "evaluate",
    "evolve",
    "explain",
    "from_frame",
    "generate",
    "inspect",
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
    "tune",
    "write",
    "write_report",
    "write_schedules",
]


keep_old_paths(MOVED)
keep_old_names(MOVED_NAMES)
