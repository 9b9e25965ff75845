"""The comments that say how a rule was made, and stop being true when it is changed."""

import re

from attrs import evolve

from rulelang import Rule

_WRITTEN_BY_US = re.compile(
    r"# (capsched [a-z]+ |Size \d+, mean |As evolved: |Tidier, but |One of the last population"
    r"|pruned on \d+ |Total tardiness \d+ on |.* (than|as) (ATC|`.*`, the best textbook rule,) on "
    r"(each of )?\d+ )"
)


def without_provenance(rule: Rule) -> Rule:
    """The rule with its author's comments only."""
    comments = {
        key: evolve(
            each, above=tuple(line for line in each.above if not _WRITTEN_BY_US.match(line))
        )
        for key, each in rule.comments.items()
    }
    return evolve(rule, comments=comments)
