"""The `capsched` command."""

from capsched.cli import (
    charge,
    check,
    compare,
    compile_,
    evolve,
    generate,
    inspect,
    plot,
    prune,
    rules,
    schedule,
    select,
    solve,
    tune,
)
from capsched.cli.reading import with_files
from rulelang.io.console import add_command, new_app, run

app = new_app("Schedule jobs on a machine whose capacity changes, and evolve rules that do it.")
for command, example in (
    (schedule.schedule, "schedule jobs.csv --capacity 3 --rule atc --out plan.xlsx"),
    (evolve.evolve, "evolve instances/ --time-limit 60 --out mine.rule"),
    (solve.solve, "solve jobs.csv --capacity 3 --time-limit 5"),
    (compare.compare, "compare instances/ --rule atc --rule mine.rule --report report.html"),
    (check.check, "check jobs.csv plan.xlsx --capacity 3"),
    (inspect.inspect, "inspect jobs.csv"),
    (plot.plot, "plot jobs.csv --capacity 3 --out plan.png"),
    (select.select, "select instances/ --from run/ --count 10 --out my-set"),
    (tune.tune, "tune mine.rule instances/ --time-limit 20 --out tuned.rule"),
    (prune.prune, "prune mine.rule instances/ --out short.rule"),
):
    takes_expression = command in (prune.prune, tune.tune)
    add_command(app, with_files(command), f"capsched {example}", takes_expression=takes_expression)
add_command(
    app,
    with_files(charge.charge, capacity=False),
    "capsched charge day.csv --max-active 20 --imbalance 0.4 --plot loads.png",
)
add_command(app, charge.visits, "capsched visits --split uneven --out day.csv")
add_command(app, generate.generate, "capsched generate --family large --count 100 --out instances")
add_command(app, rules.rules, "capsched rules atc")
add_command(app, compile_.compile_, "capsched compile")


def main() -> None:
    run(app)
