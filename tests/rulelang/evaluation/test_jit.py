import importlib
import json
import os
import subprocess
import sys

import pytest

import capsched
from rulelang import InputWarning
from rulelang.evaluation.cache import dependencies_digest

KERNEL = """
from rulelang.evaluation.jit import kernel
from settings_of_test import FACTOR

@kernel
def scaled(x):
    return FACTOR * x
"""


@pytest.fixture
def call(write, tmp_path, monkeypatch, caplog):
    """Loads a small kernel as a new process would, and gives its result and whether it compiled."""
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    write("kernel_of_test.py", KERNEL)

    def call(factor):
        write("settings_of_test.py", f"FACTOR = {factor}")
        importlib.invalidate_caches()
        caplog.clear()
        try:
            return importlib.import_module("kernel_of_test").scaled(7), "Compiling" in caplog.text
        finally:
            del sys.modules["kernel_of_test"], sys.modules["settings_of_test"]

    return call


def test_a_changed_constant_of_another_file_is_compiled_in(call):
    assert [call(2), call(2), call(3)] == [(14, True), (14, False), (21, True)]


@pytest.mark.parametrize(
    "damage", [lambda data: b"", lambda data: data[:900] + b"x" * 9 + data[909:]]
)
def test_a_damaged_cache_is_rebuilt(call, tmp_path, damage):
    call(2)
    (file,) = tmp_path.glob("__pycache__/*.nbc")
    file.write_bytes(damage(file.read_bytes()))
    assert [call(2), call(2)] == [(14, True), (14, False)]


def test_a_cache_file_that_cannot_be_written_is_skipped(call, tmp_path):
    call(2)
    (file,) = tmp_path.glob("__pycache__/*.nbc")
    file.unlink()
    file.mkdir()
    assert call(2) == (14, True)


def test_kernels_work_where_there_is_no_cache_folder(call, monkeypatch, caplog):
    monkeypatch.setattr("numba.core.caching.CacheImpl._locator_classes", [])
    assert call(2) == (14, True)
    assert "NUMBA_CACHE_DIR" in caplog.text


@pytest.mark.parametrize(
    "constant",
    [
        "rulelang.evaluation.interpreter.INSTRUCTION_WIDTH",
        "capsched.dispatch.kernels.features.GAMMA",
    ],
)
def test_the_builders_cache_depends_on_the_program_and_the_registers(monkeypatch, constant):
    from capsched.dispatch.kernels import builder

    before = dependencies_digest(builder)
    monkeypatch.setattr(constant, 99)
    assert dependencies_digest(builder) != before


def test_uncompiled_kernels_give_the_same_schedules():
    script = """
import capsched, json
instances = capsched.generate("large", jobs=9, max_capacity=3, count=8)
totals = capsched.evaluate(["atc", "gp-large", "-(p / pbar)^(d / pbar)"], instances).tolist()
solved = [capsched.solve(instances[0], m, iterations=40).starts for m in ("anneal", "ga")]
visits = capsched.charging.generate_visits()[:6]
found = [totals, solved, list(capsched.charging.replay(visits, 2, 0.5).starts)]
"""
    words = [sys.executable, "-c", script + "print(json.dumps(found))"]
    plain = subprocess.check_output(words, env=os.environ | {"NUMBA_DISABLE_JIT": "1"})
    compiled = {"capsched": capsched}
    exec(script, compiled)
    assert json.loads(plain) == compiled["found"]


@pytest.mark.parametrize(
    "missing", ["numba.core.caching.FunctionCache", "numba.core.serialize.dumps"]
)
def test_a_numba_without_the_expected_internals_compiles_with_no_cache(call, monkeypatch, missing):
    call(2)
    monkeypatch.delattr(missing)
    with pytest.warns(InputWarning, match="cannot be cached with Numba"):
        assert call(2) == (14, True)
