"""A grammar of well-typed rules for any vocabulary.

It has a nonterminal for each dimension that a terminal has, and one for plain numbers. Products
and quotients are those whose dimension is among these.
"""

import re
from itertools import product

from rulelang.syntax.dimensions import NUMBER
from rulelang.syntax.printer import format_dimension
from rulelang.syntax.units import Dimension
from rulelang.syntax.vocabulary import Vocabulary

DERIVED = "derived"
_CONSTANTS = "0.00 .. 1.00 step 0.01 @2 | 0.000 .. 0.200 step 0.001 | 1.0 .. 10.0 step 0.1"
# Each `_` is the nonterminal itself. A scaled term lets a mutation add a small correction.
_WITHIN_A_TYPE = (
    "_ + _ | _ - _ | -_",
    "_ + <const> * _ @2 | _ - <const> * _ @2",
    "max(_, _) | min(_, _) | if <condition> then _ else _",
)
_LEAF_WEIGHT = 10  # About that of the other alternatives together.


def derived_bnf(vocabulary: Vocabulary) -> str:
    names: dict[Dimension, list[str]] = {}
    for each in vocabulary.terminals:
        names.setdefault(NUMBER + each.dimension, []).append(each.name)
    symbols = {kind: _symbol(kind) for kind in (*names, NUMBER)}
    units = [kind for kind in symbols if kind != NUMBER]
    rates = [f"<number> / {symbols[kind]}" for kind in units if -kind not in symbols]
    groups = {"<rule>": [" | ".join([*(f"{each} @3" for each in symbols.values()), *rates])]}
    for kind, symbol in symbols.items():
        leaves = names.get(kind, []) + ["<const>"] * (kind == NUMBER)
        weight = f"{_LEAF_WEIGHT / len(leaves):.3g}"
        groups[symbol] = [
            " | ".join(f"{leaf} @{weight}" for leaf in leaves),
            *(each.replace("_", symbol) for each in _WITHIN_A_TYPE),
            " | ".join(_products(kind, symbols)),
            "exp(<number>) @0.5" if kind == NUMBER else f"max(0, {symbol})",
        ]
    groups["<condition>"] = [" | ".join(f"{each} < {each}" for each in symbols.values())]
    groups["<const>"] = [_CONSTANTS]
    return "".join(
        f"{symbol} ::= " + "\n    | ".join(lines) + "\n" for symbol, lines in groups.items()
    )


def _products(kind: Dimension, symbols: dict[Dimension, str]) -> list[str]:
    found = []
    for left, right in product(symbols, repeat=2):
        if left + right == kind:
            found.append(f"{symbols[left]} * {symbols[right]}")
        if left - right == kind:
            found.append(f"{symbols[left]} / {symbols[right]}")
    return found


def _symbol(kind: Dimension) -> str:
    name = re.sub(r"\W+", "_", format_dimension(kind).replace("^-", "_inverse_"))
    return f"<{name}{'_type' * (name in ('rule', 'condition', 'const'))}>"
