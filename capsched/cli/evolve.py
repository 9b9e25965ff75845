"""`capsched evolve`."""

from pathlib import Path
from typing import Annotated, Any

import attrs
import typer

import capsched
from capsched.cli.options import ClusterAddress, OptionalInstances, Relative, Workers
from capsched.cli.reading import Files
from capsched.training.config import CONFIG_KEYS, read_config, request_and_settings
from capsched.training.problem import SchedulingProblem
from capsched.training.result import Training
from rulelang.io.console import INTERRUPTED, Json, print_json, tell
from rulelang.io.errors import InputError
from rulelang.io.files import StrPath, require_writable
from rulelang.io.progress import progress
from rulelang.runs.contents import is_record
from rulelang.syntax.printer import format_expression


def _option(metavar: str, summary: str) -> Any:
    return typer.Option(metavar=metavar, help=summary)


def _switch(name: str, summary: str) -> Any:
    return typer.Option(
        f"--{name}/--no-{name}", help=f"{summary}  [default: on]", show_default=False
    )


def evolve(
    context: typer.Context,
    files: Files,
    instances: OptionalInstances = None,
    out: Annotated[Path | None, _option("FILE.rule", "Write the rule here.")] = None,
    grammar: Annotated[
        str | None, _option("NAME|FILE", "capacity or depot (by default), typed, paper or a file.")
    ] = None,
    preset: Annotated[
        str | None, _option("paper", "The paper's algorithm; other flags override it.")
    ] = None,
    config: Annotated[Path | None, _option("FILE.toml", "Settings; flags override them.")] = None,
    start_from: Annotated[
        list[str] | None, _option("RULE", "Seed the search; may be repeated.")
    ] = None,
    imitate: Annotated[
        bool, typer.Option("--imitate", help="Start from rules that agree with the solver.")
    ] = False,
    population: Annotated[
        int | None, _option("N", "Rules in each generation.  [default: 300]")
    ] = None,
    islands: Annotated[
        int | None,
        _option(
            "N", "Parts of the population that breed apart.  [default: 1 per 150 rules, up to 4]"
        ),
    ] = None,
    generations: Annotated[
        int | None, _option("N", "[default: 40, or until the time limit]")
    ] = None,
    time_limit: Annotated[
        float | None, _option("S", "End each run within this many seconds.")
    ] = None,
    max_size: Annotated[
        int | None, _option("N", "The most nodes in a rule.  [default: 50]")
    ] = None,
    seed: Annotated[
        int | None, _option("N", "The same seed gives the same rule.  [default: 0]")
    ] = None,
    runs: Annotated[int | None, _option("N", "Independent runs, with consecutive seeds.")] = None,
    run_dir: Annotated[
        Path | None, _option("DIR", "Keep the run and all its results here.")
    ] = None,
    resume: Annotated[bool, typer.Option("--resume", help="Go on with the run in DIR.")] = False,
    overwrite: Annotated[bool, typer.Option("--overwrite", help="Replace the run in DIR.")] = False,
    workers: Workers = None,
    cluster: ClusterAddress = None,
    relative: Relative = False,
    batch: Annotated[int | None, _option("N", "Instances in each generation's batch.")] = None,
    crossover: Annotated[float | None, _option("P", "The chance that two parents cross.")] = None,
    mutation: Annotated[float | None, _option("P", "The chance that an offspring mutates.")] = None,
    mutations: Annotated[
        list[str] | None, _option("KIND", "subtree, wrap, hoist or nudge; may be repeated.")
    ] = None,
    initial_depth: Annotated[
        int | None, _option("N", "The depth of the deepest first rules.")
    ] = None,
    selection: Annotated[str | None, _option("tournament|pairs", "How parents are chosen.")] = None,
    tournament: Annotated[int | None, _option("N", "Rules in a tournament.")] = None,
    elites: Annotated[int | None, _option("N", "Rules that pass on unchanged.")] = None,
    screening: Annotated[
        bool | None,
        _switch(
            "screening", "Skip offspring that choose like another, or very unlike their parent."
        ),
    ] = None,
    tuning: Annotated[bool | None, _switch("tuning", "Tune the result's constants.")] = None,
    final_steps: Annotated[
        int | None, _option("N", "End the tuning and shortening of the result after N steps.")
    ] = None,
    as_json: Json = False,
) -> None:
    """Evolve a rule under a grammar."""
    flags = {name: value for name, value in context.params.items() if name in CONFIG_KEYS}
    flags |= {"instances": instances, "out": out, "resume": resume, "overwrite": overwrite}
    given = read_config(config) if config else {}
    given |= {
        name: value
        for name, value in flags.items()
        if value not in (None, [], ()) and (value is not False or name in ("screening", "tuning"))
    }
    if files.objective:
        given["objective"] = files.objective
    paths = given.pop("instances", None)
    out = given.pop("out", None)
    capacity = given.pop("capacity", None)
    if files.capacity is None:
        files = attrs.evolve(files, capacity=capacity)
    problems = files.read_all(paths) if paths else None
    if out and not (given.get("resume") and problems is None):
        # This reads the grammar and the rules to start from, which `out` must not replace.
        request, settings = request_and_settings(given)
        SchedulingProblem(problems, request, threads=1).new_plan(settings)
    if out:
        require_writable(out)
        _require_outside_records(out, given.get("run_dir"))
    with progress() as report:
        result = capsched.evolve(problems, progress=report, **given)
    # Printed first, so that a full disk does not lose it.
    if as_json:
        print_json(result.to_dict())
    else:
        _print(result)
    if out:
        result.best.save(out)
        tell(f"wrote {out}")
    if result.interrupted:
        tell("interrupted" + ("; --resume goes on from here" if "run_dir" in given else ""))
        raise typer.Exit(INTERRUPTED)


def _require_outside_records(out: StrPath, run_dir: StrPath | None) -> None:
    if run_dir and is_record(Path(out), Path(run_dir)):
        raise InputError(f"{out}: the run directory keeps a file of that name: choose another")


def _print(result: Training) -> None:
    """All but the rule is a comment, so that the output is itself a rule file."""
    print(result.best.to_text(), end="")
    if result.runs:
        summary = ", ".join(
            f"{key} {value:.2f}" for key, value in result.to_dict()["summary"].items()
        )
        print(f"\n# Training tardiness of {len(result.runs)} runs: {summary}")
        for run in result.runs:
            ratio = run.versus_atc.ratio
            unseen = "" if ratio is None else f", {ratio:.3f} of ATC's on unseen instances"
            print(f"# seed {run.seed}: size {run.best.size}, {run.train_tardiness:.2f}{unseen}")
    elif len(result.front) > 1:
        print("\n# Shorter rules, by size and mean cost:")
        for each in result.front[-2::-1]:
            text = each.rule.with_scheme(format_expression(each.rule.expression))
            print(f"# {each.rule.size:3} {each.train_tardiness:10.2f}  {text}")
