"""How a station plans: with which rule, how often, and whether it searches."""

from typing import TYPE_CHECKING

from attrs import frozen

from capsched.dispatch.apply import warn_if_ill_typed
from capsched.dispatch.proportions import PROPORTIONS
from capsched.dispatch.waiting import SERIAL_TERMINALS, waits
from rulelang.io.errors import InputError, check_number
from rulelang.syntax.library import RuleLike, load_rule
from rulelang.syntax.rule import Rule, RuleSet, members
from rulelang.syntax.tree import terminals

if TYPE_CHECKING:
    from capsched.charging.planner import Planner

DEFAULT_RULE = "gp-station"
FIRST_COME = "fcfs"
SIMPLE_RULES = {"fcfs": FIRST_COME, "edd": "edd", "least laxity": "-slack"}
QUICK = "quick"
# The moves with no gain after which a search gives up.
_PATIENCE: dict[bool | str, int] = {False: 0, QUICK: 40, True: 800}


@frozen
class Policy:
    rule: Rule | RuleSet
    first_come: bool
    search: bool | str
    """True for a thorough search, or QUICK."""
    period: int

    @classmethod
    def of(cls, rule: RuleLike | None, search: bool | str | None, period: int) -> "Policy":
        check_number("period", period, 1, 1440)
        first_come = rule == FIRST_COME
        loaded = load_rule("edd" if first_come else DEFAULT_RULE if rule is None else rule)
        warn_if_ill_typed(loaded)
        _require_plain(loaded)
        if search is None:
            search = QUICK if rule is None else False
        return cls(loaded, first_come, QUICK if search == QUICK else bool(search), int(period))

    def planner(self) -> "Planner":
        from capsched.charging.planner import Planner  # This imports Numba.

        return Planner(self.rule, _PATIENCE[self.search], self.period, first_come=self.first_come)


def _require_plain(loaded: Rule | RuleSet) -> None:
    """A line's vehicles are all there and all draw alike, so it has only the plain builder."""
    for rule in members(loaded):
        if waits(rule):
            raise InputError(f"{rule.label}: the station cannot plan with a waiting rule")
        for terminal in terminals(rule.expression):
            if terminal.name in (*SERIAL_TERMINALS, *PROPORTIONS):
                raise InputError(f"{rule.label}: the station has no terminal '{terminal.name}'")
