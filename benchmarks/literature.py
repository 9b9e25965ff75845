"""What `simplify` does to the tardiness of rules from the literature."""

import warnings
from pathlib import Path

import capsched
import rulelang
from benchmarks.shared.tables import Table

RULES = Path(__file__).with_suffix(".txt")


def main() -> None:
    warnings.simplefilter("ignore", rulelang.InputWarning)
    families = [capsched.generate(family, count=1000, seed=4242) for family in ("paper", "large")]
    lines = [line for line in RULES.read_text("utf-8").splitlines() if not line.startswith("#")]
    worst = []
    typed = 0
    table = Table("rule", "size", "tidied", "paper", "large", first_width=40)
    for name, text in (line.split(": ", 1) for line in lines):
        rule = rulelang.parse(text)
        tidy = rulelang.simplify(rule)
        totals = (capsched.evaluate([rule, tidy], each).sum(axis=1) for each in families)
        changes = [after / before - 1 for before, after in totals]
        worst.append(max(changes))
        typed += not rulelang.type_faults(tidy)
        table.row(name, rule.size, tidy.size, *(f"{each:+.2%}" for each in changes))
    print(
        f"{len(worst)} rules, {typed} well-typed afterwards; the worst change is {max(worst):+.2%}"
    )


if __name__ == "__main__":
    main()
