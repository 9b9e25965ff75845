"""Tables of best known totals."""

from collections.abc import Mapping

from capsched.io.tables.fields import Field
from capsched.io.tables.finding import TableFile
from capsched.io.tables.sheet import Reading
from capsched.model.units import TIME
from rulelang.io.errors import InputError, quoted
from rulelang.io.files import StrPath

_COLUMNS = (
    Field("instance", "instance, name, file", required=True),
    Field(
        "best_known", "best_known; optimum; optimal; best; bks; upper bound", (TIME,), required=True
    ),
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
    # `sheet` names that of the jobs, so the totals are sought on all.
    reading = Reading(columns=columns, encoding=encoding, decimal=decimal)
    table = TableFile(path, reading).table(_COLUMNS)
    totals = table.read("best_known", table.number_reader("best_known"))
    known: dict[str, float] = {}
    for i, (name, total) in enumerate(zip(table.texts("instance"), totals, strict=True)):
        if not 0 <= total < 10**30:
            raise InputError(f"{table.place(i, 'best_known')}: no total tardiness can be this")
        if known.setdefault(name, float(total)) != float(total):
            raise InputError(f"{table.place(i)}: {quoted(name)} already has another total")
    return known
