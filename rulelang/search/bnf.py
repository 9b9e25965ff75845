"""Reading search grammars from BNF text."""

import os
from collections.abc import Iterable
from pathlib import Path

from rulelang.io.errors import InputError, Source, suggestion
from rulelang.io.files import StrPath, read_text
from rulelang.search.alternatives import read_alternatives
from rulelang.search.derived import DERIVED, derived_bnf
from rulelang.search.grammar import Constants, Grammar, Production
from rulelang.search.templates import Template, Templates
from rulelang.syntax.conditions import Sort, allowed_sorts, sort_of
from rulelang.syntax.parser import require_scheme
from rulelang.syntax.tree import Call, Expression, Hole, walk
from rulelang.syntax.vocabulary import DATA, Vocabulary, VocabularyLike, as_vocabulary


def shipped_grammars() -> dict[str, Path]:
    return {path.stem: path for path in sorted(DATA.glob("*.bnf"))}


def load_grammar(grammar: Grammar | StrPath, vocabulary: VocabularyLike | None = None) -> Grammar:
    """Load a search grammar.

    Parameters
    ----------
    grammar
        The name of a shipped grammar, the path of a `.bnf` file, or BNF text. The name "derived"
        gives a grammar of well-typed rules over the vocabulary, whatever that is.
    vocabulary
        The terminals that the grammar may use. The default is the scheduling vocabulary.

    Raises
    ------
    InputError
        For an undefined, unreachable or never-ending nonterminal, and for a production that
        derives text which is no rule.
    """
    if isinstance(grammar, Grammar):
        return grammar
    name = os.fspath(grammar)
    shipped = shipped_grammars()
    if "::=" in name:
        source = Source(name, "<grammar>")
    elif name in shipped or os.path.exists(name):
        source = Source(read_text(shipped.get(name, name)), name)
    elif name == DERIVED:
        source = Source(derived_bnf(as_vocabulary(vocabulary)), name)
    else:
        known = [*shipped, DERIVED]
        hint = suggestion(name, known) or f"; the shipped ones are {', '.join(known)}"
        raise InputError(f"{name}: no such file or grammar{hint}")
    return parse_grammar(source, as_vocabulary(vocabulary))


def parse_grammar(source: Source, vocabulary: Vocabulary) -> Grammar:
    written = read_alternatives(source)
    scheme = ""
    if written.scheme:
        scheme = written.scheme.text
        require_scheme(source, written.scheme.at, scheme, vocabulary)
    templates = Templates(written, vocabulary)
    found: dict[str, list[Template]] = {}
    symbols = [next(iter(written.alternatives))]
    for symbol in symbols:
        found[symbol] = templates.of(symbol)
        holes = (node.name for each in found[symbol] for node in _nodes(each) if type(node) is Hole)
        symbols += [each for each in dict.fromkeys(holes) if each not in symbols]
    _check_sorts(found, templates)

    # In the order of the text, on which the derivation that is found for a rule depends.
    symbols.sort(key=lambda symbol: written.offsets.get(symbol, len(source.text)))
    productions = {
        symbol: tuple(
            Production(symbol, i, t.content, t.weight) for i, t in enumerate(found[symbol])
        )
        for symbol in symbols
    }
    grammar = Grammar(source.origin, source.text, productions, vocabulary, scheme=scheme)
    for symbol in (each for each in symbols if each not in grammar.smallest):
        raise source.error(written.offsets[symbol], f"<{symbol}> never ends in a whole expression")
    return grammar


def _nodes(template: Template) -> Iterable[Expression]:
    return () if isinstance(template.content, Constants) else walk(template.content)


def _check_sorts(found: dict[str, list[Template]], templates: Templates) -> None:
    """Refuse a grammar that could put a condition or a tie-break where it may not stand."""
    sorts: dict[str, set[Sort]] = {symbol: set() for symbol in found}

    def possible(node: Expression | Constants) -> set[Sort]:
        if isinstance(node, Hole):
            return sorts[node.name]
        return {Sort.VALUE if isinstance(node, Constants) else sort_of(node)}

    for _ in found:
        for symbol, group in found.items():
            sorts[symbol] = set().union(*(possible(each.content) for each in group))
    for number, (symbol, group) in enumerate(found.items()):
        for each in group:
            places = [
                (arg, allowed_sorts(node.op, place))
                for node in _nodes(each)
                if isinstance(node, Call)
                for place, arg in enumerate(node.args)
            ]
            top = [(each.content, (Sort.VALUE, Sort.RANKING))] if number == 0 else []
            for part, allowed in [*places, *top]:
                for wrong in sorted(possible(part) - set(allowed), key=str):
                    raise templates.refusal(symbol, each, each.origin.at, wrong.value)
