"""`capsched rules`."""

from typing import Annotated

import typer

import capsched
from rulelang.io.console import Json, print_json, print_table
from rulelang.syntax.printer import format_expression
from rulelang.syntax.rule import Rule, RuleSet, members


def rules(
    name: Annotated[
        str | None, typer.Argument(metavar="NAME", help="Print this one in full.")
    ] = None,
    as_json: Json = False,
) -> None:
    """List the library of rules."""
    found = {name: capsched.load_rule(name)} if name else capsched.library_rules()
    if as_json:
        texts = {key: [rule.to_text() for rule in members(each)] for key, each in found.items()}
        print_json({"rules": [{"name": key, "files": files} for key, files in texts.items()]})
    elif name:
        print("\n".join(rule.to_text() for rule in members(found[name])), end="")
    else:
        print_table(
            [("name", "size", "rule"), *((key, *_row(each)) for key, each in found.items())], (0, 2)
        )


def _row(rule: Rule | RuleSet) -> tuple[object, str]:
    if isinstance(rule, RuleSet):
        return "", f"a set of {len(rule.rules)} rules"
    return rule.size, rule.with_scheme(format_expression(rule.expression))
