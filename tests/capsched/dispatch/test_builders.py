"""One suite for the reference builder and the compiled one."""

from itertools import permutations
from random import Random
from unittest import mock

import numpy as np
import pytest
from hypothesis import given, reject, settings
from hypothesis import strategies as st

import capsched
from capsched import InputError, Instance, load_rule
from capsched.dispatch.batch import Batch, Decision
from capsched.dispatch.reference import builder as reference
from capsched.dispatch.reference.partial import PartialSchedule
from capsched.dispatch.reference.terminals import terminal_values
from rulelang import Rule, load_grammar
from rulelang.search.derivation import ramped
from tests import oracles
from tests.strategies import (
    TERMINALS,
    depot_instances,
    expressions,
    instances,
    one_peak_instances,
    rankings,
)

SAWTOOTH = Instance([90, 7, 33, 60, 2], [5, 9, 50, 70, 80], [(t, 3 + t % 2) for t in range(150)])
RANGES = {
    "real": (-np.inf, np.inf),
    "unit": (0, 1),
    "positive": (1e-9, np.inf),
    "nonnegative": (0, np.inf),
}
pytestmark = pytest.mark.filterwarnings("ignore::rulelang.InputWarning")
builders = pytest.mark.parametrize(
    "build", [reference.schedule, capsched.schedule], ids=["reference", "compiled"]
)


@builders
@pytest.mark.parametrize(
    ("rule", "starts"),
    [
        ("edd", [0, 5, 3, 7]),
        ("spt", [5, 3, 1, 0]),  # A tie in duration goes to the earlier due date.
        ("0 tiebreak -p", [5, 3, 1, 0]),
        ("-p tiebreak d", [5, 1, 3, 0]),
        ("-p tiebreak d + 0 / (d - 3)", [5, 1, 3, 0]),  # The undecided job is never among the tied.
        ("p / 0", [0, 5, 3, 7]),
        ("-exp(1000 * p)", [0, 5, 3, 7]),
        ("d + 0 / (d - 5)", [5, 3, 0, 2]),  # The undecided job is due before the best one.
    ],
)
def test_schedules_worked_by_hand(build, rule, starts):
    instance = Instance([3, 2, 2, 1], [3, 6, 5, 9], 1)
    assert build(instance, load_rule(rule)).starts == starts


@builders
def test_a_short_job_takes_the_room_before_an_outage(build):
    instance = Instance([5, 3], [1, 99], [(0, 1), (4, 0), (6, 1)])
    assert build(instance, load_rule("edd")).starts == [6, 0]


@builders
def test_jobs_left_without_room_are_named(build):
    instance = Instance([2, 3], [9, 1], [(0, 1), (4, 0)], ids=["van", "bus"])
    with pytest.raises(InputError, match=r"no room: van$"):
        build(instance, load_rule("edd"))
    with pytest.raises(InputError, match=r"no room: bus$"):
        capsched.evaluate(["spt"], [instance])


@builders
def test_huge_times_cost_nothing(build):
    instance = Instance([10**12] * 3, [0] * 3, [(10**12, 2)])
    assert build(instance, load_rule("atc")).total_tardiness == 7 * 10**12


@builders
def test_decimal_times_are_exact_and_rules_see_the_users_unit(build):
    instance = Instance([0.1, 0.2, 1.5], [0.1, 0.3, 0.35], 1)
    assert build(instance, load_rule("edd")).jobs[1] == ("2", 0.1, 0.3, 0)
    for rule in ("if p > 1 then 1 else 0", "param h: time = 1\nif p > h then 1 else 0"):
        assert build(instance, load_rule(rule)).starts == [1.5, 1.6, 0]


@builders
@given(instances(), expressions())
def test_schedules_are_feasible_and_left_shifted(build, instance, expression):
    oracles.assert_feasible_and_left_shifted(build(instance, Rule(expression)))


@settings(max_examples=400)
@given(instances(jobs=20), rankings())
def test_both_builders_give_the_same_starts(instance, expression):
    rule = Rule(expression)
    assert capsched.schedule(instance, rule).starts == reference.schedule(instance, rule).starts


@given(instances(jobs=8, ends_open=False), expressions())
def test_both_builders_strand_the_same_jobs(instance, expression):
    def outcome(build):
        try:
            return build(instance, Rule(expression)).starts
        except InputError as error:
            return str(error).split("no room")[1]

    assert outcome(capsched.schedule) == outcome(reference.schedule)


@given(
    st.lists(one_peak_instances(), min_size=7, max_size=8),
    st.lists(instances(fewest=10), max_size=1),
    rankings(names=("p", "d", "gamma", "pbar", "window")),
)
def test_a_block_of_single_peaks_matches_the_reference(peaks, others, expression):
    problems, rule = others + peaks, Rule(expression)
    expected = [reference.schedule(each, rule).total_tardiness for each in problems]
    assert capsched.evaluate([rule], problems).tolist() == [expected]


@pytest.mark.parametrize("grammar", ["paper", "typed", "capacity"])
@pytest.mark.parametrize("workers", [1, 2])
def test_instances_in_lock_step_match_the_reference(grammar, workers):
    problems = [each for n in (9, 10, 11, 2) for each in capsched.generate(jobs=n, count=4, seed=n)]
    problems += capsched.generate("large", jobs=11, max_capacity=4, count=3)
    rules = [
        Rule(each.expression) for each in ramped(load_grammar(grammar), Random(workers), 40, 6, 32)
    ]
    expected = [
        [reference.schedule(each, rule).total_tardiness for each in problems] for rule in rules
    ]
    assert capsched.evaluate(rules, problems, workers).tolist() == expected


@settings(max_examples=40)
@given(instances(jobs=4))
def test_some_order_of_choices_is_optimal(instance):
    def following(order):
        return reference.build(instance, lambda _, __, candidates: min(candidates, key=order.index))

    totals = [following(order).total_tardiness for order in permutations(range(len(instance)))]
    assert min(totals) == oracles.optimum(instance)


@builders
@given(instances(), st.integers(0, 10**6))
def test_a_well_typed_rule_does_not_care_about_the_unit(build, instance, seed):
    rule = Rule(ramped(load_grammar("capacity"), Random(seed), 8, 6, 32)[-1].expression)
    doubled = Instance(
        [2 * p for p in instance.durations],
        [2 * d for d in instance.due_dates],
        [(2 * start, level) for start, level in instance.capacity],
    )
    assert build(doubled, rule).starts == [2 * start for start in build(instance, rule).starts]


@pytest.mark.parametrize("count", [1, 19])
def test_only_a_rule_above_its_cutoff_is_abandoned(count):
    batch = Batch(capsched.generate(count=count, seed=3))
    program = batch.compile(load_rule("spt").expression)
    total = batch.totals([program]).sum()
    assert batch.totals([program] * 2, [total, total / 2]).sum(axis=1).tolist() == [total, np.inf]


def test_a_rule_with_more_hoisted_values_than_columns():
    rule = load_rule(" + ".join(f"gamma / (p * {i} + d)" for i in range(1, 40)))
    instance = capsched.generate(jobs=15)[0]
    assert capsched.schedule(instance, rule).starts == reference.schedule(instance, rule).starts


@settings(max_examples=250)
@given(
    instances() | instances(jobs=8, ends_open=False) | st.just(SAWTOOTH) | depot_instances(),
    st.integers(0, 11),
)
def test_every_terminal_has_the_reference_value(instance, placed):
    batch, partial = Batch([instance]), PartialSchedule(instance)
    rank = {job: i for i, job in enumerate(instance.due_order.tolist())}
    prefix = []
    try:
        for _ in range(placed % len(instance)):
            gamma, candidates = partial.next_decision()
            job = candidates[placed % len(candidates)]
            partial.place(job)
            prefix.append(rank[job])
        gamma, candidates = partial.next_decision()
    except InputError:
        reject()  # Jobs are stranded, so there is no decision to look at.
    expected = terminal_values(partial, gamma)
    for name, terminal in TERMINALS.items():
        found = Decision(batch, batch.compile(terminal), np.array(prefix)).priorities
        assert found.tolist() == pytest.approx([expected[job][name] for job in candidates]), name
        low, high = RANGES[terminal.range]
        assert low <= found.min() <= found.max() <= high


def test_terminals_worked_by_hand():
    instance = Instance([4, 2, 6], [3, 9, 20], [(0, 2), (6, 1)])
    values = terminal_values(PartialSchedule(instance), 0)
    columns = {name: [values[job][name] for job in range(3)] for name in TERMINALS}
    assert columns["gap"] == [2, 4, 0]
    assert columns["fit"] == [0, 0, 1]
    assert columns["lateness"] == [1, -5.5, -12.5]  # The middles are poured at 1, 2.5 and 4.5.
    assert (columns["clear"][0], columns["nlate"][0], columns["wait"][0]) == (1.5, 1, 0)


@given(instances(jobs=20) | instances(jobs=8, ends_open=False), rankings(names=("p", "d", "delay")))
def test_a_rule_that_ignores_the_decision_chooses_alike_by_tournament(instance, expression):
    def outcome(build):
        try:
            return build(instance, Rule(expression)).starts
        except InputError as error:
            return str(error).split("no room")[1]

    with mock.patch("capsched.dispatch.packing._SMALLEST_TOURNAMENT", 0):
        assert outcome(capsched.schedule) == outcome(reference.schedule)


@pytest.mark.timeout(60)
def test_a_rule_that_ignores_the_decision_takes_no_quadratic_time():
    count = 700_000
    due_dates = np.random.default_rng(1).permutation(count)
    instance = Instance.unchecked(np.ones(count, int), due_dates, np.array([0]), np.array([1]))
    assert (capsched.schedule(instance, "edd").start_ticks == due_dates).all()


def test_the_outline_gives_up_on_a_long_job_to_save_three_short_ones():
    instance = Instance([6, 2, 2, 2], [6, 7, 7, 7], 1)
    assert PartialSchedule(instance).delays == pytest.approx({0: 6, 1: 0, 2: 0, 3: 0})


def test_single_precision_gives_nearly_the_same_totals_and_is_not_used_for_long_times():
    rules = ["atc", "gp-large", "-log(p / pbar) - (max(0, slack) / pbar)^0.7"]
    batch = Batch(capsched.generate("large", count=24, seed=3))
    programs = [batch.compile(load_rule(each).expression) for each in rules]
    assert np.mean(batch.totals(programs, single_precision=True) == batch.totals(programs)) > 0.9
    long = Batch([Instance([10**8 + 1, 10**8], [0, 0], 1)])
    assert (
        long.totals([long.compile(load_rule("spt").expression)], single_precision=True)
        == 3 * 10**8 + 1
    )


@settings(max_examples=300)
@given(depot_instances(), rankings())
def test_both_builders_agree_on_the_wider_problem(instance, expression):
    rule = Rule(expression)
    try:
        expected = reference.schedule(instance, rule)
    except InputError:
        with pytest.raises(InputError, match="no room"):
            capsched.schedule(instance, rule)
        return
    found = capsched.schedule(instance, rule)
    assert found.starts == expected.starts
    oracles.assert_feasible_and_left_shifted(found)
    assert capsched.evaluate([rule], [instance]).item() == pytest.approx(found.cost)
    assert capsched.check(instance, found).cost == found.cost


@pytest.mark.parametrize("objective", ["tardiness", "late-jobs", "makespan"])
def test_a_batch_of_mixed_instances_matches_the_reference(objective):
    families = ("weighted", "depot", "paper")
    problems = [each for name in families for each in capsched.generate(name, jobs=9, count=9)]
    rules = [load_rule(each) for each in ("watc", "wmdd", "demand * (r - d - delay)")]
    expected = [
        [reference.schedule(each.judged_by(objective), rule).cost for each in problems]
        for rule in rules
    ]
    assert capsched.evaluate(rules, problems, objective=objective).tolist() == expected


@builders
def test_a_rule_reads_a_further_column(build):
    instance = Instance([2, 3, 1], [9] * 3, 1, columns={"State of charge (%)": [80, 15, 40]})
    assert build(instance, load_rule("-state_of_charge", instance.vocabulary)).starts == [4, 0, 3]


@settings(max_examples=30)
@given(instances(jobs=5))
def test_moores_rule_leaves_the_fewest_jobs_late_on_one_machine(instance):
    alone = Instance(instance.durations, instance.due_dates, 1).judged_by("late-jobs")
    assert capsched.schedule(alone, "moore").cost == oracles.optimum(alone)


def test_a_decision_offers_no_job_that_is_not_released():
    # Whole vectors of these jobs are unreleased, and the builder passes over those.
    releases = [0, 0, *range(10, 28)]
    batch = Batch([Instance([1] * 20, list(range(20)), 1, releases=releases)])
    program = batch.compile(load_rule("-d").expression)
    assert Decision(batch, program, np.array([], np.int64)).candidates.tolist() == [0, 1]
    assert Decision(batch, program, np.array([1, 0])).candidates.tolist() == [2]
