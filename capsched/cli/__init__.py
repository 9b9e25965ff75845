"""The `capsched` command."""

from capsched.cli import (
    charge,
    check,
    compare,
    evolve,
    generate,
    plot,
    prune,
    rules,
    schedule,
    select,
    solve,
)
from capsched.cli.reading import with_files
from rulelang.io.console import TAKES_EXPRESSION, new_app, run

app = new_app("Schedule jobs on a machine whose capacity changes, and evolve rules that do it.")
for command in (
    schedule.schedule,
    evolve.evolve,
    solve.solve,
    compare.compare,
    check.check,
    plot.plot,
    select.select,
):
    app.command()(with_files(command))
app.command(context_settings=TAKES_EXPRESSION)(with_files(prune.prune))
app.command()(with_files(charge.charge, capacity=False))
app.command()(charge.visits)
app.command()(generate.generate)
app.command()(rules.rules)


def main() -> None:
    run(app)
