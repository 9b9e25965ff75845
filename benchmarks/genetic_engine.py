"""GeneticEngine's default GP, with this project's terminals and its builder as the fitness.

Its grammar is of classes: the well-typed operators of the `capacity` grammar, with the terminals
that the default search draws. It starts from ATC too, and scores in the same single precision.

Written for GeneticEngine 0.8.10, which pins its own NumPy: install it in a separate environment.
"""

from abc import ABC
from dataclasses import is_dataclass, make_dataclass
from random import Random
from typing import Annotated, Any

from geneticengine.algorithms.gp.gp import GeneticProgramming
from geneticengine.algorithms.gp.operators.initializers import StandardInitializer
from geneticengine.evaluation.budget import TimeBudget
from geneticengine.grammar.grammar import extract_grammar
from geneticengine.grammar.metahandlers.floats import FloatRange
from geneticengine.problems import SingleObjectiveProblem
from geneticengine.random.sources import NativeRandomSource
from geneticengine.representations.tree.initializations import (
    GlobalSynthesisContext,
    LocalSynthesisContext,
    MaxDepthDecider,
    apply_constructor,
    wrap_result,
)
from geneticengine.representations.tree.operators import InjectInitialPopulationWrapper
from geneticengine.representations.tree.treebased import TreeBasedRepresentation

import capsched
import rulelang
from capsched.training.objective import MeanCost, usual_padding
from capsched.training.split import split

MAX_DEPTH = 7
BATCH = 64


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
    # GeneticEngine mutates inside a tree only if it has a `synthesis_context`, but never sets one.
    # Without this attribute every mutation draws a whole new tree.
    namespace = {"__str__": text, "synthesis_context": None}
    made = make_dataclass(f"Node{len(CLASSES)}", fields, bases=(kind,), namespace=namespace)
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


def labelled(node: Any, context: GlobalSynthesisContext, depth: int = 0) -> Any:
    """The tree with the labels that GeneticEngine needs in order to vary its parts."""
    if not is_dataclass(node):
        return node
    operands = [labelled(each, context, depth + 1) for each in vars(node).values()]
    place = LocalSynthesisContext(depth, 0, depth, {}, [])
    return wrap_result(apply_constructor(type(node), operands), context, place)


def evolve(instances: list[capsched.Instance] | None, seconds: float, seed: int) -> rulelang.Rule:
    """On one core, with one batch as its training set."""
    parts = split(instances, batch=BATCH)
    objective = MeanCost(parts, usual_padding(parts), 1)
    batch = objective.sample(Random(seed).randrange(1000))

    def fitness(tree: Any) -> float:
        program = objective.prepare(rulelang.parse(str(tree)).expression)
        return batch.score([program], [float("inf")])[0]

    grammar = extract_grammar(CLASSES, Rate)
    random = NativeRandomSource(seed)
    decider = MaxDepthDecider(random, grammar, MAX_DEPTH)
    start = labelled(atc(), GlobalSynthesisContext(random, grammar, decider))
    search = GeneticProgramming(
        SingleObjectiveProblem(fitness, minimize=True),
        TimeBudget(seconds),
        TreeBasedRepresentation(grammar, decider),
        random,
        population_initializer=InjectInitialPopulationWrapper([start], StandardInitializer()),
    )
    return rulelang.parse(str(search.search()[0].get_phenotype()))
