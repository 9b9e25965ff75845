import itertools
import math
import operator
from fractions import Fraction

import mpmath
import pytest
from hypothesis import given, settings

import capsched
from capsched.dispatch.reference.builder import chooser
from capsched.dispatch.reference.partial import PartialSchedule
from capsched.dispatch.reference.terminals import terminal_values
from rulelang import InputError, Rule, explain_simplification, parse, simplify, type_faults
from rulelang.syntax.conditions import keys_of
from rulelang.syntax.operators import CORE
from rulelang.syntax.tree import Call, Number
from rulelang.syntax.values import value_of
from tests.strategies import expressions, instances, rankings

NAMES = ("p", "d", "gamma", "pbar")


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("d * (p / p)", "d"),
        ("d * (gamma / gamma)", "d * (gamma / gamma)"),
        ("p + gamma / gamma * d - p", "gamma / gamma * d"),
        ("d + 0 * (1 / gamma)", "d + 0 / gamma"),
        ("d / (p + p + 0.5 * p - (0.1 + 0.2) * p + pbar)", "d / (2.2 * p + pbar)"),
        ("d / max(p, p + pbar)", "d / (p + pbar)"),
        ("p + min(0, exp(d))", "p"),
        ("max(max(p, d), max(d, p - gamma))", "max(p, d)"),
        ("2 * (gamma - d)", "-d"),
        ("exp(-d / pbar)", "-d"),
        ("1 / p", "-p"),
        ("1 / d", "1 / d"),
        ("gamma * d", "gamma * d"),
        ("0.5^(d - gamma)", "-d"),
        ("d^2", "d^2"),
        ("(d * pbar + 3)^3", "d"),
        ("sqrt(d)", "sqrt(d)"),
        ("(2 * p + 2 * d + gamma) / pbar", "p + d"),
        ("p + d + p / (d - d)", "0 / 0"),
        ("if p > 0 then d else 1 / 0", "d"),
        ("p + d / 3 + d / 3", "p + d / 1.5"),
        ("p * 9^9^9^9 + d", "p * 9^9^387420489 + d"),
        ("max(p, 0.3)", "max(p, 0.3)"),
        ("slack + gamma + p - 2 * d", "-d"),
        ("-allowance", "-d"),
        ("p * (d - gamma - p)", "p * slack"),
        ("d / (allowance - slack)", "d / p"),
        ("max(0, slack) + min(0, slack)", "slack"),
        ("(max(0, 2 * slack) + max(slack, 0)) / p", "max(slack, 0) / p"),
        ("p * max(p * d, p * gamma)", "p * (p * max(d, gamma))"),
        ("-max(2 * d, 2 * p)", "-max(d, p)"),
        ("p * (max(d, gamma + p) - gamma - p)", "p * max(slack, 0)"),
        ("max(p, pmin) * min(rank, n) * max(1, rank)", "p * rank * rank"),
        ("-d + fit * fit * p - fit * p", "-d"),
        ("-d + pair * (1 - pair) * p", "-d"),
        ("fit^3 * p - d", "fit * p - d"),
        ("fit / fit * d", "fit / fit * d"),
        ("exp(d)", "exp(d)"),  # It overflows, and then jobs tie.
        ("exp(gamma) + d", "exp(gamma) + d"),
        ("if p > 0 or d > p then d else p", "d"),
        ("if p > 0 and not d > p then d else gap", "if d <= p then d else gap"),
        ("-d tiebreak gamma tiebreak -3 * p tiebreak -d", "-d tiebreak -p"),
        ("atc(g=0.25) + 0 * p + gap", "atc(g=0.25) + gap"),
    ],
)
def test_exact(text, expected):
    assert str(simplify(parse(text), exact=True)) == expected


@pytest.mark.parametrize(
    ("text", "expected", "repairs"),
    [
        ("d_j − 0.43", "d", [("d - 0.43", "d")]),
        ("exp((0.43 - d) / pbar) / p", "exp(-d / pbar) / p", [("0.43 - d", "-d")]),
        ("d / max(p, 0.3)", "d / p", [("max(p, 0.3)", "p")]),
        ("p * min(d, 0.3) + d", "p * 0.3 + d", [("min(d, 0.3)", "0.3")]),
        (
            "max(d - gamma, 0.3)",
            "max(allowance, 0)",
            [("max(d - gamma, 0.3)", "max(d - gamma, 0)")],
        ),
        ("p * (d + 0.5 - d)", "p", []),
    ],
)
def test_repairs_are_listed(text, expected, repairs):
    result = explain_simplification(text)
    assert str(result.rule) == expected
    assert [(each.before, each.after) for each in result.repairs] == repairs
    assert not result.unrepaired


@pytest.mark.parametrize(
    ("text", "declared"),
    [
        ("1 / (p * (1 + max(0, slack)))", "offset: time = 1"),
        ("p / (gamma + 0.5) + d / pbar", "offset: time = 0.5"),
        ("-p * max(0.3, slack)", "floor: time = 0.3"),
        ("p / max(slack, 0.3)", "floor: time = 0.3"),
        ("-min(d, 480) - p", "ceiling: time = 480"),
        ("(0.5 - slack / 480) / p", "offset: time = 240"),
        ("if slack < 0.5 then -p else -d", "threshold: time = 0.5"),
        ("d * (1 / p + 3)", "offset: time^-1 = 3"),
        ("exp(-0.02 * max(0, slack)) / p", "scale: time^-1 = 0.02"),
    ],
)
def test_a_number_that_matters_is_kept_with_a_unit(text, declared):
    result = explain_simplification(text)
    assert [each.after for each in result.repairs] == [f"param {declared}"]
    assert result.repairs[0].why.startswith("kept")
    assert not type_faults(parse(str(result.rule)))
    instances = capsched.generate(count=20, jobs=20, max_capacity=3)
    before, after = capsched.evaluate([text, result.rule], instances)
    assert before.tolist() == after.tolist()


@pytest.mark.parametrize("text", ["sqrt(-0.5) - p", "1 / (1 - 1) + p", "max(log(0), d)"])
def test_an_undefined_constant_stays_undecided(text):
    assert str(simplify(text)) == "0 / 0"


@pytest.mark.parametrize(("binary", "expected"), [(True, "x + y"), (False, "x * x + y")])
def test_only_a_binary_terminal_equals_its_square(binary, expected):
    vocabulary = {"x": {"range": "unit", "binary": binary}, "y": "number"}
    assert str(simplify("x * x + y", vocabulary=vocabulary)) == expected


def test_a_binary_terminal_needs_the_unit_range():
    with pytest.raises(InputError, match="must have the range"):
        parse("x", {"x": {"range": "positive", "binary": True}})


def test_a_new_parameter_takes_no_name_that_is_in_use():
    tidy = simplify(parse("let floor = max(2, slack)\n-p * floor"))
    assert str(tidy) == "param floor2: time = 2\nlet floor = max(floor2, slack)\n-p * floor"


@pytest.mark.parametrize("text", ["p + p * d", "p / pbar + exp(d)"])
def test_what_has_no_safe_repair_is_left_and_pointed_out(text):
    result = explain_simplification(text)
    assert (str(result.rule), len(result.unrepaired)) == (text, 1)


@pytest.mark.parametrize(
    ("text", "name"),
    [
        ("exp(-d / pbar)", "edd"),
        ("pbar / p", "spt"),
        ("gamma - 2 * max(p + gamma, d)", "mdd"),
        ("1 / p * exp(-4 * max(d - p - gamma, 0) / pbar)", "atc:g=0.25"),
        ("d", None),
    ],
)
def test_library_rules_are_recognised(text, name):
    assert explain_simplification(text).library_rule == name


def test_write_keeps_comments_and_parameters_and_names_repeats(run, write):
    text = "# mine\nparam g = 2  # tune\nlet s = d - 0.4 + 0  # gone\nlet t = p * 1 + pbar\n"
    path = write(
        "a.rule",
        text + "(3 * d - gamma) / t + g * exp((3 * d - gamma) / p) + 2 * s\n",
    )
    result = run("rulelang", "simplify", path, "--write", "--json").json
    assert result["repairs"][0]["from"] == "d - 0.4 + 0"
    written = path.read_text()
    assert written.startswith("# mine\nparam g = 2  # tune\n")
    assert "# gone" in written
    assert "let t = p + pbar" in written
    assert "let x1 = " in written
    assert parse(written).size == result["size_after"] < result["size_before"]
    run("rulelang", "simplify", path, "--write")
    assert path.read_text() == written


def test_write_refuses_anything_but_a_file(run):
    assert run("rulelang", "simplify", "atc", "--write").status == 2
    assert run("rulelang", "simplify", "-d + 0.4").out.splitlines()[0] == "-d"


@pytest.mark.parametrize(
    "text",
    [
        "p" + "^9" * 150,
        "(" * 60 + "p + d" + ")^6" * 60,
        "(" * 60 + "9" + ")^6" * 60 + " * p + d",
        "".join(f"{('min', 'max')[i % 2]}({'pd'[i % 2]} + {i} * gamma, " for i in range(60))
        + "p"
        + ")" * 60,
        " * ".join(f"(p + {i} * d + gamma)" for i in range(60)),
        "1e308 * 1e308 * p + 5e-324 * d / 1e308",
        "exp(" * 199 + "p" + ")" * 199,
        " + ".join(["p", "d"] * 100),
    ],
    ids=lambda text: text[:12],
)
def test_hard_inputs_end(text):
    assert parse(str(simplify(text))).size <= parse(text).size


class UndecidedError(Exception):
    pass


class OutOfReachError(Exception):
    pass


_BINARY = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "min": min,
    "max": max,
}
_SIGNS = {"<": [-1], "<=": [-1, 0], ">": [1], ">=": [0, 1], "==": [0], "!=": [-1, 1]}
_GRAIN = Fraction(1, 10**120)


def precise(node, job):
    """Exact for arithmetic, and good to 150 digits otherwise."""
    if not isinstance(node, Call):
        return Fraction(repr(node.value)) if isinstance(node, Number) else job[node.name]
    if node.op.startswith("if"):
        gap = precise(Call("-", node.args[:2]), job)
        return precise(node.args[2 if (gap > 0) - (gap < 0) in _SIGNS[node.op[2:]] else 3], job)
    args = [precise(arg, job) for arg in node.args]
    a, b = args[0], args[-1]
    if (
        (node.op == "/" and b == 0)
        or (node.op == "log" and a <= 0)
        or (node.op == "sqrt" and a < 0)
    ):
        raise UndecidedError
    if node.op == "^" and ((a == 0 and b < 0) or (a < 0 and b.denominator > 1)):
        raise UndecidedError
    if node.op in ("exp", "^") and abs(b) > 40:
        raise OutOfReachError
    if node.op in _BINARY:
        value = _BINARY[node.op](a, b)
    elif node.op in ("neg", "abs"):
        value = -a if node.op == "neg" else abs(a)
    else:
        with mpmath.workdps(160):
            function = mpmath.power if node.op == "^" else getattr(mpmath, node.op)
            value = Fraction(
                str(function(*(mpmath.mpf(x.numerator) / x.denominator for x in args)))
            )
    simple = value.limit_denominator(10**30)
    value = simple if abs(value - simple) < _GRAIN else value
    if value and not 1e-25 < abs(value) < 1e25:
        raise OutOfReachError
    return value


def ranking(expression, jobs):
    values = []
    for job in jobs:
        try:
            values.append(precise(expression, job))
        except UndecidedError:
            values.append(None)
    decided = [value for value in values if value is not None]
    order = [(a - b > _GRAIN) - (b - a > _GRAIN) for a, b in itertools.combinations(decided, 2)]
    return [value is None for value in values], order


@settings(max_examples=300)
@given(expressions(tuple(CORE), NAMES) | expressions(("+", "-", "*", "/", "neg", "max"), NAMES))
def test_exact_keeps_the_ranking_and_the_undecided_set(expression):
    result = simplify(Rule(expression), exact=True)
    assert result.size <= expression.size
    assert str(simplify(parse(str(result)), exact=True)) == str(result)
    assert type_faults(Rule(expression)) or not type_faults(result)
    for gamma, pbar in [(0, 2), (3, "1/2"), ("1/2", 1)]:
        jobs = [
            dict(zip(NAMES, map(Fraction, (p, d, gamma, pbar)), strict=True))
            for p, d in [(1, 0), (2, 3), (3, 3), ("1/2", -2), (2, 1), ("1/10", "1/2"), (1, -1)]
        ]
        try:
            expected, found = ranking(expression, jobs), ranking(result.expression, jobs)
        except OutOfReachError:
            continue
        assert found == expected


@settings(max_examples=120)
@given(rankings())
def test_repairing_never_grows_a_rule_and_is_idempotent(expression):
    result = simplify(Rule(expression))
    assert result.size <= expression.size
    assert simplify(parse(str(result))) == result


@pytest.mark.filterwarnings("ignore::rulelang.InputWarning")
@settings(max_examples=250)
@given(rankings(), instances())
def test_exact_changes_no_schedule_but_where_rounding_settles_a_tie(expression, instance):
    rules = Rule(expression), simplify(Rule(expression), exact=True)
    ours, theirs = (capsched.schedule(instance, each).starts for each in rules)
    partial = PartialSchedule(instance)
    while ours != theirs:
        gamma, candidates = partial.next_decision()
        a, b = (chooser(each.expression)(partial, gamma, candidates) for each in rules)
        if a != b:
            values = terminal_values(partial, gamma)
            for each in rules:
                key = keys_of(each.expression)[0]
                assert math.isclose(
                    value_of(key, values[a]), value_of(key, values[b]), abs_tol=1e-9
                )
            return
        partial.place(a, gamma)


@pytest.mark.parametrize(
    ("written", "shorter"),
    [
        ("min(-p, min(d, -gamma))", "min(d, -max(p, gamma))"),
        ("-max(d, gamma + pbar) - p", "-max(allowance, pbar) - p"),
        ("-exp(d / pbar) / (-p / (d / gamma))", "exp(d / pbar) / (p / (d / gamma))"),
    ],
)
def test_signs_cancel_and_shared_terms_leave_a_maximum(written, shorter):
    assert simplify(written, exact=True).size <= parse(shorter).size
