"""Module paths of release 0.1.0, and where each module is now. A package precedes its modules."""

MOVED = {
    "capsched.charging.visits": "capsched.io.visits",
    "capsched.comparison": "capsched.analysis.compare",
    "capsched.explanation": "capsched.analysis.explain",
    "capsched.feasibility": "capsched.model.feasibility",
    "capsched.formats": "capsched.io",
    "capsched.formats.best_known": "capsched.io.best_known",
    "capsched.formats.instances": "capsched.io.instances",
    "capsched.formats.job_tables": "capsched.io.job_tables",
    "capsched.formats.solutions": "capsched.io.schedules",
    "capsched.generators": "capsched.model.generators",
    "capsched.instance": "capsched.model.instance",
    "capsched.pruning": "capsched.training.prune",
    "capsched.reference": "capsched.dispatch.reference.builder",
    "capsched.report": "capsched.plots.report",
    "capsched.schedules": "capsched.model.schedule",
    "capsched.scheduling": "capsched.dispatch.apply",
    "capsched.selection": "capsched.training.select",
    "capsched.solving": "capsched.solvers.solve",
    "capsched.training.run": "capsched.training.evolve",
}
MOVED_NAMES = {"capsched.dispatch.apply.schedule": "capsched.solvers.default"}
"""Public names that have left a module which is still there."""
