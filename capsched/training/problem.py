"""Instances and a request, as a problem for rulelang's search."""

import time
from collections.abc import Sequence
from functools import cached_property
from typing import Any

from attrs import evolve

from capsched.dispatch.apply import as_instances, warm_up
from capsched.io.instances import arguments_of
from capsched.io.stored_instances import dump_instances, load_instance
from capsched.model.instance import Instance, vocabulary_for
from capsched.model.objectives import OBJECTIVES
from capsched.solvers.solve import solve
from capsched.training.objective import RELATIVE_PADDING, MeanCost, usual_padding
from capsched.training.request import PRESETS, Request, command
from capsched.training.result import Training, conclude, mean_tardiness
from capsched.training.split import SIZES, Split, split, whole
from capsched.training.terminals import DEFAULT_GRAMMARS, default_grammar, first_rules, grammar_for
from rulelang import (
    Evolution,
    Grammar,
    Rule,
    RunDirectory,
    ScoredRule,
    Settings,
    Vocabulary,
    derivable,
)
from rulelang.io.errors import listed
from rulelang.runs.plan import Plan
from rulelang.runs.problem import Problem
from rulelang.search.seeding import with_room_for
from rulelang.syntax.library import load_members

# What a run keeps of its request, and the value of each that is not given, or was not yet stored.
_STORED = {"preset": "default", "relative": False, "imitate": False, "objective": OBJECTIVES[0]}
_LEAST_TO_SPLIT = 20  # Rules. From there on, the imitators get an island of their own.
_CONCLUDING_SHARE = 0.4  # Concluding reads the instances again, in about this much of the set-up.


class SchedulingProblem(Problem):
    measure = "train_tardiness"
    packages = ("capsched",)

    def __init__(self, instances: list[Instance] | None, request: Request, threads: int) -> None:
        self._instances = instances
        self._request = request
        self._threads = threads
        self._chosen: dict[str, Any] = {
            name: getattr(request, name) or default for name, default in _STORED.items()
        }
        self._version = max(SIZES)  # Of the way in which instances are split and weighed.
        self._flags: dict[str, Any] | None = None  # As the user gave them when the run began.
        self._races = True
        self._objective: MeanCost | None = None
        self.trainings: dict[int, Training] = {}
        """The result of each concluded run, by its seed."""

    def _start_from(self) -> list[Rule]:
        return load_members(self._request.start_from or (), vocabulary_for(self._instances or ()))

    def new_plan(self, settings: Settings) -> Plan:
        instances = self._instances or ()
        start_from = self._start_from()
        named = self._request.grammar or ("paper" if self._chosen["preset"] == "paper" else None)
        grammar = grammar_for(named or default_grammar(instances, start_from), instances)
        if not named:
            grammar = with_room_for(grammar, start_from, vocabulary_for(instances))
        settings = settings.with_defaults(PRESETS[self._chosen["preset"]])
        if self._chosen["imitate"] and settings.population >= _LEAST_TO_SPLIT:
            settings = settings.with_defaults({"islands": max(2, settings.island_count)})
        return Plan.new(grammar, start_from, settings, binds=bool(named))

    def restore(self, directory: RunDirectory) -> list[str]:
        with directory.settings() as stored:
            self._chosen = {name: stored.get(name, default) for name, default in _STORED.items()}
            self._version = stored.get("version", 1)
            self._flags = dict(stored["given"])
            has_instances = stored["has_instances"]
        given = self._instances
        self._instances = None
        if has_instances:
            with directory.instances() as document:
                self._instances = list(map(load_instance, document["instances"]))
        differences = [
            f"its {name} is {value}, not {getattr(self._request, name)}"
            for name, value in self._chosen.items()
            if getattr(self._request, name) not in (None, value)
        ]
        return differences + _instance_differences(self._instances, given)

    def given_again(self) -> tuple[Vocabulary, Grammar | None, Sequence[Rule]]:
        instances = self._instances or ()
        named = self._request.grammar
        # A default grammar may have changed since, and still be asked for by the same name.
        is_its_own = named in DEFAULT_GRAMMARS and named == (self._flags or {}).get("grammar")
        grammar = grammar_for(named, instances) if named and not is_its_own else None
        return vocabulary_for(instances), grammar, self._start_from()

    def compile(self, plan: Plan) -> None:
        # Pairs compare parents with their offspring, so they cannot breed on fresh batches.
        self._races = plan.settings.selection != "pairs"
        instances = self._instances or ()
        warm_up(instances, plan.grammar.scheme, single_precision=self._races)
        if self._chosen["imitate"]:
            solve(instances[0] if instances else Instance([1], [0], 1), iterations=0)

    @cached_property
    def _split(self) -> Split:
        objective = self._chosen["objective"]
        instances = self._instances and as_instances(self._instances, objective)
        if self._races:
            return split(instances, self._version, objective)
        return whole(instances, objective)

    def largest_batch(self, plan: Plan) -> int | None:
        return self._split.batch or None

    def typical_rules(self, plan: Plan) -> Sequence[Rule]:
        seeds = first_rules(self._split.training, plan.grammar.scheme)
        usable = [each for each in seeds if derivable(each, plan.grammar)]
        return sorted(usable, key=lambda each: each.size)[-2:]

    def seconds_per_case(self, plan: Plan, rule: Rule, trial: int) -> float:
        return super().seconds_per_case(plan, rule, trial) / (self._split.batch or 1)

    def objective(self, plan: Plan) -> MeanCost:
        if self._objective is None:
            began = time.perf_counter()
            parts = self._split
            imitated = parts.training if self._chosen["imitate"] else ()
            grammar = plan.grammar
            self._objective = MeanCost(
                parts, self._padding(), self._threads, grammar.scheme, grammar, imitated
            )
            self.seconds_to_conclude = _CONCLUDING_SHARE * (time.perf_counter() - began)
        self._objective.batch_size = plan.settings.batch or self._split.batch
        return self._objective

    def _padding(self) -> float | None:
        """See `relative_weights`; None if every instance has the same weight."""
        if self._chosen["relative"]:
            return RELATIVE_PADDING
        return usual_padding(self._split) if self._races and self._version > 1 else None

    def _all_flags(self, plan: Plan) -> dict[str, Any]:
        return (self._flags or self._request.flags()) | plan.settings.given

    def store(self, directory: RunDirectory, plan: Plan) -> None:
        own = {"given": self._all_flags(plan), **self._chosen, "version": self._version}
        instances = self._instances and as_instances(self._instances, self._chosen["objective"])
        directory.keep(own, instances and dump_instances(instances))

    def conclude(self, run: Evolution, plan: Plan) -> Evolution:
        parts = self._split
        arguments = arguments_of(parts.given) if parts.from_user else []
        heading = command(arguments, self._all_flags(plan), run.settings)
        training = conclude(run, parts, plan.start_from, heading, self._threads)
        self.trainings[run.seed] = training
        fitness = training.train_tardiness
        if plan.settings.runs > 1:  # The choice between runs may not see the held-out instances.
            (fitness,) = mean_tardiness([training.best], parts.training, self._threads)
        front = tuple(ScoredRule(each.rule, each.train_tardiness) for each in training.front)
        return evolve(
            run, best=training.best, fitness=fitness, front=front, finalists=training.finalists
        )

    def summary(self, run: Evolution) -> dict[str, Any]:
        training = self.trainings[run.seed]
        ratio = training.versus_atc.ratio
        return {"train_tardiness": training.train_tardiness, "unseen_ratio_to_atc": ratio}


def _instance_differences(
    stored: Sequence[Instance] | None, given: Sequence[Instance] | None
) -> list[str]:
    if given is None:
        return []
    if stored is None or len(stored) != len(given):
        former = len(stored) if stored else "generated"
        return [f"it trained on {former} instances, not these {len(given)}"]
    changed = [new.name for old, new in zip(stored, given, strict=True) if old != new]
    return [f"these instances differ: {listed(changed, 5)}"] if changed else []
