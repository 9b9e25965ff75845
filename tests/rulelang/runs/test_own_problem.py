import runpy
import threading
from functools import lru_cache
from random import Random

import numpy as np
import pytest

import rulelang
from rulelang import InputError, InputWarning, Rule, Vocabulary
from rulelang.search.derivation import ramped

WORDS = Vocabulary({"need": "energy", "power": "energy / time", "left": "time", "fee": "number"})


def new_cost():
    @lru_cache
    def jobs(seed):
        return dict(
            zip(WORDS.spellings(), np.random.default_rng(seed).uniform(1, 9, (4, 12)), strict=True)
        )

    def cost(rule, seed):
        """Fees times end times, for which the highest fee * power / need first is optimal."""
        columns = jobs(seed)
        order = np.argsort(-rule.evaluate(columns), kind="stable")  # The undecided go last.
        return (columns["need"] / columns["power"])[order].cumsum() @ columns["fee"][order]

    return cost


def evolve(**settings):
    usual = {"cases": range(40), "batch": 6, "population": 60, "generations": 4, "seed": 2}
    return rulelang.evolve(None, new_cost(), vocabulary=WORDS, **usual | settings)


def test_a_derived_grammar_screening_and_batches_find_the_optimal_rule():
    decisions = [
        dict(zip(WORDS.spellings(), each, strict=True))
        for each in np.random.default_rng(0).uniform(1, 9, (30, 4, 3))
    ]
    result = evolve(population=150, generations=12, validation=range(50, 60), decisions=decisions)
    smith = rulelang.parse("fee * power / need", WORDS)
    assert result.fitness == pytest.approx(np.mean([new_cost()(smith, i) for i in range(50, 60)]))
    assert result.history_frame().loc[12, "best"] >= result.front_frame()["fitness"].min()


def test_processes_a_cluster_and_a_stop_with_resuming_all_give_one_result(tmp_path, client):
    seen = []

    def stop_at_two(now):
        seen.append((now.number, now.rule.size == now.best_size))
        return np.int64(now.number) == 2

    stopped = evolve(run_dir=tmp_path / "run", callback=stop_at_two)
    assert (seen, stopped.interrupted) == ([(0, True), (1, True), (2, True)], False)
    resumed = evolve(run_dir=tmp_path / "run", resume=True)
    assert resumed == evolve(workers=2) == evolve(callback=lambda _: 7)
    lean = {"vocabulary": WORDS, "population": 20, "generations": 1}
    there, here = (
        rulelang.evolve(None, lambda r: -r.size, cluster=c, **lean) for c in (client, None)
    )
    assert there == here


def test_a_cost_that_cannot_travel_or_is_no_number_is_named():
    lock = threading.Lock()
    with pytest.warns(InputWarning, match="one worker does it all"):
        rulelang.evolve("paper", lambda _: lock.locked(), population=4, generations=0, workers=2)
    with pytest.raises(InputError, match="must be a number, not 'None'"):
        rulelang.evolve("paper", lambda _: None)


def test_dimensions_of_ones_own():
    rule = rulelang.parse("param rate: energy / time = 7\nneed / rate - left", WORDS)
    assert rulelang.type_faults(rule) == []
    assert rulelang.parse(str(rule), WORDS) == rule
    assert "need is an energy but left is a time" in rulelang.type_faults(
        rulelang.parse("need + left", WORDS)
    )[0].replace("`", "")
    tidy = rulelang.simplify("max(0.5, need) / fee", vocabulary=WORDS)
    assert str(tidy).startswith("param floor: energy = 0.5\n")
    drawn = ramped(rulelang.load_grammar("derived", WORDS), Random(1), 300, 6, 40)
    assert not any(rulelang.type_faults(Rule(each.expression)) for each in drawn)
    with pytest.raises(InputError, match="terminal 'x': a dimension is like"):
        Vocabulary({"x": "size +"})


def test_the_commands_take_a_vocabulary(run, write):
    own = write("v.toml", 'extends = "scheduling"\n[terminals]\nsoc = "number"')
    assert run("rulelang", "check", "atc() / soc", "--vocabulary", own).status == 0
    assert "soc @" in run("rulelang", "grammar", "--vocabulary", own).out


def test_the_packing_example(examples):
    example = runpy.run_path(examples / "packing/packing.py")
    case = example["cases"]("or", 1, np.random.default_rng(5))[0]
    capacity, items = case[0], case[1][0, :150]
    for text in ("-room", "0", "-abs(room - item - 30)", examples / "packing/or.rule"):
        rule, rooms = rulelang.load_rule(text, example["WORDS"]), [capacity]
        for item in items.tolist():
            fitting = [i for i, room in enumerate(rooms) if room >= item]
            given = {"item": item, "capacity": capacity}
            rooms[max(fitting, key=lambda i: rule.priority(given | {"room": rooms[i]}))] -= item
            rooms += [capacity] * (rooms[-1] < capacity)
        assert (
            example["bins_used"](items, *example["preferences"](rule, capacity)) == len(rooms) - 1
        )
    result = example["evolve"]("or", 1, workers=1)
    assert result.fitness <= result.history[0].best < 6


def test_a_dimension_has_one_spelling(write):
    path = write("v.toml", '[terminals]\nitem = "Size"\nroom = "size"\n')
    with pytest.raises(rulelang.InputError, match="'size' is also written 'Size'"):
        rulelang.Vocabulary.read(path)
