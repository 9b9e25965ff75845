"""The tables of a run directory, read back for plotting."""

from pathlib import Path

from capsched.io.tables.fields import Field
from capsched.io.tables.finding import TableFile
from capsched.io.tables.sheet import Reading
from rulelang.io.errors import InputError
from rulelang.io.files import StrPath
from rulelang.runs.contents import tables_of_runs


def read_points(folder: StrPath, table: str, x: str, y: str) -> list[list[tuple[float, float]]]:
    """Two columns of a table, for each run that the directory holds."""
    paths = tables_of_runs(Path(folder), table) or [Path(folder, table)]
    return [_points(path, x, y) for path in paths]


def _points(path: Path, x: str, y: str) -> list[tuple[float, float]]:
    table = TableFile(path, Reading()).table([Field(each, each, required=True) for each in (x, y)])
    try:
        points = [(float(a), float(b)) for a, b in zip(table.cells[x], table.cells[y], strict=True)]
    except ValueError as error:
        raise InputError(f"{path}: {error}") from None
    if not points:
        raise InputError(f"{path}: the table has no rows")
    return points
