"""Crossover and mutation. Every offspring belongs to the grammar and fits the size limit."""

from random import Random

from rulelang.search.derivation import Derivation, derive
from rulelang.search.grammar import Constants, Grammar, draw

_ATTEMPTS = 50
_INNER_POINTS = 0.9  # Koza's bias, without which most crossovers would only swap leaves.
_MUTATION_DEPTH = 4
_WRAP_DEPTH = 3
_MEAN_NUDGE = 1 / 12  # As a share of the constant's range.


def crossover(
    first: Derivation, second: Derivation, rng: Random, max_size: int
) -> tuple[Derivation, Derivation]:
    """Swap subtrees of one nonterminal. If an offspring is too large, the parents mate again."""
    for _ in range(_ATTEMPTS):
        i = _point(first, rng)
        ours = first.at(i)
        j = _point(second, rng, ours.production.symbol)
        if j < 0:
            continue
        theirs = second.at(j)
        if theirs is ours:
            break
        growth = theirs.expression.size - ours.expression.size
        if max(first.expression.size + growth, second.expression.size - growth) <= max_size:
            offspring = first.replace(i, theirs), second.replace(j, ours)
            if offspring[0].fits(max_size) and offspring[1].fits(max_size):
                return offspring
    return first, second


def _point(parent: Derivation, rng: Random, symbol: str | None = None) -> int:
    """The position of a random node, of the given nonterminal if any; -1 if there is none."""
    if parent.points is None:  # A parent that survives mates again and again.
        parent.points = {}
        for position, node in enumerate(parent.nodes()):
            for name in (None, node.production.symbol):
                parent.points.setdefault((name, node.expression.size > 1), []).append(position)
    inner = rng.random() < _INNER_POINTS
    points = parent.points.get((symbol, inner)) or parent.points.get((symbol, not inner))
    return points[int(rng.random() * len(points))] if points else -1


def mutate(parent: Derivation, grammar: Grammar, rng: Random, max_size: int) -> Derivation:
    """Derive one subtree again."""
    position = rng.randrange(parent.count)
    old = parent.at(position)
    room = max_size - parent.expression.size + old.expression.size
    new = derive(grammar, old.production.symbol, rng, rng.randint(1, _MUTATION_DEPTH), room)
    return _if_it_fits(parent.replace(position, new), parent, max_size)


def wrap(parent: Derivation, grammar: Grammar, rng: Random, max_size: int) -> Derivation:
    """Make a subtree an operand of a new node, which keeps what the subtree has learnt."""
    position = rng.randrange(parent.count)
    old = parent.at(position)
    symbol = old.production.symbol
    room = max_size - parent.expression.size + grammar.least_size[symbol]
    options = [
        each
        for each in grammar.drawn[symbol]
        if symbol in each.holes and grammar.least_size[each] <= room
    ]
    if not options:
        return hoist(parent, grammar, rng, max_size)
    production = draw(options, rng)
    kept = rng.choice([i for i, hole in enumerate(production.holes) if hole == symbol])
    spare = room - grammar.least_size[production]
    children = [
        old
        if i == kept
        else derive(
            grammar, hole, rng, rng.randint(1, _WRAP_DEPTH), grammar.least_size[hole] + spare
        )
        for i, hole in enumerate(production.holes)
    ]
    new = Derivation(production, tuple(children))
    return _if_it_fits(parent.replace(position, new), parent, max_size)


def hoist(parent: Derivation, grammar: Grammar, rng: Random, max_size: int) -> Derivation:
    """Replace a subtree by one of its own parts."""
    position = _point(parent, rng)
    old = parent.at(position)
    parts = [node for node in old.nodes()[1:] if node.production.symbol == old.production.symbol]
    if not parts:
        return mutate(parent, grammar, rng, max_size)
    return parent.replace(position, rng.choice(parts))


def nudge(parent: Derivation, grammar: Grammar, rng: Random, max_size: int) -> Derivation:
    """Move one constant along its range."""
    places = constants_of(parent)
    if not places:
        return mutate(parent, grammar, rng, max_size)
    position, node, constants = rng.choice(places)
    steps = 1 + int(constants.count * rng.expovariate(1 / _MEAN_NUDGE))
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
