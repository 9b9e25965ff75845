"""Module paths of release 0.1.0, and where each module is now."""

import importlib
import sys
from collections.abc import Mapping

MOVED = {
    "rulelang.dimensions": "rulelang.syntax.dimensions",
    "rulelang.errors": "rulelang.io.errors",
    "rulelang.library": "rulelang.syntax.library",
    "rulelang.operators": "rulelang.syntax.operators",
    "rulelang.parser": "rulelang.syntax.parser",
    "rulelang.rule": "rulelang.syntax.rule",
    "rulelang.search.evolution": "rulelang.runs.evolution",
    "rulelang.tree": "rulelang.syntax.tree",
    "rulelang.vocabulary": "rulelang.syntax.vocabulary",
}
MOVED_NAMES = {"rulelang.search.loop.Generation": "rulelang.search.state"}
"""Public names that have left a module which is still there."""


def keep_old_paths(moved: Mapping[str, str]) -> None:
    """Make each old path another name of its module, both to import and as an attribute."""
    for old, new in moved.items():
        module = importlib.import_module(new)
        package, _, name = old.rpartition(".")
        sys.modules[old] = module
        setattr(sys.modules[package], name, module)


def keep_old_names(moved: Mapping[str, str]) -> None:
    """Put each public name back in the module that a release had it in."""
    for old, new_module in moved.items():
        old_module, _, name = old.rpartition(".")
        value = getattr(importlib.import_module(new_module), name)
        setattr(importlib.import_module(old_module), name, value)
