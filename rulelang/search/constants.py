"""Tuning the constants of a finished rule, within the ranges of its grammar."""

from rulelang.search.derivation import Derivation
from rulelang.search.front import Individual, merit
from rulelang.search.loop import Search
from rulelang.search.variation import constants_of

_STRIDES = ((0.05, 0.15), (0.01, 0.03))  # As shares of a range: a coarse round, then a fine one.


def tuned(best: Individual, search: Search) -> Individual:
    """Coordinate descent, one constant at a time."""
    for shares in _STRIDES:
        for position, _, constants in constants_of(best.derivation):
            node = best.derivation.at(position)
            steps = [sign * max(1, round(s * constants.count)) for s in shares for sign in (-1, 1)]
            options = [
                best.derivation.replace(
                    position, Derivation(node.production, (), node.choice + step)
                )
                for step in steps
                if 0 <= node.choice + step < constants.count
            ]
            fitting = [each for each in options if each.fits(search.settings.max_size)]
            best = min([best, *search.validate(fitting)], key=merit)
    return best
