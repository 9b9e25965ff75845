"""Rule text to a tree, with errors that point at the cause."""

import math
from collections.abc import Iterable, Iterator
from fractions import Fraction
from functools import cache
from typing import Any

from lark import Lark, Token, UnexpectedCharacters, UnexpectedToken
from lark.exceptions import VisitError
from lark.visitors import Transformer_NonRecursive, v_args

from rulelang.io.errors import Source, quoted, suggestion
from rulelang.syntax.operators import FUNCTIONS
from rulelang.syntax.rule import BODY, Rule
from rulelang.syntax.statements import attach_comments, split_statements
from rulelang.syntax.tree import (
    MAX_DEPTH,
    MAX_SIZE,
    Call,
    Expression,
    Hole,
    Let,
    Number,
    Param,
    Reference,
)
from rulelang.syntax.vocabulary import DATA, Vocabulary, default_vocabulary

_MAX_TOKENS = 10 * MAX_SIZE
_ASCII = {"−": "-", "–": "-", "×": "*", "·": "*", "⋅": "*", "÷": "/", "**": "^"}
_ASCII |= {"≤": "<=", "≥": ">=", "≠": "!="}
_WANTED = {
    "HOLE": "a number, a name or '('",
    "NUMBER": "a number",
    "THEN": "'then'",
    "ELSE": "'else'",
    "EQUAL": "'='",
    "COMPARISON": "a comparison such as '<'",
    "RPAR": "an operator or ')'",
    "PLUS": "an operator",
    "NAME": "a name",
}


def parse(text: str, vocabulary: Vocabulary | None = None, *, origin: str = "<rule>") -> Rule:
    """Parse the text of a `.rule` file, or a bare expression.

    Parameters
    ----------
    text
        Comments, `param` and `let` lines, then one expression.
    vocabulary
        The terminals that the rule may read. The default is the scheduling vocabulary.
    origin
        What to call the text in error messages.

    Raises
    ------
    InputError
        With the line, the column and the cause.
    """
    source = Source(text.replace("\r\n", "\n").replace("\r", "\n"), origin)
    statements = split_statements(_tokens(source, 0, len(source.text)))
    if not statements:
        raise source.error(len(source.text.rstrip()), "the rule is empty: expected an expression")
    builder = _Builder(source, vocabulary or default_vocabulary(), holes=False)
    *definitions, body = [builder.build(tokens) for tokens in statements]
    if isinstance(body, Param | Let):
        raise source.error(_end(statements[-1]), "expected an expression after the definitions")
    keys = [*(each.name for each in definitions), BODY]
    comments = attach_comments(source.text, dict(zip(keys, statements, strict=True)))
    return Rule(body, tuple(definitions), comments=comments, source=source)


def parse_template(source: Source, start: int, end: int, vocabulary: Vocabulary) -> Expression:
    """Parse part of a grammar file as an expression with `<holes>`."""
    tokens = list(_tokens(source, start, end))
    if not tokens or tokens[0].type in ("PARAM", "LET"):
        raise source.error(start, "expected an expression here")
    return _Builder(source, vocabulary, holes=True).build(tokens)


@cache
def _lark() -> Lark:
    syntax = (DATA / "rule.lark").read_text(encoding="utf-8")
    return Lark(syntax, start="statement", parser="lalr", lexer="basic")


def _tokens(source: Source, start: int, end: int) -> Iterator[Token]:
    nesting = 0
    try:
        for count, token in enumerate(_lark().lex(source.text[start:end])):
            token.start_pos = start + _at(token)
            nesting += (token == "(") - (token == ")")
            if nesting > MAX_DEPTH:
                raise source.error(_at(token), f"nested deeper than the limit of {MAX_DEPTH}")
            if count > _MAX_TOKENS:
                raise source.error(_at(token), f"too long for the limit of {MAX_SIZE:,} nodes")
            yield token
    except UnexpectedCharacters as error:
        offset = start + (error.pos_in_stream or 0)
        raise source.error(offset, f"unexpected character {quoted(error.char)}") from None


def _at(token: Token) -> int:
    return token.start_pos or 0


def _end(tokens: list[Token]) -> int:
    return _at(tokens[-1]) + len(tokens[-1])


def _wanted(accepted: Iterable[str]) -> str:
    found = (words for kind, words in _WANTED.items() if kind in accepted)
    return next(found, "the end of the line")


@v_args(inline=True)
class _Builder(Transformer_NonRecursive[Token, Any]):
    """Turns one statement after another into trees, and remembers the names they define."""

    def __init__(self, source: Source, vocabulary: Vocabulary, holes: bool) -> None:
        super().__init__(visit_tokens=False)
        self._source = source
        self._holes = holes
        self._names: dict[str, Expression] = dict(vocabulary.spellings())

    def build(self, tokens: list[Token]) -> Any:
        parser = _lark().parse_interactive()
        try:
            for token in tokens:
                parser.feed_token(token)
            return self.transform(parser.feed_eof(tokens[-1]))
        except UnexpectedToken as error:
            ended = error.token.type == "$END"
            found = "the text ends" if ended else f"found {quoted(error.token)}"
            message = f"expected {_wanted(parser.accepts())}, but {found}"
            raise self._source.error(_end(tokens) if ended else _at(error.token), message) from None
        except VisitError as error:
            raise error.orig_exc from None

    def statement(self, meaning: Any) -> Any:
        return meaning

    def param(self, name: Token, dimension: Fraction | None, value: float) -> Param:
        self._define(name, Reference(str(name)))
        return Param(str(name), value, dimension or Fraction(0))

    def let(self, name: Token, expression: Expression) -> Let:
        self._define(name, Reference(str(name), expression.size, expression.depth))
        return Let(str(name), expression)

    def unit(self, name: Token, _: Token | None, power: float | None) -> Fraction:
        if name not in ("time", "number"):
            raise self._source.error(_at(name), "a unit is 'time', 'time^N' or 'number'")
        return Fraction(repr(1 if power is None else power)) * (name == "time")

    def signed(self, minus: Token | None, digits: Token) -> float:
        return self.number(digits).value * (-1 if minus else 1)

    def number(self, digits: Token) -> Number:
        if math.isinf(float(digits)):
            raise self._source.error(_at(digits), "this number is too large for a float")
        return Number(float(digits))

    def name(self, name: Token) -> Expression:
        if name in self._names:
            return self._names[name]
        hint = f"; write {name}(...)" if name in FUNCTIONS else suggestion(name, self._names)
        raise self._source.error(_at(name), f"unknown name {quoted(name)}{hint}")

    def hole(self, name: Token) -> Hole:
        if not self._holes:
            raise self._source.error(_at(name), f"{name} belongs in a grammar, not in a rule")
        return Hole(name[1:-1], _at(name))

    def call(self, name: Token, *args: Expression) -> Expression:
        if name not in FUNCTIONS:
            hint = "; write '*' to multiply" if name in self._names else suggestion(name, FUNCTIONS)
            raise self._source.error(_at(name), f"unknown function {quoted(name)}{hint}")
        op = FUNCTIONS[name]
        if name in ("min", "max"):
            while len(args) > 2:
                args = (self._apply(op.name, name, *args[:2]), *args[2:])
        if len(args) != op.arity:
            wanted = "1 argument" if op.arity == 1 else f"{op.arity} arguments"
            raise self._source.error(_at(name), f"{name} takes {wanted}, not {len(args)}")
        return self._apply(op.name, name, *args)

    def infix(self, left: Expression, sign: Token, right: Expression) -> Expression:
        return self._apply(_ASCII.get(sign, str(sign)), sign, left, right)

    def negation(self, sign: Token, operand: Expression) -> Expression:
        return self._apply("neg", sign, operand)

    def plus(self, _: Token, operand: Expression) -> Expression:
        return operand

    def conditional(
        self, keyword: Token, left: Expression, sign: Token, *rest: Expression
    ) -> Expression:
        return self._apply("if" + _ASCII.get(sign, sign), keyword, left, *rest)

    def _define(self, name: Token, meaning: Reference) -> None:
        # A definition may hide a terminal, so that new terminals never break an old file.
        if name in FUNCTIONS or isinstance(self._names.get(name), Reference):
            raise self._source.error(_at(name), f"{quoted(name)} is already defined")
        self._names[str(name)] = meaning

    def _apply(self, op: str, token: Token, *args: Expression) -> Call:
        node = Call(op, args, _at(token))
        if node.size > MAX_SIZE:
            message = f"more than the limit of {MAX_SIZE:,} nodes once its lets are expanded"
            raise self._source.error(node.at, f"the rule has {message}")
        if node.depth > MAX_DEPTH:
            message = f"nested deeper than the limit of {MAX_DEPTH}"
            raise self._source.error(node.at, f"{message} (each term of a sum is one level)")
        return node
