"""A small language for priority rules, and grammar-guided evolution of them."""

from rulelang.io.errors import InputError, InputWarning
from rulelang.moved import MOVED, keep_old_paths
from rulelang.rendering.drawing import show
from rulelang.rendering.exporting import export
from rulelang.search.bnf import load_grammar
from rulelang.search.loop import evolve
from rulelang.search.recognition import derivable
from rulelang.syntax.dimensions import type_faults
from rulelang.syntax.library import load_rule
from rulelang.syntax.parser import parse
from rulelang.syntax.rule import Rule, RuleSet
from rulelang.syntax.tree import Terminal
from rulelang.syntax.vocabulary import Vocabulary
from rulelang.tidying.simplification import explain_simplification, simplify

__all__ = [
    "InputError",
    "InputWarning",
    "Rule",
    "RuleSet",
    "Terminal",
    "Vocabulary",
    "derivable",
    "evolve",
    "explain_simplification",
    "export",
    "load_grammar",
    "load_rule",
    "parse",
    "show",
    "simplify",
    "type_faults",
]


keep_old_paths(MOVED)
