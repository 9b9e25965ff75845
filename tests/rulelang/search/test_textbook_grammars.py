from random import Random

import pytest

from rulelang import InputError, Rule, derivable, load_grammar, parse
from rulelang.search.derivation import ramped
from rulelang.search.variation import MUTATIONS

GRAMMARS = {
    """<e> ::= <e><op><e> |
               <f>(<e>) | <v> | <d><d>.<d>
       <op> ::= + | - | /
       <f> ::= exp | abs
       <v> ::= p | d
       <d> ::= GE_RANGE:10""": (["abs(p - d) / 42.5"], ["p * d", "0.25", "log(p)"]),
    """<r> ::= "if" <test> 'then' <t> "else" <t> | "-" <t>  # "quotes"
       <test> ::= <t> <cmp> <t> | <test> <join> <test> | not <test>
       <join> ::= "and" | "or"
       <cmp> ::= < | ">="
       <t> ::= "p" | "d" | "max(" <t> "," <t> ")" """: (
        ["if p < d then p else d", "if not p >= d or d < p then p else max(p, d)"],
        ["if p > d then p else d"],
    ),
    """<sum> ::= <sign> <term> <tail>
       <tail> ::= + <term> <tail> | ""
       <sign> ::= - | ""
       <term> ::= p | <int> * d
       <int> ::= <digit> | <digit> <int>
       <digit> ::= 1 | 2""": (["-p + 121 * d + p"], ["p - p", "3 * d"]),
    """<r> ::= <e> | <r> tiebreak <e>
       <e> ::= -d | min(<args>) | atc(g=<c>) | 1e-<n>
       <args> ::= <e>, p
       <n> ::= 1 | 2
       <c> ::= 0.5 | 2""": (["-d tiebreak min(atc(g=2), p) tiebreak 0.01"], ["atc(g=3)"]),
}


@pytest.mark.parametrize("text", GRAMMARS, ids=range(len(GRAMMARS)))
def test_a_textbook_grammar_derives_what_it_says(text):
    grammar, rng = load_grammar(text), Random(1)
    inside, outside = GRAMMARS[text]
    assert all(derivable(parse(each), grammar) for each in inside)
    assert not any(derivable(parse(each), grammar) for each in outside)
    for each in ramped(grammar, rng, 40, 5, 40):
        made = rng.choice(list(MUTATIONS.values()))(each, grammar, rng, 40).expression
        assert parse(str(Rule(made))).expression == made
        assert derivable(Rule(made), grammar)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (
            "<e> ::= <f>(<e>) | p\n<f> ::= exp | sin",
            ["2:15: unknown function 'sin'", "`<e> ::= <f>(<e>)` derives `sin(p)`"],
        ),
        ("<e> ::= <e> <op> <e> | p\n<op> ::= + | %", ["derives `p % p`"]),
        ("<e> ::= <e> <e> | p", ["`<e> ::= <e> <e>` derives", "no rule"]),
        ("<e> ::= <e> + <t> | p\n<t> ::= p < d", ["a condition is not a number", "`p + p < d`"]),
        ("<e> ::= -<e> | p tiebreak d", ["only at the top"]),
        ("<e> ::= <d>.<d>.<d>\n<d> ::= 1 | 2", ["`<e> ::= <d>.<d>.<d>` derives `1.1.1`"]),
        ("<e> ::= p * <i>\n<i> ::= GE_RANGE:dataset_n_vars", ["GE_RANGE needs a number"]),
    ],
)
def test_a_grammar_that_derives_text_which_is_no_rule_is_refused_with_an_example(text, words):
    with pytest.raises(InputError) as error:
        load_grammar(text)
    assert all(each in str(error.value) for each in words), error.value
