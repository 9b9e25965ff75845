"""The `rulelang` command."""

from rulelang.cli import check, export, fmt, grammar, import_, show, simplify
from rulelang.io.console import add_command, new_app, run

app = new_app("Check, tidy and export priority rules.")
add_command(app, check.check, "rulelang check mine.rule --grammar capacity", takes_expression=True)
add_command(app, fmt.fmt, "rulelang fmt --check examples/rules")
add_command(app, simplify.simplify, 'rulelang simplify "2 * (gamma - d)"', takes_expression=True)
add_command(app, show.show, "rulelang show atc --out atc.svg", takes_expression=True)
add_command(app, export.export, "rulelang export atc --to python", takes_expression=True)
add_command(app, grammar.grammar, "rulelang grammar --vocabulary examples/packing/vocabulary.toml")
add_command(
    app,
    import_.import_,
    'rulelang import "neg(ARG0)" --from deap --name ARG0=d',
    takes_expression=True,
)


def main() -> None:
    run(app)
