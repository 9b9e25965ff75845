"""Reading search grammars from BNF text."""

import os
import re
from decimal import Decimal
from pathlib import Path

from rulelang.io.errors import InputError, Source, quoted, suggestion
from rulelang.io.files import StrPath, read_text
from rulelang.search.grammar import Constants, Grammar, Production
from rulelang.syntax.parser import parse_template
from rulelang.syntax.tree import Hole, walk
from rulelang.syntax.vocabulary import DATA, Vocabulary, default_vocabulary

MAX_NONTERMINALS = 100
_LONGEST_RANGE = 100  # Characters.
_HEAD = re.compile(r"^[^\S\n]*(<([^\W\d][\w-]*)>)\s*::=", re.MULTILINE)
_NUMBER = r"([-+−]?(?:[0-9]+(?:\.[0-9]+)?|\.[0-9]+)(?:[eE][-+]?[0-9]{1,2})?)"
_WEIGHT = re.compile(r"@\s*([0-9]{1,9}(?:\.[0-9]+)?)\s*$")
_RANGE = re.compile(rf"{_NUMBER}\s*\.\.\s*{_NUMBER}\s+step\s+{_NUMBER}")


def shipped_grammars() -> dict[str, Path]:
    return {path.stem: path for path in sorted(DATA.glob("*.bnf"))}


def load_grammar(grammar: Grammar | StrPath, vocabulary: Vocabulary | None = None) -> Grammar:
    """Load a search grammar.

    Parameters
    ----------
    grammar
        The name of a shipped grammar, the path of a `.bnf` file, or BNF text.
    vocabulary
        The terminals that the grammar may use. The default is the scheduling vocabulary.

    Raises
    ------
    InputError
        For bad syntax, and for an undefined, unreachable or never-ending nonterminal.
    """
    if isinstance(grammar, Grammar):
        return grammar
    name = os.fspath(grammar)
    shipped = shipped_grammars()
    if "::=" in name:
        source = Source(name, "<grammar>")
    elif name in shipped or os.path.exists(name):
        source = Source(read_text(shipped.get(name, name)), name)
    else:
        hint = suggestion(name, shipped) or f"; the shipped ones are {', '.join(shipped)}"
        raise InputError(f"{name}: no such file or grammar{hint}")
    return parse_grammar(source, vocabulary or default_vocabulary())


def parse_grammar(source: Source, vocabulary: Vocabulary) -> Grammar:
    text = re.sub("#.*", lambda comment: " " * len(comment[0]), source.text)
    heads = list(_HEAD.finditer(text))
    if not heads or text[: heads[0].start()].strip():
        offset = len(text) - len(text.lstrip()) if text.strip() else 0
        raise source.error(offset, "expected a line such as `<rule> ::= p | -<rule>`")
    if len(heads) > MAX_NONTERMINALS:
        message = f"more than the limit of {MAX_NONTERMINALS} nonterminals"
        raise source.error(heads[MAX_NONTERMINALS].start(1), message)
    productions: dict[str, tuple[Production, ...]] = {}
    for head, end in zip(heads, [*(each.start() for each in heads[1:]), len(text)], strict=True):
        symbol = head[2]
        start = head.end()
        alternatives = []
        if symbol in productions:
            raise source.error(head.start(1), f"<{symbol}> is defined twice; join them with '|'")
        for index, whole in enumerate(text[start:end].split("|")):
            weighted = _WEIGHT.search(whole)
            part = whole[: weighted.start()] if weighted else whole
            template = (
                _constants(part.strip(), source, start + len(part) - len(part.lstrip()))
                if ".." in part
                else parse_template(source, start, start + len(part), vocabulary)
            )
            weight = float(weighted[1]) if weighted else 1.0
            alternatives.append(Production(symbol, index, template, weight))
            start += len(whole) + 1
        productions[symbol] = tuple(alternatives)
    grammar = Grammar(source.origin, source.text, productions)
    _check(grammar, source, {head[2]: head.start(1) for head in heads})
    return grammar


def _constants(text: str, source: Source, offset: int) -> Constants:
    match = _RANGE.fullmatch(text)
    if not match or len(text) > _LONGEST_RANGE:
        raise source.error(offset, f"expected a range like `0 .. 1 step 0.01`, not {quoted(text)}")
    low, high, step = (Decimal(number.replace("−", "-")) for number in match.groups())
    if step <= 0 or high < low:
        raise source.error(offset, "a range must run upwards, with a positive step")
    return Constants(low, step, int((high - low) / step) + 1)


def _check(grammar: Grammar, source: Source, offsets: dict[str, int]) -> None:
    for productions in grammar.productions.values():
        for each in productions:
            for node in () if isinstance(each.template, Constants) else walk(each.template):
                if isinstance(node, Hole) and node.name not in offsets:
                    hint = suggestion(node.name, offsets)
                    raise source.error(node.at, f"<{node.name}> is undefined{hint}")
    reached = [grammar.start]
    for symbol in reached:
        holes = {hole for each in grammar.productions[symbol] for hole in each.holes}
        reached += holes.difference(reached)
    for symbol, offset in reversed(offsets.items()):
        if symbol not in reached:
            raise source.error(offset, f"<{symbol}> is unreachable from <{grammar.start}>")
        if symbol not in grammar.smallest:
            message = f"<{symbol}> never ends: each alternative has a hole that cannot be finished"
            raise source.error(offset, message)
