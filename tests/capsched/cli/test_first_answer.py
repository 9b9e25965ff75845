"""What happens before the kernels are compiled."""

import os
import subprocess
import sys

import pytest

import capsched
from capsched.dispatch import first_answer
from rulelang.evaluation.jit import _CACHES, is_compiled


def _our_kernels():
    return [each for each in _CACHES if each.__module__.startswith(("capsched.", "rulelang."))]


def test_a_new_install_gives_the_same_answer_without_compiling(examples, tmp_path, run):
    words = ["schedule", examples / "vans.csv", "--capacity", examples / "chargers.csv"]
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "empty")}
    command = [sys.executable, "-m", "capsched", *words]
    new = subprocess.run(command, env=environment, capture_output=True, text=True, check=True)
    assert "Compiling" not in new.stderr
    capsched.evaluate("portfolio", capsched.generate(jobs=3))  # This loads the compiled builder.
    assert new.stdout == run("capsched", *words).out


@pytest.mark.parametrize("family", ["weighted", "depot"])
def test_the_plain_builder_picks_the_same_rule_of_a_set(family, monkeypatch):
    (instance,) = capsched.generate(family, jobs=7, seed=3)
    rules = capsched.RuleSet(capsched.load_rule(f"portfolio-{family}").rules[:9], "some")
    monkeypatch.setattr(first_answer, "is_compiled", lambda _: True)
    compiled = capsched.schedule(instance, rules)
    monkeypatch.setattr(first_answer, "is_compiled", lambda _: False)
    monkeypatch.setattr(first_answer, "_seconds_spent", 0.0)
    assert first_answer.without_compiling(instance, rules).to_dict() == compiled.to_dict()
    monkeypatch.setattr(first_answer, "_seconds_spent", 99.0)
    assert first_answer.without_compiling(instance, rules) is None


def test_compile_leaves_no_kernel_to_compile(run):
    assert run("capsched", "compile").status == 0
    # The one that is missing is only ever called by other kernels.
    missing = [each.__name__ for each in _our_kernels() if not is_compiled(each)]
    assert missing in ([], ["rule_values"])


def test_a_cached_kernel_is_found_whatever_the_order_of_imports():
    program = """
import importlib, sys
for name in sys.argv[1:]:
    importlib.import_module(name)
from rulelang.evaluation.jit import _CACHES
print(sorted((kernel.__name__, cache._seal(b"")) for kernel, cache in _CACHES.items()))
"""
    modules = [each.__module__ for each in _our_kernels()]
    seals = [
        subprocess.check_output([sys.executable, "-c", program, *order], text=True)
        for order in (modules, modules[::-1])
    ]
    assert "schedule_builder" in seals[0]
    assert seals[0] == seals[1]
