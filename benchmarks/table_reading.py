"""The time to read large tables, and the cost of refusing those beyond the limit."""

import tempfile
import time
import tracemalloc
import zipfile
from datetime import datetime, timedelta
from functools import partial
from pathlib import Path

import capsched
from capsched.charging import read_visits
from capsched.io.tables.writing import write_table


def grown(small: Path, large: Path, times: int) -> None:
    """A workbook with the small one's rows several times over."""
    with (
        zipfile.ZipFile(small) as old,
        zipfile.ZipFile(large, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as new,
    ):
        for name in old.namelist():
            data = old.read(name)
            if "worksheets/" in name:
                begin = data.index(b"<row")
                end = data.index(b"</sheetData>")
                data = data[:begin] + data[begin:end] * times + data[end:]
            new.writestr(name, data)


def timestamps(path: Path, rows: int) -> None:
    first = datetime(2026, 3, 23, 8)
    for layout in ("%Y-%m-%d %H:%M:%S", "%d/%m/%Y %H:%M"):
        at = [(first + timedelta(seconds=97 * i)).strftime(layout) for i in range(rows + 300)]
        lines = (f"v{i},{at[i]},{at[i + 300]},{1 + i % 3}:{i % 60:02}\n" for i in range(rows))
        path.write_text("id,arrival,due,duration\n" + "".join(lines))
        readers = {"jobs": partial(capsched.read, capacity=3, start=first), "visits": read_visits}
        for name, read in readers.items():
            began = time.perf_counter()
            read(path)
            print(f"{rows:,} {name} like {at[0]}: {time.perf_counter() - began:.1f} s", flush=True)


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        for suffix, sizes in ((".csv", (100_000, 1_000_000)), (".xlsx", (10_000, 100_000))):
            for rows in sizes:
                path = Path(folder, f"jobs{suffix}")
                jobs = [(f"j{i}", 1 + i % 97 / 2, i % 9973) for i in range(rows)]
                write_table(path, "jobs", [("id", "duration", "due"), *jobs])
                began = time.perf_counter()
                capsched.read(path, 3)
                print(f"{suffix} of {rows:,} rows: {time.perf_counter() - began:.1f} s")
        for rows in (100_000, 1_000_000):
            timestamps(Path(folder, "dated.csv"), rows)
        Path(folder, "over.csv").write_text("p,d\n" + "10,2000\n" * 10_000_000)
        grown(Path(folder, "jobs.xlsx"), Path(folder, "over.xlsx"), 11)
        for name in ("over.csv", "over.xlsx"):
            tracemalloc.start()
            began = time.perf_counter()
            try:
                capsched.read(Path(folder, name), 3)
            except capsched.InputError as error:
                seconds = time.perf_counter() - began
                peak = tracemalloc.get_traced_memory()[1]
                print(f"{name}: {seconds:.1f} s, {peak / 1e6:.0f} MB:{str(error).split(':')[-1]}")
            tracemalloc.stop()


if __name__ == "__main__":
    main()
