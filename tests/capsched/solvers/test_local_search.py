"""The price search, the order annealer, and the short search that is made of them."""

import math
from random import Random

import numpy as np
import pytest
from hypothesis import given, settings

import capsched
from capsched import InputError, Instance
from capsched.model.objectives import OBJECTIVES
from capsched.solvers.order_chain import OrderChain
from capsched.solvers.price_chain import PriceChain
from capsched.solvers.price_kernel import GIVEN_UP
from capsched.solvers.short_search import improve
from capsched.solvers.solve import new_task
from tests import oracles
from tests.strategies import depot_instances


def task_for(instance):
    return new_task(instance, math.inf, None, 0, 1)


def planted(seed, *, ticks_a_minute=1, more_jobs=()):
    """A crowded depot that is built around a schedule in which no job is late."""
    random = Random(seed)
    chargers = (4, 4, 7, 7, 11, 11, 22, 22, 50)
    jobs = []
    for power in chargers:
        start = 0
        while start < 900 * ticks_a_minute:
            duration = random.randint(20 * ticks_a_minute, 120 * ticks_a_minute)
            early, slack = (random.randint(0, 100 * ticks_a_minute) for _ in range(2))
            jobs.append((duration, start + duration + slack, max(0, start - early), power))
            start += duration
    durations, due_dates, releases, demands = zip(*jobs, *more_jobs, strict=True)
    return Instance(durations, due_dates, sum(chargers) + 1, releases=releases, demands=demands)


def by_row(instance, starts):
    return dict(zip(instance.due_order.tolist(), starts.tolist(), strict=True))


@pytest.mark.parametrize("objective", ["tardiness", "late-jobs", "max-tardiness"])
@pytest.mark.parametrize("ticks_a_minute", [1, 60])
def test_a_planted_schedule_with_no_late_job_is_found(objective, ticks_a_minute):
    instance = planted(1, ticks_a_minute=ticks_a_minute).judged_by(objective)
    assert capsched.schedule(instance, "edd").cost > 0
    assert capsched.solve(instance, iterations=400_000, workers=1).cost == 0


@pytest.mark.parametrize(
    "odd_job",
    [
        (50, 10**11 + 50, 10**11, 1),
        (50, 10**11, 0, 1),
        (0.001, 500, 0, 0.5),
        (20_000, 30_000, 0, 1),
    ],
    ids=["after a huge gap", "due far away", "tiny", "huge"],
)
def test_one_odd_job_neither_swells_the_grid_nor_spoils_the_search(odd_job):
    instance = planted(1, more_jobs=[odd_job])
    assert len(PriceChain(task_for(instance), 0).grid.ticks) < 50_000
    assert capsched.solve(instance, iterations=400_000, workers=1).cost == 0


def test_a_finer_unit_of_time_needs_no_more_cells():
    minutes, milliseconds = (
        len(PriceChain(task_for(planted(1, ticks_a_minute=ticks)), 0).grid.ticks)
        for ticks in (1, 60_000)
    )
    assert milliseconds < 1.5 * minutes


def test_a_sweep_raises_prices_where_the_load_is_too_high_and_lowers_them_where_there_is_room():
    instance = planted(2)
    task = task_for(instance)
    chain = PriceChain(task, 0)
    before = chain.market.prices.copy()
    chain.run(0.0, len(instance))

    cells = len(chain.grid.ticks) - 1
    room = np.full(cells, instance.capacity[0][1])
    for job, start in by_row(instance, chain.grid.ticks[chain.market.cells]).items():
        room[start : start + instance.durations[job]] -= instance.demands[job]
    assert room.min() < 0 < room.max()
    assert (np.sign(chain.market.prices - before)[:cells] == -np.sign(room)).all()


def test_noise_sends_a_job_to_both_ends_of_the_time_in_which_it_costs_the_same():
    chain = PriceChain(task_for(Instance([10], [35], 1, releases=[5])), 0)
    starts = []
    for _ in range(60):
        chain.restart(np.array([15]), 0)  # With equal prices, which favour no start.
        chain.run(0.0, 1)
        starts.append(chain.grid.ticks[chain.market.cells[0]])
    assert min(starts.count(5), starts.count(25)) > 15


def test_the_order_annealer_improves_what_the_price_search_hands_over(monkeypatch):
    handed_over = []
    restart = OrderChain.restart

    def recording(chain, starts, total):
        if len(starts) == len(instance):  # And not the single job that loads the kernels.
            handed_over.append(total)
        restart(chain, starts, total)

    monkeypatch.setattr(OrderChain, "restart", recording)
    (instance,) = capsched.generate("depot", jobs=100, seed=1)
    result = capsched.solve(instance, iterations=200_000, workers=1)
    assert result.cost < min(handed_over) < task_for(instance).first_total


def orders_after_one_move(temperature):
    """From the only order of twelve jobs on one charger in which none is late."""
    task = task_for(Instance([1] * 12, range(1, 13), 2, demands=[2] * 12))
    orders = set()
    for search in range(300):
        chain = OrderChain(task, search)
        chain.run(temperature, 1)
        orders.add(tuple(chain.sequence.order.tolist()))
    return orders


def test_a_hot_order_annealer_swaps_and_shifts_jobs_near_and_far():
    orders = orders_after_one_move(1e9)
    assert {(3, 1, 2, 0), (1, 2, 3, 0), (3, 0, 1, 2)} <= {each[:4] for each in orders}
    assert any(each[-1] == 0 for each in orders)


def test_a_cold_order_annealer_accepts_no_loss():
    assert orders_after_one_move(1e-9) == {tuple(range(12))}


@settings(max_examples=150)
@given(depot_instances(jobs=12))
def test_the_order_annealer_stays_feasible_and_knows_its_cost(instance):
    task = task_for(instance)
    chain = OrderChain(task, 0)
    for temperature in (50.0, 2.0, 0.1):
        chain.run(temperature, 300)
        starts = by_row(instance, chain.sequence.starts)
        placed = {job: start for job, start in starts.items() if start >= 0}
        assert all(oracles.fits(instance, placed, *each) for each in placed.items())
        if len(placed) == len(instance):
            cost = chain.state["energy"] / instance.cost_scale
            assert cost == pytest.approx(oracles.cost(instance, starts))


@settings(max_examples=150)
@given(depot_instances(jobs=12))
def test_the_price_search_keeps_count_of_the_load_and_repairs_to_a_feasible_schedule(instance):
    chain = PriceChain(task_for(instance), 0)
    chain.run(0.0, 300)
    grid, market = chain.grid, chain.market
    free = grid.capacities.copy()
    for cell, length, demand in zip(market.cells, grid.lengths, grid.demands, strict=True):
        if cell != GIVEN_UP:
            assert 0 <= cell < len(grid.ticks) - length
            free[cell : cell + length] -= demand
    assert (free == market.free).all()
    if instance.capacity[-1][1] >= max(instance.demands):  # Then no job can be stranded.
        starts = by_row(instance, chain.best_starts)
        assert all(oracles.fits(instance, starts, *each) for each in starts.items())
        cost = chain.state["best"] / instance.cost_scale
        assert cost == pytest.approx(oracles.cost(instance, starts))


@settings(max_examples=60)
@given(depot_instances(jobs=8))
def test_a_short_search_is_feasible_left_shifted_and_no_worse(instance):
    try:
        start = capsched.schedule(instance, "spt")
    except InputError:
        return
    result = improve(start, workers=1)
    oracles.assert_feasible_and_left_shifted(result)
    assert result.cost <= start.cost


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_a_short_search_improves_a_rule_alike_on_any_number_of_threads(objective):
    (instance,) = capsched.generate("depot", jobs=60, seed=3)
    start = capsched.schedule(instance, "edd", objective=objective)
    one, two = (improve(start, workers) for workers in (1, 2))
    assert one.starts == two.starts
    assert capsched.check(one.instance, one).ok
    assert one.cost < start.cost


def test_a_short_search_leaves_a_schedule_that_costs_nothing():
    start = capsched.schedule(Instance([1, 1], [9, 9], 1, releases=[0, 3]), "edd")
    assert improve(start, workers=1) is start
