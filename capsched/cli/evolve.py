"""`capsched evolve`."""

from pathlib import Path
from typing import Annotated, Any

import typer

import capsched
from capsched.cli.options import Relative, Workers
from capsched.cli.progress import progress
from capsched.cli.reading import Files
from rulelang.cli.console import Json, print_json, tell
from rulelang.files import require_writable
from rulelang.printer import format_expression


def _option(metavar: str, summary: str) -> Any:
    return typer.Option(metavar=metavar, help=summary)


def evolve(
    files: Files,
    instances: Annotated[
        list[Path] | None,
        typer.Argument(metavar="[INSTANCES]...", help="Files or folders.  [default: generated]"),
    ] = None,
    grammar: Annotated[
        str | None, _option("NAME|FILE", "capacity (the default), typed, paper, or a .bnf file.")
    ] = None,
    preset: Annotated[
        str | None, _option("paper", "The paper's algorithm; other flags override it.")
    ] = None,
    start_from: Annotated[
        list[str] | None, _option("RULE", "Seed the search; may be repeated.")
    ] = None,
    population: Annotated[
        int | None, _option("N", "Rules in each generation.  [default: 300]")
    ] = None,
    generations: Annotated[
        int | None, _option("N", "[default: 40, or until the time limit]")
    ] = None,
    time_limit: Annotated[float | None, _option("S", "Stop after about this many seconds.")] = None,
    max_size: Annotated[
        int | None, _option("N", "The most nodes in a rule.  [default: 40]")
    ] = None,
    crossover: Annotated[float | None, _option("P", "The chance that two parents cross.")] = None,
    mutation: Annotated[float | None, _option("P", "The chance that an offspring mutates.")] = None,
    initial_depth: Annotated[
        int | None, _option("N", "The depth of the deepest first rules.")
    ] = None,
    seed: Annotated[
        int | None, _option("N", "The same seed gives the same rule.  [default: 0]")
    ] = None,
    batch: Annotated[int | None, _option("N", "Instances in each generation's batch.")] = None,
    relative: Relative = False,
    workers: Workers = None,
    run_dir: Annotated[
        Path | None, _option("DIR", "Keep the run and all its results here.")
    ] = None,
    out: Annotated[Path | None, _option("FILE.rule", "Write the rule here.")] = None,
    as_json: Json = False,
) -> None:
    """Evolve a rule under a grammar."""
    flags = {
        "grammar": grammar,
        "preset": preset,
        "start_from": start_from,
        "population": population,
        "generations": generations,
        "time_limit": time_limit,
        "max_size": max_size,
        "crossover": crossover,
        "mutation": mutation,
        "initial_depth": initial_depth,
        "seed": seed,
        "batch": batch,
        "relative": relative or None,
    }
    given: dict[str, Any] = {name: value for name, value in flags.items() if value is not None}
    if out:
        require_writable(out)
    with progress() as report:
        result = capsched.evolve(
            files.read_all(instances) if instances else None,
            workers=workers,
            run_dir=run_dir,
            progress=lambda done, row: report(
                done, f"generation {row.number}, best {row.best:.2f}"
            ),
            **given,
        )
    if out:
        result.best.save(out)
        tell(f"wrote {out}")
    if as_json:
        print_json(result.to_dict())
        return
    print(result.best.to_text(), end="")
    if len(result.front) > 1:
        print("\n# Shorter rules, by size and mean total tardiness:")
        for each in result.front[-2::-1]:
            text = format_expression(each.rule.expression)
            print(f"# {each.rule.size:3} {each.train_tardiness:10.2f}  {text}")
