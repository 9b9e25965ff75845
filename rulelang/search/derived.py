"""A grammar of well-typed rules for any vocabulary.

It has a nonterminal for each dimension that a terminal has, and one for plain numbers. It also has
one for each ratio and product of two of those, such as `value / mass`.
A whole rule may have any dimension, so at the top it can multiply, divide and take roots freely.
"""

import re
from collections.abc import Iterable
from itertools import combinations_with_replacement, islice, permutations, product

from rulelang.syntax.dimensions import NUMBER, Free, Typer
from rulelang.syntax.functions import applied
from rulelang.syntax.parser import functions_of
from rulelang.syntax.printer import format_dimension
from rulelang.syntax.tree import Function, Terminal
from rulelang.syntax.units import Dimension
from rulelang.syntax.vocabulary import Vocabulary

DERIVED = "derived"
_CONSTANTS = (
    "0.00 .. 1.00 step 0.01 @2 | 0.000 .. 0.200 step 0.001 | 1.0 .. 10.0 step 0.1",
    "10 .. 100 step 1 @0.3 | 100 .. 1000 step 10 @0.1 | 1000 .. 100000 step 1000 @0.05",
    "0.00000 .. 0.00100 step 0.00001 @0.05 | <const> * <const> @0.05",
)
# Each `_` is the nonterminal itself. A scaled term lets a mutation add a small correction.
_WITHIN_A_TYPE = (
    "_ + _ | _ - _ | -_",
    "_ + <const> * _ @2 | _ - <const> * _ @2",
    "max(_, _) | min(_, _) | if <condition> then _ else _",
)
_WITHIN_A_COMPOUND = "_ + _ | _ - _ | _ + <const> * _ | -_ @0.5 | max(_, _) @0.5 | min(_, _) @0.5"
_OF_WHOLE_RULES = "-_ | _ * _ @0.5 | _ / _ @0.5 | sqrt(_) @0.1"
_LEAF_WEIGHT = 10  # About that of the other alternatives together.
_MOST_COMPOUNDS = 40
_MOST_CALLS = 2000  # The ways of calling one function that are looked at.

Symbols = dict[Dimension, str]


def derived_bnf(vocabulary: Vocabulary) -> str:
    leaves: dict[Dimension, list[str]] = {}
    for each in vocabulary.terminals:
        leaves.setdefault(NUMBER + each.dimension, []).append(each.name)
    leaves.setdefault(NUMBER, []).append("<const>")
    own = {kind: _symbol(kind) for kind in leaves}
    compounds = {kind: _symbol(kind) for kind in _compounds(list(own))}
    symbols = own | compounds
    calls = _calls(functions_of(vocabulary).values(), own)

    groups = {"<rule>": ["<formula>"], "<formula>": [_shared(own.values(), 3 * len(own))]}
    groups["<formula>"] += [
        _shared(compounds.values(), 2 * len(own)),
        _OF_WHOLE_RULES.replace("_", "<formula>"),
    ]
    groups["<formula>"] += [_shared(calls[kind], 1) for kind in calls if kind not in symbols]
    for kind, symbol in own.items():
        groups[symbol] = [
            _shared(leaves[kind], _LEAF_WEIGHT),
            *(each.replace("_", symbol) for each in _WITHIN_A_TYPE),
            _shared(_products(kind, own, own), 3),
            _shared(_products(kind, compounds, own) + _products(kind, own, compounds), 0.5),
            _shared(_roots(kind, symbols), 0.3),
            "exp(<number>) @0.5 | <number>^2 @0.3" if kind == NUMBER else f"max(0, {symbol})",
            _shared(calls.get(kind, ()), 3),
        ]
    for kind, symbol in compounds.items():
        squares = [f"{each}^2" for base, each in own.items() if base * 2 == kind]
        groups[symbol] = [
            _shared(_products(kind, own, own) + squares, _LEAF_WEIGHT),
            _WITHIN_A_COMPOUND.replace("_", symbol) + f" | <number> * {symbol}",
            _shared(calls.get(kind, ()), 3),
        ]
    groups["<condition>"] = [" | ".join(f"{each} < {each}" for each in own.values())]
    groups["<const>"] = list(_CONSTANTS)
    return "".join(
        f"{symbol} ::= " + "\n    | ".join(filter(None, lines)) + "\n"
        for symbol, lines in groups.items()
    )


def _shared(alternatives: Iterable[str], weight: float) -> str:
    """Alternatives that have this weight between them."""
    texts = list(alternatives)
    share = f"{max(0.001, weight / max(1, len(texts))):.3f}".rstrip("0").rstrip(".")
    return " | ".join(f"{text} @{share}" for text in texts)


def _compounds(kinds: list[Dimension]) -> list[Dimension]:
    """Ratios come first, since there may be room for only some."""
    ratios = (top - bottom for top, bottom in permutations(kinds, 2))
    products = (left + right for left, right in combinations_with_replacement(kinds, 2))
    new = [each for each in dict.fromkeys([*ratios, *products]) if each not in kinds]
    return new[:_MOST_COMPOUNDS]


def _products(kind: Dimension, lefts: Symbols, rights: Symbols) -> list[str]:
    found = []
    for left, right in product(lefts, rights):
        if left + right == kind:
            found.append(f"{lefts[left]} * {rights[right]}")
        if left - right == kind:
            found.append(f"{lefts[left]} / {rights[right]}")
    return found


def _roots(kind: Dimension, symbols: Symbols) -> list[str]:
    return [f"sqrt({symbol})" for square, symbol in symbols.items() if square == kind * 2]


def _calls(functions: Iterable[Function], symbols: Symbols) -> dict[Dimension, list[str]]:
    """The well-typed calls of the vocabulary's functions, by the dimension of the result."""
    found: dict[Dimension, list[str]] = {}
    for function in functions:
        for kinds in islice(product(symbols, repeat=len(function.parameters)), _MOST_CALLS):
            stand_ins = [Terminal(f"#{i}", dimension=kind) for i, kind in enumerate(kinds)]
            typer = Typer()
            result = typer.type_of(applied(function, stand_ins).meaning)
            if not typer.faults and not isinstance(result, Free):
                arguments = ", ".join(symbols[kind] for kind in kinds)
                found.setdefault(result, []).append(f"{function.name}({arguments})")
    return found


def _symbol(kind: Dimension) -> str:
    text = format_dimension(kind).replace("^-1", "_inverse").replace("^-", "_inverse_")
    name = re.sub(r"\W+", "_", text)
    is_taken = name in ("rule", "formula", "condition", "const")
    return f"<{name}_type>" if is_taken else f"<{name}>"
