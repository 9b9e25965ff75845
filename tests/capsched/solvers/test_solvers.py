import _thread
import math
import sys
from random import Random

import pytest
from hypothesis import given, settings

import capsched
from capsched import InputError, Instance
from capsched.model.objectives import OBJECTIVES
from capsched.solvers.solve import new_task
from capsched.solvers.track_chain import TrackChain
from tests import oracles
from tests.strategies import depot_instances, instances

any_profile = instances(jobs=25) | instances(jobs=8, ends_open=False)


@pytest.mark.parametrize("method", ["anneal", "ga"])
@settings(max_examples=60)
@given(any_profile)
def test_results_are_feasible_left_shifted_and_no_worse_than_the_start(method, instance):
    start = new_task(instance, math.inf, 0, 0, 1).first_total
    try:
        result = capsched.solve(instance, method, iterations=2000)
    except InputError:
        assert start == math.inf
    else:
        oracles.assert_feasible_and_left_shifted(result)
        assert result.total_tardiness <= start


@given(any_profile)
def test_the_incremental_cost_equals_the_recomputed_one(instance):
    task = new_task(instance, math.inf, None, 0, 1)
    chain = TrackChain(task, 0)
    t = chain.tracks
    for temperature in (50.0, 2.0, 0.1):
        chain.run(temperature, 1500)
        snapshot = chain.snapshot()
        chain.run(math.inf, 50)
        chain.restore(snapshot)
        tardiness, overrun, starts = 0, 0, {}
        for track, time in enumerate(t.opens):
            for job in t.jobs[t.first[track] : t.stop[track]]:
                starts[instance.due_order[job]] = int(time)
                time += t.durations[job]
                tardiness += max(0, time - t.due_dates[job])
            overrun += max(0, time - t.closes[track])
        assert (chain.state["tardiness"], chain.state["overrun"]) == (tardiness, overrun)
        assert len(starts) == (t.stop - t.first[:-1]).sum() == len(instance)
        assert all(stop <= following for stop, following in zip(t.stop, t.first[1:], strict=True))
        assert overrun or all(oracles.fits(instance, starts, *each) for each in starts.items())


@pytest.mark.parametrize("method", ["cpsat", "anneal"])
@settings(max_examples=50)
@given(instances(jobs=5) | instances(jobs=5, ends_open=False))
def test_tiny_instances_reach_the_brute_force_optimum(method, instance):
    budget = {"iterations": 300_000} if method == "anneal" else {}
    try:
        result = capsched.solve(instance, method, workers=1, **budget)
    except InputError:
        assert oracles.optimum(instance) is None
    else:
        oracles.assert_feasible_and_left_shifted(result)
        assert result.total_tardiness == oracles.optimum(instance)
        assert result.lower_bound == (result.total_tardiness if method == "cpsat" else None)


@pytest.mark.parametrize("method", ["anneal", "ga"])
def test_an_iteration_limit_gives_the_same_schedule_on_any_number_of_threads(method):
    (instance,) = capsched.generate("large", seed=2)
    one, two = (capsched.solve(instance, method, iterations=30_000, workers=n) for n in (1, 2))
    assert one.starts == two.starts
    assert one.total_tardiness > 0


def test_weighted_jobs_on_one_machine_reach_the_optimum_over_subsets():
    for instance in capsched.generate("weighted", jobs=12, count=10, seed=4):
        jobs = list(zip(instance.durations, instance.due_dates, instance.weights, strict=True))
        least = [0]  # For each subset of the jobs, if they go first.
        for subset in range(1, 2 ** len(jobs)):
            chosen = {1 << i: job for i, job in enumerate(jobs) if subset >> i & 1}
            end = sum(p for p, _, _ in chosen.values())
            least.append(
                min(least[subset ^ bit] + w * max(0, end - d) for bit, (_, d, w) in chosen.items())
            )
        assert capsched.solve(instance, iterations=100_000).cost == least[-1]


def test_annealing_does_not_care_about_the_scale_of_time():
    (instance,) = capsched.generate("large", seed=2)
    steps = [(start * 1024, level) for start, level in instance.capacity]
    scaled = Instance(instance.duration_ticks * 1024, instance.due_ticks * 1024, steps)
    small, large = (capsched.solve(each, iterations=300_000) for each in (instance, scaled))
    assert large.total_tardiness == 1024 * small.total_tardiness
    assert small.total_tardiness < capsched.schedule(instance, "atc").total_tardiness


@pytest.mark.parametrize("method", ["anneal", "ga"])
def test_reaching_zero_tardiness_stops_the_search(method, monkeypatch):
    tardy_start = capsched.RuleSet((capsched.load_rule("d"),))
    monkeypatch.setattr("capsched.solvers.solve.default_rules", lambda _: tardy_start)
    instance = Instance([1] * 12, range(2, 14), 1)
    assert capsched.solve(instance, method, iterations=0).total_tardiness > 0
    assert capsched.solve(instance, method, time_limit=1e6).total_tardiness == 0


@pytest.mark.parametrize("method", ["anneal", "ga", "cpsat"])
def test_ctrl_c_returns_the_best_so_far(method):
    instances = capsched.generate("large", seed=2, count=1) * 2
    (result,) = capsched.solve_all(
        instances, method, time_limit=1e6, progress=lambda *_: _thread.interrupt_main()
    )
    assert result.interrupted
    assert capsched.check(instances[0], result).ok


def test_cpsat_without_the_extra_says_how_to_install_it(run, examples, monkeypatch):
    monkeypatch.setitem(sys.modules, "ortools.sat.python", None)
    outcome = run("capsched", "solve", examples / "instances", "--method", "cpsat")
    assert (outcome.status, "pip install" in outcome.err) == (2, True)


def test_compare_can_include_a_solver(run, examples):
    words = (
        examples / "instances",
        "--rule",
        "edd",
        "--solver",
        "anneal",
        "--time-limit",
        0.1,
        "--json",
    )
    edd, solver = run("capsched", "compare", *words).json["rules"]
    assert (solver["name"], solver["losses"]) == ("anneal", 0)
    assert solver["mean"] < edd["mean"]


@pytest.mark.parametrize("method", ["cpsat", "anneal"])
@settings(max_examples=80)
@given(depot_instances(jobs=4))
def test_the_wider_problem_is_solved_for_every_objective(method, instance):
    budget = {"iterations": 20_000} if method == "anneal" else {}
    best = oracles.optimum(instance)
    try:
        result = capsched.solve(instance, method, workers=1, **budget)
    except InputError:
        assert best is None
    else:
        oracles.assert_feasible_and_left_shifted(result)
        assert result.cost == pytest.approx(best)


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_cpsat_proves_the_optimum_of_crowded_jobs_that_are_nearly_alike(objective):
    random = Random(objective)
    for _ in range(12):
        instance = Instance(
            [3] * 4,
            random.choices(range(10), k=4),
            [(0, 2), (4, 3)],
            weights=random.choices([1, 1, 4], k=4),
            demands=random.choices([2, 3], k=4),
        ).judged_by(objective)
        result = capsched.solve(instance, "cpsat", workers=1)
        assert result.cost == result.lower_bound == oracles.optimum(instance)


def test_a_method_that_cannot_names_one_that_can():
    with pytest.raises(InputError, match="anneal"):
        capsched.solve(Instance([1, 1], [1, 1], 1, releases=[0, 3]), "ga", iterations=9)
