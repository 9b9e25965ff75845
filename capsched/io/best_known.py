"""Tables of best known totals."""

from collections.abc import Mapping

from capsched.io.tables.finding import TableFile
from capsched.io.tables.headers import Column
from capsched.io.tables.sheet import Reading
from rulelang.io.errors import InputError, quoted
from rulelang.io.files import StrPath

_COLUMNS = (
    Column.of("instance, name, file", ranked=True),
    Column.of("best_known, optimum, optimal, best, bks, upper bound", ranked=True),
)


def read_best_known(
    path: StrPath,
    *,
    columns: Mapping[str, str] | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
) -> dict[str, float]:
    """Totals by name, from columns `instance` and `best_known`. Takes the options of `read`."""
    table = TableFile(
        path, Reading(columns=columns, sheet=sheet, encoding=encoding, decimal=decimal)
    ).table(_COLUMNS)
    known: dict[str, float] = {}
    for i, (name, total) in enumerate(
        zip(table.texts("instance"), *table.numbers("best_known"), strict=True)
    ):
        if not 0 <= total < 10**30:
            raise InputError(f"{table.place(i, 'best_known')}: no total tardiness can be this")
        if known.setdefault(name, float(total)) != float(total):
            raise InputError(f"{table.place(i)}: {quoted(name)} already has another total")
    return known
