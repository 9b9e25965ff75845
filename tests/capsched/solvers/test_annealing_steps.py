"""Each step of the annealer's schedule, watched on a chain whose results are scripted."""

import math
from itertools import groupby

import capsched
from capsched.solvers import anneal
from capsched.solvers.solve import new_task
from capsched.solvers.track_chain import TrackChain


def temperatures_of(instance, iterations, monkeypatch):
    seen = []
    real = TrackChain.run

    def run(chain, temperature, moves):
        seen.append(temperature)
        real(chain, temperature, moves)

    monkeypatch.setattr(TrackChain, "run", run)
    anneal.search(new_task(instance, math.inf, iterations, 0, 1), 0, 1)
    return seen


def test_a_small_instance_is_cooled_again_and_again_and_some_times_from_higher_up(monkeypatch):
    instance = capsched.Instance([5, 3, 4, 6], [0] * 4, 2)
    seen = temperatures_of(instance, 400_000, monkeypatch)
    starts = [now for before, now in zip([0, *seen], seen, strict=False) if now > before]
    assert [round(each / starts[0]) for each in starts[:4]] == [1, 4, 16, 1]


def test_a_weighted_search_restarts_with_blind_moves_before_each_cooling(monkeypatch):
    instance = capsched.Instance([5, 3, 4, 6], [0] * 4, 1, weights=[1, 2, 3, 4])
    seen = temperatures_of(instance, 60_000, monkeypatch)
    phases = [is_blind for is_blind, _ in groupby(seen, math.isinf)]
    assert phases[:6] == [False, True, False, True, False, True]


def test_a_weighted_search_goes_back_after_a_great_loss_and_not_after_a_gain(monkeypatch):
    instance = capsched.Instance([5, 3, 4, 6], [0] * 4, 1, weights=[1, 2, 3, 4])
    energies = iter([0, 1e9, 1e9, 0] * 9)  # Before and after each restart.
    restored = []
    monkeypatch.setattr(TrackChain, "energy", property(lambda _: next(energies)))
    monkeypatch.setattr(TrackChain, "restore", lambda _, snapshot: restored.append(snapshot))
    restarts = temperatures_of(instance, 60_000, monkeypatch).count(math.inf)
    assert len(restored) == math.ceil(restarts / 2) > 1
