"""Training, from instances to rules."""

from collections.abc import Iterable
from typing import Any

import attrs

from capsched.dispatch.apply import as_instances
from capsched.model.instance import Instance
from capsched.training.problem import SchedulingProblem
from capsched.training.request import Request
from capsched.training.result import Training
from rulelang import Evolution, Grammar
from rulelang.io.errors import InputError
from rulelang.io.files import StrPath
from rulelang.runs.keywords import options_of, takes_options
from rulelang.runs.searching import search
from rulelang.runs.threads import worker_count
from rulelang.syntax.library import RuleLike, several


@takes_options
def evolve(
    instances: Instance | Iterable[Instance] | None = None,
    *,
    objective: str | None = None,
    preset: str | None = None,
    grammar: Grammar | StrPath | None = None,
    start_from: RuleLike | Iterable[RuleLike] | None = None,
    imitate: bool | None = None,
    relative: bool | None = None,
    workers: int | None = None,
    **options: Any,
) -> Training:
    """Evolve a rule. Ctrl-C or SIGTERM saves the run and returns the best rule so far.

    The other keywords are those of `rulelang.Settings`. One that is None takes the preset's value,
    or in a resumed run its stored value.

    Parameters
    ----------
    instances
        What to train on. The default is generated instances of the `paper` family.
    objective
        As for `schedule`. The result's figures for tardiness are then costs under it.
    preset
        "default", or "paper" for the algorithm of Gil-Gala, Mencía, Sierra and Varela.
    grammar
        Anything that `rulelang.load_grammar` accepts. The default is "depot", whose rules wait, if
        there are releases or demands, and otherwise "capacity". Both take in the columns that the
        instances vary in.
    start_from
        Rules to put in the first population.
    imitate
        Start one island from rules that were first evolved to agree with the solver's decisions.
    relative
        Let each instance count by its percentage, not by its total.
    workers
        The number of cores to use. The default is all.
    cluster, run_dir, resume, overwrite, progress, callback
        As for `rulelang.evolve`.

    Returns
    -------
    Training
        Of several runs, the one with the least tardiness on the instances that are not held out;
        its `runs` has them all.
    """
    request = Request(
        objective=objective,
        preset=preset,
        grammar=grammar,
        start_from=None if start_from is None else several(start_from),
        relative=relative,
        imitate=imitate,
    )
    settings, execution = options_of(options | {"workers": workers})
    given = None if instances is None else as_instances(instances)
    if given == []:
        raise InputError("there are no instances to train on")
    problem = SchedulingProblem(given, request, worker_count(workers))
    result = search(problem, settings, execution)

    def training_of(run: Evolution) -> Training:
        return attrs.evolve(problem.trainings[run.seed], seconds=run.seconds)

    runs = tuple(map(training_of, result.runs))
    return attrs.evolve(training_of(result), runs=runs, interrupted=result.interrupted)
