"""Writes api.md from the docstrings: `make docs`. A test fails if the page is out of date."""

import ast
import importlib
import inspect
import re
import textwrap
from collections.abc import Iterator
from functools import cached_property
from itertools import chain
from pathlib import Path
from typing import Any

PAGE = Path(__file__).with_suffix(".md")
MODULES = ("capsched", "capsched.charging", "capsched.plots", "rulelang")
INTRODUCTION = """# API reference

Every supported name, made from the docstrings by `make docs`.
[Commands and Python](interface.md) says which function is behind each command."""


def page() -> str:
    parts = [INTRODUCTION]
    seen: dict[Any, str] = {}
    for name in MODULES:
        module = importlib.import_module(name)
        parts += [f"## {name}", inspect.getdoc(module) or ""]
        for member in module.__all__:
            value = getattr(module, member)
            if inspect.ismodule(value):
                continue
            parts.append(f"### {name}.{member}")
            parts += [f"The same as `{seen[value]}`."] if value in seen else described(value)
            seen.setdefault(value, f"{name}.{member}")
    return "\n\n".join(parts) + "\n"


def described(value: Any) -> Iterator[str]:
    value = getattr(value, "py_func", value)  # A Numba function.
    if inspect.isfunction(value) or "Parameters\n" in value.__doc__:
        yield (
            "```text\n"
            + "\n".join(textwrap.wrap(signature(value), 100, subsequent_indent="    "))
            + "\n```"
        )
    yield as_markdown(value.__doc__)
    if inspect.isclass(value) and (members := list(members_of(value))):
        yield "\n".join(members)


def members_of(kind: type) -> Iterator[str]:
    """A class's fields, and those of its methods and properties that are documented."""
    (definition,) = ast.parse(inspect.getsource(kind)).body
    names = [node.target.id for node in definition.body if isinstance(node, ast.AnnAssign)]
    if fields := [name for name in names if not name.endswith("_ticks")]:
        yield "- Fields: " + ", ".join(f"`{name}`" for name in fields)
    inherited = [base for base in kind.__bases__ if base.__module__.startswith(MODULES)]
    bodies = [ast.parse(inspect.getsource(base)).body[0].body for base in inherited]
    for node in chain(definition.body, *bodies):
        if isinstance(node, ast.FunctionDef) and node.name[0] != "_" and ast.get_docstring(node):
            member = getattr(kind, node.name)
            is_method = callable(member) and not isinstance(member, cached_property)
            summary = " ".join(ast.get_docstring(node).split("\n\n")[0].split())
            yield f"- `{signature(member) if is_method else node.name}`: {summary}"


def signature(function: Any) -> str:
    """Without annotations, which each Python version prints in its own way."""
    parameters = inspect.signature(function).parameters.values()
    bare = [each.replace(annotation=each.empty) for each in parameters if each.name != "self"]
    return f"{function.__name__}{inspect.Signature(bare)}"


def as_markdown(docstring: str) -> str:
    """NumPy's sections become bold lines, and their entries become list items."""
    text = re.sub(r"^(\w+)\n-{3,}$", r"**\1**\n", inspect.cleandoc(docstring), flags=re.MULTILINE)

    def item(entry: re.Match[str]) -> str:
        return f"- `{entry[1]}`: {' '.join(entry[2].split())}"

    return re.sub(r"^(\S.*)((?:\n    .*)+)", item, text, flags=re.MULTILINE)


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
