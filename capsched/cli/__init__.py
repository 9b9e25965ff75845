"""The `capsched` command."""

from capsched.cli import check, compare, evolve, generate, schedule
from rulelang.cli.console import new_app, run

app = new_app("Schedule jobs on a machine whose capacity changes, and evolve rules that do it.")
app.command()(schedule.schedule)
app.command()(evolve.evolve)
app.command()(compare.compare)
app.command()(generate.generate)
app.command()(check.check)


def main() -> None:
    run(app)
