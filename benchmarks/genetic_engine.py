"""GeneticEngine's default GP, with this project's terminals and its builder as the fitness.

Its grammar is of classes: the well-typed operators of the `capacity` grammar, with the terminals
that the default search draws. It starts from ATC too, and scores in the same single precision.
"""

from abc import ABC
from dataclasses import make_dataclass
from random import Random
from typing import Annotated, Any

from geneticengine.algorithms.gp.gp import GeneticProgramming
from geneticengine.algorithms.gp.operators.initializers import StandardInitializer
from geneticengine.evaluation.budget import TimeBudget
from geneticengine.grammar.grammar import extract_grammar
from geneticengine.grammar.metahandlers.floats import FloatRange
from geneticengine.problems import SingleObjectiveProblem
from geneticengine.random.sources import NativeRandomSource
from geneticengine.representations.tree.initializations import MaxDepthDecider
from geneticengine.representations.tree.operators import InjectInitialPopulationWrapper
from geneticengine.representations.tree.treebased import TreeBasedRepresentation

import capsched
import rulelang
from capsched.training.objective import MeanCost, usual_padding
from capsched.training.split import split

MAX_DEPTH = 9


class Time(ABC):  # noqa: B024
    pass


class Number(ABC):  # noqa: B024
    pass


class Rate(ABC):  # noqa: B024
    pass


CLASSES: list[type] = []


def production(kind: type, form: str, *operands: Any) -> Any:
    def text(self: Any) -> str:
        return form.format(*(getattr(self, f"x{i}") for i in range(len(operands))))

    fields = [(f"x{i}", each) for i, each in enumerate(operands)]
    made = make_dataclass(f"Node{len(CLASSES)}", fields, bases=(kind,), namespace={"__str__": text})
    made.__module__ = __name__
    CLASSES.append(made)
    return made


TIMES = {
    name: production(Time, name)
    for name in (
        "p",
        "d",
        "gamma",
        "pbar",
        "pmin",
        "slack",
        "allowance",
        "gap",
        "window",
        "wait",
        "delay",
        "0",
    )
}
for name in ("fit", "pair", "cap", "free", "n", "nlate", "rank"):
    production(Number, name)
for kind in (Time, Number, Rate):
    for form in ("({} + {})", "({} - {})", "min({}, {})"):
        production(kind, form, kind, kind)
MAX = {kind: production(kind, "max({}, {})", kind, kind) for kind in (Time, Number, Rate)}
NEGATIVE = {kind: production(kind, "(-{})", kind) for kind in (Time, Number, Rate)}
TIMES_NUMBER = {kind: production(kind, "({} * {})", Number, kind) for kind in (Time, Number, Rate)}
for kind in (Time, Number):
    production(kind, "({} / {})", kind, Number)
CONSTANT = production(Number, "{:.2f}", Annotated[float, FloatRange(0, 2)])
RATIO = production(Number, "({} / {})", Time, Time)
EXP = production(Number, "exp({})", Number)
PER_TIME = production(Rate, "({} / {})", Number, Time)


def atc() -> Any:
    spare = NEGATIVE[Time](MAX[Time](TIMES["0"](), TIMES["slack"]()))
    look_ahead = TIMES_NUMBER[Time](CONSTANT(0.5), TIMES["pbar"]())
    return PER_TIME(EXP(RATIO(spare, look_ahead)), TIMES["p"]())


def evolve(instances: list[capsched.Instance] | None, seconds: float, seed: int) -> rulelang.Rule:
    """On one core, with one batch of the default size as its training set."""
    parts = split(instances)
    objective = MeanCost(parts, usual_padding(parts), 1)
    batch = objective.sample(Random(seed).randrange(1000))

    def fitness(tree: Any) -> float:
        program = objective.prepare(rulelang.parse(str(tree)).expression)
        return batch.score([program], [float("inf")])[0]

    grammar = extract_grammar(CLASSES, Rate)
    random = NativeRandomSource(seed)
    representation = TreeBasedRepresentation(grammar, MaxDepthDecider(random, grammar, MAX_DEPTH))
    search = GeneticProgramming(
        SingleObjectiveProblem(fitness, minimize=True),
        TimeBudget(seconds),
        representation,
        random,
        population_initializer=InjectInitialPopulationWrapper([atc()], StandardInitializer()),
    )
    return rulelang.parse(str(search.search()[0].get_phenotype()))
