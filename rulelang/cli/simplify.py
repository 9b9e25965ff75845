"""`rulelang simplify`."""

from typing import Annotated

import typer

from rulelang.cli.options import OneRule, VocabularyFile, one_rule_from, own_file, vocabulary_from
from rulelang.io.console import Json, print_json, tell
from rulelang.io.files import write_file
from rulelang.tidying.simplification import explain_simplification


def simplify(
    rule: OneRule,
    exact: Annotated[
        bool, typer.Option("--exact", help="Make no repairs: keep the ranking of jobs exactly.")
    ] = False,
    write: Annotated[bool, typer.Option("--write", help="Rewrite the rule's file.")] = False,
    vocabulary: VocabularyFile = None,
    as_json: Json = False,
) -> None:
    """Shorten a rule, and repair its odd parts."""
    terminals = vocabulary_from(vocabulary)
    before = one_rule_from(rule, terminals)
    target = own_file(rule, before) if write else None
    result = explain_simplification(before, exact=exact, vocabulary=terminals)
    if target:
        write_file(target, result.rule.to_text(), in_place=True)
    if as_json:
        repairs = [{"from": r.before, "to": r.after, "why": r.why} for r in result.repairs]
        sizes = {"size_before": before.size, "size_after": result.rule.size}
        notes = {"unrepaired": result.unrepaired, "library_rule": result.library_rule}
        print_json({"rule": str(result.rule), **sizes, "repairs": repairs, **notes})
        return
    # The notes are comments, so that the output is itself a rule file.
    print(result.rule)
    print(f"# size {before.size} -> {result.rule.size}")
    for repair in result.repairs:
        print(f"# `{repair.before}` is now `{repair.after}`, {repair.why}")
    for fault in result.unrepaired:
        print(f"# still ill-typed: {fault}")
    if result.library_rule:
        print(f"# this is the library rule {result.library_rule}")
    if not result.decides:
        print("# this tells no two jobs apart, so the fallback makes every choice")
    if target:
        tell(f"wrote {target}")
