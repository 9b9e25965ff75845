"""Waiting rules, on the reference builder and the compiled one."""

from decimal import Decimal

import numpy as np
import pytest
from hypothesis import given, reject, settings
from hypothesis import strategies as st

import capsched
import rulelang
from capsched import InputError, Instance, load_rule
from capsched.dispatch.batch import Batch, Decision
from capsched.dispatch.reference import builder as reference
from capsched.dispatch.reference.partial import PartialSchedule
from capsched.dispatch.reference.terminals import terminal_values
from capsched.dispatch.waiting import as_waiting
from rulelang import Rule, RuleSet
from tests import oracles
from tests.strategies import TERMINALS, depot_instances, instances, rankings

pytestmark = pytest.mark.filterwarnings("ignore::rulelang.InputWarning")
builders = pytest.mark.parametrize(
    "build", [reference.schedule, capsched.schedule], ids=["reference", "compiled"]
)
# Two vans are there at once. The lorry comes a minute later, and needs the whole limit.
LORRY = Instance(
    [4, 6, 1, 3],
    [20, 20, 20, 4],
    50,
    ids=["van", "bus", "bike", "lorry"],
    releases=[0, 0, 0, 1],
    demands=[11, 22, 1, 50],
)


def outcome(build, instance, rule):
    try:
        return build(instance, rule).starts
    except InputError as error:
        return str(error).split("no room")[1]


@builders
def test_a_waiting_rule_keeps_room_for_the_lorry_and_fills_the_gap_before_it(build):
    assert build(LORRY, load_rule("-d")).starts == [0, 0, 0, 6]
    assert build(LORRY, load_rule("waiting: -d")).starts == [4, 4, 0, 1]


@builders
@pytest.mark.parametrize(("release", "start"), [(12, 13), (13, 0)])
def test_a_waiting_rule_looks_three_mean_durations_ahead(build, release, start):
    instance = Instance(
        [13, 1, 1, 1], [97, 98, 99, 0], 3, releases=[0, 0, 0, release], demands=[1, 1, 1, 3]
    )
    assert build(instance, load_rule("waiting: -d")).starts[0] == start


@settings(max_examples=400)
@given(depot_instances(jobs=18) | instances(), rankings())
def test_both_builders_give_the_same_feasible_left_shifted_schedule(instance, expression):
    rule = Rule(expression, scheme="waiting")
    expected = outcome(reference.schedule, instance, rule)
    assert outcome(capsched.schedule, instance, rule) == expected
    if isinstance(expected, list):
        found = capsched.schedule(instance, rule)
        oracles.assert_feasible_and_left_shifted(found)
        assert capsched.evaluate([rule], [instance]).item() == pytest.approx(found.cost)


@given(depot_instances(), rankings())
def test_waiting_only_for_what_starts_first_is_not_waiting(instance, expression):
    plain = Rule(expression)
    same = Rule(as_waiting(plain), scheme="waiting")
    assert outcome(capsched.schedule, instance, same) == outcome(capsched.schedule, instance, plain)


@settings(max_examples=150)
@given(depot_instances(jobs=14), st.integers(0, 13))
def test_every_terminal_has_the_reference_value_beside_jobs_in_the_future(instance, placed):
    partial = PartialSchedule(instance)
    rank = {job: i for i, job in enumerate(instance.due_order.tolist())}
    prefix = []
    try:
        for _ in range(placed % len(instance)):
            _, candidates = partial.next_decision(waiting=True)
            job = max(candidates, key=partial.earliest)
            partial.place(job)
            prefix.append(rank[job])
        gamma, candidates = partial.next_decision(waiting=True)
    except InputError:
        reject()  # Jobs are stranded, so there is no decision to look at.
    expected = terminal_values(partial, gamma)
    batch = Batch([instance])
    bounds = instance.vocabulary.under("waiting").spellings()
    for name, terminal in TERMINALS.items():
        program = batch.compile(terminal, scheme="waiting")
        found = Decision(batch, program, np.array(prefix)).priorities
        assert found.tolist() == pytest.approx([expected[job][name] for job in candidates]), name
        for job in candidates:
            values = expected[job]
            assert all(values[name] >= values.get(each, each) for each in bounds[name].at_least)


def test_the_terminals_worked_by_hand():
    limit = [(0, 40), (10, 10), (14, 40)]
    instance = Instance(
        [4, 6, 2], [12, 30, 5], limit, releases=[2, 0, 4], demands=[30, 10, 20], weights=[1, 2, 3]
    )
    partial = PartialSchedule(instance)
    partial.place(2)  # From 4 to 6, which leaves no room for the first job.
    values = terminal_values(partial, 0)
    columns = {name: [values[job][name] for job in (0, 1)] for name in TERMINALS}
    assert columns["earliest"] == [6, 0]
    assert columns["hold"] == [6, 0]
    assert columns["margin"] == [0, 24]  # The first job is due at 12, but the limit drops at 10.
    assert columns["share"] == [0.75, 0.25]
    assert columns["relative_demand"] == [1.5, 0.5]
    assert columns["relative_weight"] == [0.5, 1]
    # From 2 to 12 falls the work of the first and the last job, and a third of the second's.
    assert columns["crowding"] == pytest.approx([(120 + 40 + 20) / (320 + 20), 220 / 1080])


def test_the_terminals_of_a_job_whose_window_lies_in_an_outage():
    # The first job cannot end by its due date, so its window runs to its earliest end, at 4.
    instance = Instance([4, 5], [1, 20], [(0, 0), (10, 8), (30, 2)], demands=[2, 2])
    values = terminal_values(PartialSchedule(instance), 10)
    assert values[0]["share"] == 0.25
    # No capacity falls into that window, so the job's own work of 8 stands in for it.
    assert values[0]["crowding"] == pytest.approx((8 + 2) / 8)


@pytest.mark.parametrize(("place", "pair"), [(8, 1), (9, 0)])
def test_the_terminal_pair_looks_at_eight_jobs_on_two_machines(place, pair):
    durations = [7] * 9
    durations[place - 1] = 3  # After a job of 7, this one would end at the drop.
    instance = Instance(durations, range(9), [(0, 2), (10, 1)])
    assert terminal_values(PartialSchedule(instance), 0)[0]["pair"] == pair
    batch = Batch([instance])
    decision = Decision(batch, batch.compile(TERMINALS["pair"]), np.array([]))
    assert decision.priorities[0] == pair


def test_rules_of_both_kinds_in_one_batch_match_the_reference():
    problems = capsched.generate("fleet", jobs=12, count=9) + capsched.generate(jobs=9, count=2)
    rules = [
        load_rule(each) for each in ("gp-depot", "watc", "-margin", "waiting: crowding", "edd")
    ]
    expected = [[reference.schedule(each, rule).cost for each in problems] for rule in rules]
    assert capsched.evaluate(rules, problems).tolist() == expected


def test_times_beyond_a_floats_whole_numbers_still_give_a_feasible_schedule():
    durations = [Decimal(10**12 - each) - Decimal("0.001") for each in range(30)]
    instance = Instance(durations, [0] * 30, 3, demands=[2, 1, 3] * 10)
    found = capsched.schedule(instance, "waiting: demand")
    assert found.start_ticks.max() > 2**53
    for start in found.start_ticks:
        running = (found.start_ticks <= start) & (start < found.end_ticks)
        assert instance.demand_ticks[running].sum() <= 3


@pytest.mark.parametrize("mode", ["best", "vote", "staged", "rollout"])
def test_a_set_may_mix_rules_that_wait_with_rules_that_do_not(mode):
    rules = RuleSet(tuple(map(load_rule, ["watc", "gp-depot", "edd", "waiting: -margin - hold"])))
    for instance in capsched.generate("depot", jobs=14, count=4):
        found = capsched.schedule(instance, rules, mode=mode)
        assert capsched.check(instance, found).ok
        if mode != "vote":
            assert found.cost <= capsched.evaluate(rules.rules, [instance]).min()


def test_in_a_vote_a_rule_that_does_not_wait_chooses_as_it_does_alone():
    rules = RuleSet(tuple(map(load_rule, ["waiting: -d", "edd", "edd"])))
    assert capsched.schedule(LORRY, rules, mode="vote").starts == [0, 0, 0, 6]


def test_an_explanation_says_that_the_rule_waited_and_for_what():
    lorry = capsched.explain(LORRY, "lorry", "waiting: -d")
    assert (lorry.start, len(lorry.candidates)) == (1, 4)
    assert "waited for it, though another job could have started at 0" in " ".join(lorry.reasons)
    assert "until the end of lorry" in capsched.explain(LORRY, "van", "waiting: -d").reasons[-1]


def test_a_column_hides_a_new_terminal_from_the_user_but_not_from_the_library():
    plain = capsched.generate("depot", jobs=20)[0]
    names = ("earliest", "margin", "crowding", "relative_weight")
    jobs = {"weights": plain.weights, "releases": plain.releases, "demands": plain.demands}
    columns = dict.fromkeys(names, plain.durations)
    own = Instance(plain.durations, plain.due_dates, plain.capacity, columns=columns, **jobs)
    for build in (capsched.schedule, reference.schedule):
        for name in names:
            rule = load_rule(name, own.vocabulary)
            assert build(own, rule).starts == capsched.schedule(plain, "lpt").starts
        shipped = load_rule("gp-depot", own.vocabulary)
        assert build(own, shipped).starts == capsched.schedule(plain, "gp-depot").starts
    with pytest.raises(InputError, match="which a column hides"):
        load_rule("waiting: gp-depot() + margin", own.vocabulary)
    evolved = capsched.evolve(own, population=12, generations=1, batch=8).best
    assert evolved.scheme == "waiting"


def test_tidying_keeps_the_scheme_and_knows_that_a_candidate_may_be_unreleased():
    assert str(rulelang.simplify("-max(r, gamma) - p")) == "-p"
    assert str(rulelang.simplify("waiting: -max(r, gamma) - p")) == "waiting: -max(r, gamma) - p"
    assert str(rulelang.simplify("waiting: gamma - earliest + 0 * p")) == "waiting: -earliest"
    assert rulelang.explain_simplification("waiting: -d").library_rule is None
    pruned = capsched.prune("waiting: -d + 0.0001 * p", [LORRY])
    assert (pruned.rule.scheme, pruned.tardiness_after) == ("waiting", 0)


@pytest.mark.parametrize("to", ["python", "c", "latex", "sympy"])
def test_an_export_says_that_the_rule_waits(to):
    assert "waiting" in rulelang.export("waiting: -margin", to)


def test_the_scheme_is_part_of_the_text():
    text = "param a = 2\n# Why\nwaiting: -margin - a * hold  # So\n"
    assert rulelang.parse(text).to_text() == text
    assert rulelang.parse("waiting: -d") != rulelang.parse("-d")
    assert rulelang.parse("let waiting = -d\nwaiting").scheme == ""


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("wating: -d", "no scheme is named 'wating'; did you mean 'waiting'"),
        ("gp-depot() + p", "gp-depot is a waiting rule"),
    ],
)
def test_a_scheme_is_never_lost_in_silence(text, message):
    with pytest.raises(InputError, match=message):
        rulelang.parse(text)


def test_evolution_waits_where_there_are_releases_unless_another_grammar_is_named():
    depots = capsched.generate("depot", jobs=15, count=8)
    small = {"population": 12, "generations": 1, "batch": 8}
    found = capsched.evolve(depots, start_from="watc", **small)
    assert {each.scheme for each in (found.best, *found.finalists)} == {"waiting"}
    assert found.train_tardiness == pytest.approx(capsched.evaluate([found.best], depots).mean())
    assert capsched.evolve(depots, grammar="capacity", **small).best.scheme == ""
    with pytest.raises(InputError, match="not waiting rules"):
        capsched.evolve(depots, grammar="capacity", start_from="waiting: -d", **small)


def test_tuning_fits_a_waiting_rule_as_one():
    depots = capsched.generate("depot", jobs=15, count=8)
    found = capsched.tune("param a = 0.05\nwaiting: -d - a * hold", depots, time_limit=0.5)
    assert found.rule.scheme == "waiting"
    assert found.tardiness_after < found.tardiness_before


def test_the_station_refuses_a_waiting_rule():
    with pytest.raises(InputError, match="cannot plan with a waiting rule"):
        capsched.Station(3, 0.5, rule="waiting: -d")


def test_harm_and_risk_worked_by_hand():
    # The first two jobs cannot run together. The third fits beside either.
    instance = Instance([10, 4, 4], [12, 7, 4], 10, demands=[6, 6, 4], weights=[1, 3, 2])
    values = terminal_values(PartialSchedule(instance), 0)
    assert [values[job]["harm"] for job in range(3)] == [7 * 1.5, 2 * 0.5, 0]
    assert [values[job]["risk"] for job in range(3)] == [2, 7, 0]


def test_the_default_searches_at_a_depot_says_so_and_repeats():
    depot = capsched.generate("depot", jobs=40, seed=5)[0]
    found = capsched.schedule(depot, workers=1)
    alone = capsched.schedule(depot, "portfolio-depot")
    assert found.method.endswith(" + short search")
    assert "search" not in alone.method
    assert found.cost < alone.cost
    assert capsched.check(depot, found).ok
    assert capsched.schedule(depot, workers=2).starts == found.starts
    assert [capsched.explain(depot, job).start for job in depot.ids[:3]] == found.starts[:3]


def test_the_default_does_not_search_without_releases_or_demands():
    assert "search" not in capsched.schedule(capsched.generate("weighted", jobs=9)[0]).method
