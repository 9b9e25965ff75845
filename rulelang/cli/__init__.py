"""The `rulelang` command."""

from rulelang.cli import check, export, fmt, show, simplify
from rulelang.io.console import TAKES_EXPRESSION, new_app, run

app = new_app("Check, tidy and export priority rules.")
app.command(context_settings=TAKES_EXPRESSION)(check.check)
app.command()(fmt.fmt)
app.command(context_settings=TAKES_EXPRESSION)(simplify.simplify)
app.command(context_settings=TAKES_EXPRESSION)(show.show)
app.command(context_settings=TAKES_EXPRESSION)(export.export)


def main() -> None:
    run(app)
