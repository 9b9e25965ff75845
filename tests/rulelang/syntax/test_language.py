import copy
import math
import pickle
import subprocess
import sys

import pytest
from hypothesis import given
from hypothesis import strategies as st

import rulelang
from rulelang import InputError, Rule, load_rule, parse, type_faults
from tests.strategies import rankings

JOB = {"p": 2, "d": 10, "gamma": 0, "pbar": 4}


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("-p^2", -4),
        ("2^3^2", 512),
        ("2 ** -1 * 4", 2),
        ("pow(p, 3)", 8),
        ("d - p - 1", 7),
        ("d / p / 5", 1),
        ("1 + 2 * 3", 7),
        ("min(d, 7, p)", 2),
        ("d_j − p_i × p̄ · 2 + γ + γ(α)", -6),
        ("if p < d then 1 else 1 / 0", 1),
        ("if p >= d then 1 else if p == 2 then 5 else 6", 5),
        ("exp(1000)", math.inf),
        ("(-10)^1001", -math.inf),
        ("exp(-745)", 5e-324),
        ("0^0", 1),
        ("let p = p * p\nlet q = (p +\n 1)\nq\n - d", -5),
        ("let q = p\n-d", -10),
        ("if p < 3 or d < 3 and p > 3 then 1 else 0", 1),
        ("if not p > 3 and d < 3 then 1 else 0", 0),
        ("if not (p > 3 and d < 3) then 1 else 0", 1),
        ("if gamma > 0 and d / gamma > 2 then 1 else 7", 7),
        ("if 1 < p <= 2 then 1 else 0", 1),
        ("1 if p > d else 2 if p > 1 else 3", 2),
        ("-d tiebreak p tiebreak 1", (-10, 2, 1)),
        ("ln(p / 2) + d² + (p + 1)³ - 2²", 123),
        ("mdd() + 2 * spt()", -14),
        ("param k = 2\natc(g=k) * atc(2)", math.exp(-1) ** 2 / 4),
        ("param g: time = 2^3 / 4\ng", 2),
        ("let a = d\n  - p\n  if p > 1 else 0\n-a", -8),
        ("let a = d\n  -a", -10),
        (
            "let and = 1\nlet or = 2\nlet not = 3\n"
            "if not - or < and and not not < or then 5 else 6",
            6,
        ),
        ("let tiebreak = p\nlet ln = 3\nlet d² = 1\ntiebreak + ln + d²", 6),
    ],
)
def test_values(text, value):
    assert parse(text).priority(JOB) == value


@pytest.mark.parametrize(
    "cause", ["p / gamma", "0^-1", "(-p)^0.5", "log(0)", "sqrt(-p)", "exp(999) - exp(999)"]
)
@pytest.mark.parametrize(
    "context",
    ["x", "min(x, 1)", "max(1, x)", "exp(x)", "x^0", "1^x", "0 * x", "if x != 1 then 1 else 1"],
)
def test_undecided_survives_every_operator(cause, context):
    assert math.isnan(parse(f"let x = {cause}\n{context}").priority(JOB))


@given(rankings(numbers=st.floats(0, allow_infinity=False).map(abs)))
def test_printing_and_parsing_round_trips(expression):
    assert parse(str(Rule(expression))).expression == expression


@pytest.mark.parametrize(
    ("text", "printed"),
    [
        ("((p) + (d * 2.50))", "p + d * 2.5"),
        ("param g = 1/3\ngp-large()+atc(g=(g))", "param g = 1 / 3\ngp-large() + atc(g=g)"),
        ("1 if (p<d) and (not (d<0)) else 0", "if p < d and not d < 0 then 1 else 0"),
        ("p - (d - 1)", "p - (d - 1)"),
        ("(-p)**(2.0)", "(-p)^2"),
        ("p^(-(d^2))", "p^-d^2"),
        ("0.0000001 + 1e+22", "1e-7 + 1e22"),
    ],
)
def test_printing_is_minimal(text, printed):
    assert str(parse(text)) == printed


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("p +\n  gama", "x.rule:2:3: unknown name 'gama'; did you mean 'gamma'?\n    gama\n    ^"),
        ("max(p, d", "1:9: expected an operator or ')'"),
        ("p d", "1:3: expected an operator"),
        ("p < d", "1:3: a condition is not a number"),
        ("if p then 1 else 0", "a condition is needed here"),
        ("2 * (p tiebreak d)", "1:8: `tiebreak` stands only at the top"),
        ("atc(h=1)", "atc takes g"),
        ("atc + 1", "write atc()"),
        ("d - now", "did you mean 'gamma'? The earliest time"),
        ("-ProcessingTime", "did you mean 'p'?"),
        ("param g = 1 / 0\ng", "finite"),
        ("p * ", "1:4: expected a number, a name or '('"),
        ("p $ d", "unexpected character '$'"),
        ("exp(p, d)", "exp takes 1 argument, not 2"),
        ("# nothing", "empty"),
        ("param g = 1", "expected an expression after"),
        ("param g = p\ng", "expected a number"),
        ("let a = p\nlet a = d\na", "2:5: 'a' is already defined"),
        ("let a = a\na", "unknown name 'a'"),
        ("1e999", "too large"),
        ("__import__(p)", "unknown function"),
        ("(" * 5000 + "p" + ")" * 5000, "limit of 200"),
        ("-" * 5000 + "p", "limit of 200"),
        ("p" + " + p" * 5000, "limit of 200"),
        (
            "let a0 = p\n" + "".join(f"let a{i + 1} = a{i} + a{i}\n" for i in range(60)) + "a60",
            "10,000 nodes",
        ),
    ],
    ids=lambda value: value[:20],
)
def test_errors_name_the_place_and_the_cause(text, message):
    with pytest.raises(InputError) as error:
        parse(text, origin="x.rule")
    assert message in str(error.value)


def test_the_deepest_rule_allowed_works():
    rule = parse("-" * 199 + "p")
    assert parse(str(rule)) == rule
    assert rule.priority(JOB) == -2
    assert not type_faults(rule)


@pytest.mark.parametrize(
    "text",
    ["atc", "max(0, d) + 0 * p * p", "sqrt(p * d) + p", "p^2 / d - gamma", "(p / d)^(d / p)",
     "param h: time = 30\nd - h", "param k = 2\np^k + p * d", "(p^(1/3))^3 + p"],
)  # fmt: skip
def test_well_typed(text):
    assert type_faults(load_rule(text)) == []


@pytest.mark.parametrize(
    "text",
    ["d - 0.43", "exp(d)", "p + p * d", "2^p", "p^(d / p)", "if p < 1 then 1 else 2",
     "if p < d then p else 2", "(d - 1) * p + p + d"],
)  # fmt: skip
def test_ill_typed_in_one_place(text):
    assert len(type_faults(parse(text))) == 1


def test_library_rules_take_parameters():
    assert load_rule("atc:g=0.25").priority(JOB) == math.exp(-8) / 2
    with pytest.raises(InputError, match="no parameter is named 'k'"):
        load_rule("atc:k=1")
    with pytest.raises(InputError, match="did you mean 'atc'"):
        load_rule("atcc")


def test_a_heading_cannot_escape_its_comment():
    assert parse(parse("-d").with_heading(["a\np +\rq"]).to_text()) == parse("-d")


def test_rulelang_loads_nothing_heavy():
    code = "import sys, rulelang.cli; print({'capsched', 'sympy', 'numpy'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


def test_a_vocabulary_file_is_checked(write):
    good = write("v.toml", "[terminals.w]\ndimension = 1\naliases = ['ω']")
    assert str(parse("ω", rulelang.Vocabulary.read(good))) == "w"
    with pytest.raises(InputError, match="did you mean 'dimension'"):
        rulelang.Vocabulary.read(write("v.toml", "[terminals.w]\ndimention = 1"))


def test_the_deepest_rule_can_be_copied_and_pickled():
    rule = parse("param g = 2\n" + " - ".join(["p", "g"] * 100))
    assert rule.expression.depth == 200
    for twin in (copy.deepcopy(rule), pickle.loads(pickle.dumps(rule))):
        assert twin == rule
        assert twin.priority({"p": 1}) == 1 - 99 - 200


@pytest.mark.parametrize("text", ["sin(p)", "setup", "q", "let gamma = 1\nnow"])
def test_nothing_is_suggested_that_is_far_off_or_would_not_work(text):
    with pytest.raises(InputError) as error:
        parse(text)
    assert "did you mean" not in str(error.value)
