"""Run one benchmark: `python -m benchmarks NAME [ARGUMENTS]`. With no name, list them."""

import ast
import runpy
import sys
from pathlib import Path

FOLDER = Path(__file__).parent


def summaries() -> dict[str, str]:
    """The first line of each benchmark's docstring. None is imported, since some need extras."""
    found = {}
    for path in sorted(FOLDER.glob("[!_]*.py")):
        docstring = ast.get_docstring(ast.parse(path.read_text("utf-8"))) or ""
        found[path.stem] = docstring.partition("\n")[0]
    return found


def main() -> None:
    known = summaries()
    name = sys.argv[1] if len(sys.argv) > 1 else "--list"
    if name in known:
        del sys.argv[1]
        runpy.run_module(f"benchmarks.{name}", run_name="__main__", alter_sys=True)
        return
    print(__doc__, end="\n\n")
    for each, summary in known.items():
        print(f"{each:20} {summary}")
    if name not in ("--list", "--help", "-h"):
        sys.exit(f"\nthere is no benchmark named '{name}'")


if __name__ == "__main__":
    main()
