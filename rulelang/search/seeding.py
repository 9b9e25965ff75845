"""Widening a default grammar, so that it derives any rule that a user wants to start from."""

from collections.abc import Iterable

from rulelang.io.errors import Source
from rulelang.search.alternatives import read_alternatives
from rulelang.search.bnf import parse_grammar
from rulelang.search.grammar import Grammar
from rulelang.search.recognition import Recogniser
from rulelang.syntax.conditions import Sort, sort_of
from rulelang.syntax.printer import format_expression
from rulelang.syntax.rule import Rule
from rulelang.syntax.tree import Call, Expression, Hole, with_values
from rulelang.syntax.vocabulary import Vocabulary


def with_room_for(grammar: Grammar, rules: Iterable[Rule], vocabulary: Vocabulary) -> Grammar:
    """The grammar with one more alternative of its start for each rule that it does not derive.

    The alternative has weight 0, so it is never drawn. It spells out what the grammar lacks, and
    has a hole for each part that the grammar does derive, so that those parts can evolve.
    """
    recogniser = Recogniser(grammar)

    def template(node: Expression) -> Expression:
        symbols = [each for each in recogniser.chart.get(node, ()) if each != grammar.start]
        if symbols and sort_of(node) is Sort.VALUE:
            return Hole(symbols[0])
        if not isinstance(node, Call):
            return node
        if node.op == "^":  # Another exponent would give the power another dimension.
            return Call("^", (template(node.args[0]), node.args[1]))
        return Call(node.op, tuple(map(template, node.args)))

    expressions = (with_values(rule.expression) for rule in rules)
    missing = [template(each) for each in expressions if not recogniser.derivation(each)]
    if not missing:
        return grammar
    added = "".join(f"    | {format_expression(each)} @0\n" for each in dict.fromkeys(missing))
    text = grammar.text.rstrip("\n") + "\n"
    heads = sorted(read_alternatives(Source(text, grammar.name)).offsets.values())
    end_of_start = heads[1] if len(heads) > 1 else len(text)
    widened = text[:end_of_start] + added + text[end_of_start:]
    return parse_grammar(Source(widened, grammar.name), vocabulary)
