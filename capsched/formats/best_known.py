"""Tables of best known totals."""

import csv

from rulelang.errors import InputError
from rulelang.files import StrPath, read_text


def read_best_known(path: StrPath) -> dict[str, float]:
    """The best known total of each instance, from columns `instance` and `best_known`."""
    rows = csv.DictReader(read_text(path).splitlines())
    try:
        return {row["instance"]: float(row.get("best_known") or row["optimum"]) for row in rows}
    except (KeyError, TypeError, ValueError):
        raise InputError(
            f"{path}:{rows.line_num}: expected an instance and its best_known"
        ) from None
