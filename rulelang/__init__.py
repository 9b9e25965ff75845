"""A small language for priority rules, and grammar-guided evolution of them."""

from rulelang.dimensions import type_faults
from rulelang.errors import InputError, InputWarning
from rulelang.library import load_rule
from rulelang.parser import parse
from rulelang.rendering.drawing import show
from rulelang.rendering.exporting import export
from rulelang.rule import Rule, RuleSet
from rulelang.search.bnf import load_grammar
from rulelang.search.evolution import evolve
from rulelang.search.recognition import derivable
from rulelang.tidying.simplification import explain_simplification, simplify
from rulelang.tree import Terminal
from rulelang.vocabulary import Vocabulary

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
