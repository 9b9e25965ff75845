"""The `capsched` command."""

from capsched.cli import check, compare, evolve, generate, prune, rules, schedule, select
from rulelang.cli.console import TAKES_EXPRESSION, new_app, run

app = new_app("Schedule jobs on a machine whose capacity changes, and evolve rules that do it.")
app.command()(schedule.schedule)
app.command()(evolve.evolve)
app.command()(compare.compare)
app.command()(generate.generate)
app.command()(check.check)
app.command(context_settings=TAKES_EXPRESSION)(prune.prune)
app.command()(select.select)
app.command()(rules.rules)


def main() -> None:
    run(app)
