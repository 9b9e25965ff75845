"""The docs' commands run, and their tables match the product."""

import ast
import importlib
import inspect
import os
import re
import runpy
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import capsched
import rulelang
from rulelang import type_faults
from rulelang.syntax.rule import members
from rulelang.syntax.vocabulary import default_vocabulary

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def blocks(page, language):
    found = re.findall(rf"^```{language}\n(.*?)^```", page.read_text(), re.DOTALL | re.MULTILINE)
    return [block for block in found if "SLURMCluster" not in block]


@pytest.mark.parametrize(
    ("page", "language"),
    [(page, language) for page in PAGES for language in ("sh", "python") if blocks(page, language)],
    ids=lambda each: getattr(each, "stem", each),
)
def test_the_examples_run(page, language, examples, tmp_path):
    shutil.copytree(examples, tmp_path / "examples")
    program = ["bash", "-ec"] if language == "sh" else [sys.executable, "-c"]
    environment = os.environ | {
        "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    }
    script = "".join(blocks(page, language))
    done = subprocess.run(
        [*program, script], cwd=tmp_path, env=environment, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!http)([^)#]+)", page.read_text())
    assert [each for each in targets if not (page.parent / each).exists()] == []


def test_the_benchmarks_import_names_that_exist():
    for script in ROOT.glob("benchmarks/**/*.py"):
        for node in ast.walk(ast.parse(script.read_text("utf-8"))):
            if isinstance(node, ast.ImportFrom) and node.module.startswith(
                ("capsched", "rulelang")
            ):
                module = importlib.import_module(node.module)
                assert [e.name for e in node.names if not hasattr(module, e.name)] == [], script


def test_the_runner_lists_every_benchmark_that_the_figures_name():
    command = [sys.executable, "-m", "benchmarks"]
    listing = subprocess.check_output(command, cwd=ROOT, text=True).split("\n\n")[1]
    names = {line.split()[0] for line in listing.splitlines()}
    page = (ROOT / "docs/benchmarks.md").read_text()
    assert [name for name in names if f"`{name}" not in page] == []


def test_the_language_page_lists_the_vocabulary():
    page = (ROOT / "docs/language.md").read_text()
    expected = [
        (t.name, "time" if t.dimension else "number", t.range, "yes" if t.per_job else "no", t.help)
        for t in default_vocabulary().terminals
    ]
    assert (
        re.findall(r"^\| `(\w+)` \| (time|number) \| (\w+) \| (\w+) \| (.*) \|$", page, re.M)
        == expected
    )


def test_the_library_is_as_described(run):
    library, page = capsched.library_rules(), (ROOT / "docs/scheduling.md").read_text()
    assert [each["name"] for each in run("capsched", "rules", "--json").json["rules"]] == list(
        library
    )
    assert all(f"`{name}`" in page for name in library)
    assert str(library["gp"]) in page
    assert max(library[name].size for name in ("gp-large", "gp-weighted")) <= 40
    assert library["atc"] in library["portfolio"].rules
    assert not any(type_faults(rule) for each in library.values() for rule in members(each))


def test_the_api_reference_is_up_to_date():
    made = runpy.run_path(ROOT / "docs/api.py")["page"]()
    assert made == (ROOT / "docs/api.md").read_text("utf-8"), "run `make docs`"


def test_every_type_that_a_public_function_returns_is_exported():
    modules = capsched, capsched.charging, capsched.plots, rulelang
    public = [getattr(module, name) for module in modules for name in module.__all__]
    for function in filter(inspect.isfunction, public):
        returned = re.findall(
            r"(?:capsched|rulelang)[\w.]*\.(\w+)", str(function.__annotations__["return"])
        )
        assert set(returned) <= {each.__name__ for each in public}, function
        assert not inspect.getfullargspec(function).varkw, function
