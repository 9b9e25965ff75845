"""Evolving rules for the scheduling problem."""

from collections.abc import Callable, Iterable
from typing import Any

from attrs import field, frozen

from capsched.fitness import MeanTardiness
from capsched.generators import generate
from capsched.instance import Instance
from capsched.scheduling import as_instances
from capsched.threads import worker_count
from rulelang.errors import InputError
from rulelang.files import StrPath
from rulelang.library import RuleLike, load_members
from rulelang.rule import Rule
from rulelang.search.bnf import load_grammar
from rulelang.search.evolution import Generation, Search
from rulelang.search.grammar import Grammar
from rulelang.search.settings import Settings

PRESETS: dict[str, dict[str, Any]] = {
    "default": {"grammar": "typed"},
    "paper": {
        "grammar": "paper",
        "population": 500,
        "generations": 500,
        "crossover": 0.8,
        "mutation": 0.02,
        "mutations": ("subtree",),
        "initial_depth": 6,
        "max_size": 32,
        "selection": "pairs",
        "elites": 1,
    },
}


@frozen
class Training:
    """The outcome of `evolve`."""

    best: Rule
    train_tardiness: float
    generations: int
    evaluations: int
    seconds: float
    history: tuple[Generation, ...] = field(repr=False)


def evolve(
    instances: Instance | Iterable[Instance] | None = None,
    *,
    grammar: Grammar | StrPath | None = None,
    preset: str = "default",
    start_from: RuleLike | Iterable[RuleLike] = (),
    workers: int | None = None,
    progress: Callable[[float, Generation], None] | None = None,
    **settings: Any,
) -> Training:
    """Evolve a rule."""
    if preset not in PRESETS:
        raise InputError(f"preset must be one of {', '.join(PRESETS)}, not '{preset}'")
    chosen = PRESETS[preset] | settings
    usual_grammar = chosen.pop("grammar")
    options = Settings(**chosen)
    problems = (
        generate(count=200, seed=options.seed) if instances is None else as_instances(instances)
    )
    search = Search(
        load_grammar(grammar or usual_grammar),
        MeanTardiness(problems, worker_count(workers)),
        options,
        load_members(start_from),
    )
    while search.done < 1:
        row = search.step()
        if progress:
            progress(search.done, row)
    state = search.state
    generations, best = len(state.history) - 1, search.best
    heading = [
        f"Evolved under the grammar {search.grammar.name} with the {preset} preset:",
        f"seed {options.seed}, population {options.population}, {generations} generations.",
        f"Mean total tardiness {best.fitness:.2f} on {len(problems)} training instances.",
    ]
    rule = Rule(best.derivation.expression).with_heading(heading)
    return Training(
        rule, best.fitness, generations, state.evaluations, state.seconds, tuple(state.history)
    )
