"""The `rulelang` command."""

from rulelang.cli import check, fmt
from rulelang.cli.console import TAKES_EXPRESSION, new_app, run

app = new_app("Check and format priority rules.")
app.command(context_settings=TAKES_EXPRESSION)(check.check)
app.command()(fmt.fmt)


def main() -> None:
    run(app)
