"""`rulelang check`."""

from typing import Annotated, Any

import typer

from rulelang.cli.options import VocabularyFile, rule_from, vocabulary_from
from rulelang.io.console import FAULT_FOUND, RULE_HELP, Json, print_json
from rulelang.io.errors import InputError
from rulelang.search.bnf import load_grammar
from rulelang.search.grammar import Grammar
from rulelang.search.recognition import derivation_of
from rulelang.syntax.dimensions import Typer, type_faults, type_name
from rulelang.syntax.rule import Rule, members


def check(
    rules: Annotated[list[str], typer.Argument(metavar="RULE", help=RULE_HELP)],
    grammar: Annotated[
        str | None,
        typer.Option(metavar="NAME|FILE", help="Also require that this grammar derives the rule."),
    ] = None,
    vocabulary: VocabularyFile = None,
    as_json: Json = False,
) -> None:
    """Check that rules are well-typed; exit 1 if not."""
    terminals = vocabulary_from(vocabulary)
    loaded = [rule for each in rules for rule in members(rule_from(each, terminals))]
    required = load_grammar(grammar, terminals) if grammar else None
    verdicts = [_verdict(rule, required) for rule in loaded]
    if as_json:
        print_json({"rules": verdicts})
    else:
        for each in verdicts:
            fine = f"{each['name']}: ok, size {each['size']}, type {each['type']}"
            print("\n".join(each["faults"]) or fine)
    if any(each["faults"] for each in verdicts):
        raise typer.Exit(FAULT_FOUND)


def _verdict(rule: Rule, grammar: Grammar | None) -> dict[str, Any]:
    faults = type_faults(rule)
    kind = None if faults else type_name(Typer().type_of(rule.expression))
    try:
        if grammar:
            derivation_of(rule, grammar)
    except InputError as error:
        faults.append(str(error))
    return {"name": rule.label, "size": rule.size, "type": kind, "faults": faults}
