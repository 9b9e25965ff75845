"""Crossover and mutation. Every offspring belongs to the grammar and fits the size limit."""

from random import Random

from rulelang.search.derivation import Derivation, derive
from rulelang.search.grammar import Constants, Grammar

_ATTEMPTS = 50
_INNER_POINTS = 0.9  # Koza's bias, without which most crossovers would only swap leaves.
_MUTATION_DEPTH = 4


def crossover(
    first: Derivation, second: Derivation, rng: Random, max_size: int
) -> tuple[Derivation, Derivation]:
    """Swap subtrees of one nonterminal. If an offspring is too large, the parents mate again."""
    ours, theirs = first.nodes(), second.nodes()
    for _ in range(_ATTEMPTS):
        i = _point(ours, rng)
        j = _point(theirs, rng, ours[i].production.symbol)
        if j < 0:
            continue
        growth = theirs[j].expression.size - ours[i].expression.size
        if max(first.expression.size + growth, second.expression.size - growth) <= max_size:
            offspring = first.replace(i, theirs[j]), second.replace(j, ours[i])
            if offspring[0].fits(max_size) and offspring[1].fits(max_size):
                return offspring
    return first, second


def _point(nodes: list[Derivation], rng: Random, symbol: str | None = None) -> int:
    """The position of a random node, of the given nonterminal if any; -1 if there is none."""
    points = [i for i, node in enumerate(nodes) if symbol in (None, node.production.symbol)]
    inner = rng.random() < _INNER_POINTS
    preferred = [i for i in points if (nodes[i].expression.size > 1) == inner] or points
    return rng.choice(preferred) if preferred else -1


def mutate(parent: Derivation, grammar: Grammar, rng: Random, max_size: int) -> Derivation:
    """Derive one subtree again."""
    position = rng.randrange(parent.count)
    old = parent.nodes()[position]
    room = max_size - parent.expression.size + old.expression.size
    new = derive(grammar, old.production.symbol, rng, rng.randint(1, _MUTATION_DEPTH), room)
    return _if_it_fits(parent.replace(position, new), parent, max_size)


def wrap(parent: Derivation, grammar: Grammar, rng: Random, max_size: int) -> Derivation:
    """Make a subtree an operand of a new node, which keeps what the subtree has learnt."""
    position = rng.randrange(parent.count)
    old = parent.nodes()[position]
    symbol = old.production.symbol
    room = max_size - parent.expression.size + grammar.least_size[symbol]
    options = [
        each
        for each in grammar.productions[symbol]
        if symbol in each.holes and grammar.least_size[each] <= room
    ]
    if not options:
        return hoist(parent, grammar, rng, max_size)
    production = rng.choice(options)
    kept = rng.choice([i for i, hole in enumerate(production.holes) if hole == symbol])
    spare = room - grammar.least_size[production]
    children = [
        old
        if i == kept
        else derive(grammar, hole, rng, rng.randint(1, 3), grammar.least_size[hole] + spare)
        for i, hole in enumerate(production.holes)
    ]
    new = Derivation(production, tuple(children))
    return _if_it_fits(parent.replace(position, new), parent, max_size)


def hoist(parent: Derivation, grammar: Grammar, rng: Random, max_size: int) -> Derivation:
    """Replace a subtree by one of its own parts."""
    nodes = parent.nodes()
    position = _point(nodes, rng)
    below = nodes[position + 1 : position + nodes[position].count]
    part = _point(below, rng, nodes[position].production.symbol)
    return (
        parent.replace(position, below[part])
        if part >= 0
        else mutate(parent, grammar, rng, max_size)
    )


def nudge(parent: Derivation, grammar: Grammar, rng: Random, max_size: int) -> Derivation:
    """Move one constant along its range."""
    places = constants_of(parent)
    if not places:
        return mutate(parent, grammar, rng, max_size)
    position, node, constants = rng.choice(places)
    steps = 1 + int(constants.count * rng.expovariate(12))
    choice = min(max(node.choice + rng.choice((-steps, steps)), 0), constants.count - 1)
    new = Derivation(node.production, choice=choice)
    return _if_it_fits(parent.replace(position, new), parent, max_size)


def constants_of(derivation: Derivation) -> list[tuple[int, Derivation, Constants]]:
    """The position, node and range of each constant that came from a range."""
    return [
        (position, node, node.production.template)
        for position, node in enumerate(derivation.nodes())
        if isinstance(node.production.template, Constants)
    ]


def _if_it_fits(offspring: Derivation, parent: Derivation, max_size: int) -> Derivation:
    return offspring if offspring.fits(max_size) else parent


MUTATIONS = {"subtree": mutate, "wrap": wrap, "hoist": hoist, "nudge": nudge}
