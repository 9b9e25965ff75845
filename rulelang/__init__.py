"""A small language for priority rules, and grammar-guided evolution of them."""

from typing import TYPE_CHECKING, Any

from rulelang.evaluation.compiled import CompiledRule, compile_rule
from rulelang.io.errors import InputError, InputWarning
from rulelang.moved import MOVED, MOVED_NAMES, keep_old_names, keep_old_paths
from rulelang.rendering.drawing import show
from rulelang.rendering.exporting import export
from rulelang.rendering.importing import import_tree
from rulelang.runs.coevolution import coevolve
from rulelang.runs.directory import RunDirectory
from rulelang.runs.evolution import evolve
from rulelang.runs.results import Evolution, Snapshot
from rulelang.runs.tuning import tune
from rulelang.search.bnf import load_grammar
from rulelang.search.final import ScoredRule
from rulelang.search.grammar import Grammar
from rulelang.search.objective import Objective
from rulelang.search.recognition import derivable
from rulelang.search.settings import Settings
from rulelang.search.state import Generation
from rulelang.syntax.dimensions import type_faults
from rulelang.syntax.library import load_rule
from rulelang.syntax.parser import parse
from rulelang.syntax.rule import Rule, RuleSet
from rulelang.syntax.tree import Terminal
from rulelang.syntax.vocabulary import Vocabulary
from rulelang.tidying.simplification import Repair, Simplification, explain_simplification, simplify

if TYPE_CHECKING:
    from rulelang.evaluation.calls import choose, priorities

__all__ = [
    "CompiledRule",
    "Evolution",
    "Generation",
    "Grammar",
    "InputError",
    "InputWarning",
    "Objective",
    "Repair",
    "Rule",
    "RuleSet",
    "RunDirectory",
    "ScoredRule",
    "Settings",
    "Simplification",
    "Snapshot",
    "Terminal",
    "Vocabulary",
    "choose",
    "coevolve",
    "compile_rule",
    "derivable",
    "evolve",
    "explain_simplification",
    "export",
    "import_tree",
    "load_grammar",
    "load_rule",
    "parse",
    "priorities",
    "show",
    "simplify",
    "tune",
    "type_faults",
]

keep_old_paths(MOVED)
keep_old_names(MOVED_NAMES)


def __getattr__(name: str) -> Any:
    if name not in ("choose", "priorities"):
        raise AttributeError(f"module 'rulelang' has no attribute '{name}'")
    from rulelang.evaluation import calls  # This imports Numba.

    return getattr(calls, name)
