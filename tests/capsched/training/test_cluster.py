import _thread
import os
import signal
import socket
import time

import pytest

import capsched
from capsched import InputError
from rulelang.runs import cluster

INSTANCES = capsched.generate(count=6, jobs=25, seed=5)
SMALL = {"population": 24, "generations": 6, "seed": 3, "batch": 16}
pytestmark = pytest.mark.xdist_group("cluster")
presets = pytest.mark.parametrize("preset", ["default", "paper"])


def outcome(result):
    return result.best.to_text(), result.history


@presets
def test_the_result_does_not_depend_on_where_it_ran(preset, client):
    places = [
        {"workers": 1},
        {"workers": 2},
        {"cluster": client},
        {"cluster": client.scheduler.address},
    ]
    first, *others = (
        outcome(capsched.evolve(INSTANCES, preset=preset, **SMALL, **each)) for each in places
    )
    assert others == [first] * 3


def test_runs_and_solves_on_a_cluster_match_local_ones(client, tmp_path):
    spread = capsched.evolve(INSTANCES, runs=3, cluster=client, run_dir=tmp_path, **SMALL)
    alone = [capsched.evolve(INSTANCES, **SMALL | {"seed": seed}) for seed in (3, 4, 5)]
    assert list(map(outcome, spread.runs)) == list(map(outcome, alone))
    assert spread.to_dict()["summary"]["worst"] == max(each.train_tardiness for each in alone)
    assert capsched.load_rule(tmp_path / "best").rules == tuple(each.best for each in alone)
    here, there = (
        capsched.solve_all(INSTANCES, iterations=5000, cluster=c) for c in (None, client)
    )
    assert [each.starts for each in here] == [each.starts for each in there]


def test_killing_a_worker_changes_nothing(client):
    victims = list(client.run(os.getpid).values())[:1]

    def kill(done, _):
        if done > 0.3 and victims:
            os.kill(victims.pop(), signal.SIGKILL)

    result = capsched.evolve(INSTANCES, cluster=client, progress=kill, **SMALL)
    assert not victims
    assert outcome(result) == outcome(capsched.evolve(INSTANCES, **SMALL))


def test_an_unreachable_scheduler_is_a_clear_error(run):
    with socket.socket() as ours:  # Bound but not listening, so that no other program is there.
        ours.bind(("127.0.0.1", 0))
        failed = run("capsched", "evolve", "--cluster", f"127.0.0.1:{ours.getsockname()[1]}")
    assert (failed.status, "cannot reach a Dask scheduler" in failed.err) == (2, True)


def test_nothing_is_left_on_the_cluster_after_a_run(client):
    def plugins(dask_worker):
        return sorted(dask_worker.plugins)

    before = client.run(plugins)
    capsched.evolve(INSTANCES, cluster=client.scheduler.address, **SMALL)
    assert client.run(plugins) == before
    kept = client.run_on_scheduler(lambda dask_scheduler: list(dask_scheduler.worker_plugins))
    assert not [name for name in kept if name.startswith("rulelang")]


def test_ctrl_c_keeps_what_the_workers_have_found_and_frees_them(client):
    easy = capsched.Instance([1], [5], 1)
    hard = capsched.generate("large", seed=2) * 5

    def interrupt_once_both_are_busy(*_):
        time.sleep(1)
        _thread.interrupt_main()

    found = capsched.solve_all(
        [easy, *hard], time_limit=1e6, cluster=client, progress=interrupt_once_both_are_busy
    )
    assert [each.interrupted for each in found] == [False, True, True]
    assert all(capsched.check(each.instance, each).ok for each in found)
    assert client.submit(sum, [1, 2]).result(timeout=5) == 3


@pytest.mark.parametrize(
    ("missing", "words"), [(True, "does not have"), (False, "another version")]
)
def test_a_worker_with_the_wrong_code_is_named(client, missing, words):
    def spoil():
        import rulelang.runs.cluster as module

        def fingerprint(package):
            if missing:
                raise ModuleNotFoundError(name=package)
            return "old"

        module.real, module.fingerprint = module.fingerprint, fingerprint

    def mend():
        import rulelang.runs.cluster as module

        module.fingerprint = module.real

    client.run(spoil)
    try:
        with pytest.raises(InputError, match=f"^the worker at tcp.* {words}.*every machine$"):
            capsched.solve_all(INSTANCES, iterations=10, cluster=client)
    finally:
        client.run(mend)


def test_a_changed_grammar_is_another_version(monkeypatch, write, tmp_path):
    monkeypatch.setattr(cluster, "DATA", tmp_path)
    digests = set()
    for text in ("-d", "-p"):
        write("library/mine.rule", text)
        digests.add(cluster.fingerprint.__wrapped__("rulelang"))
    assert len(digests) == 2
