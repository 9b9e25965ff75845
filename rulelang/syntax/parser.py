"""Rule text to a tree, with errors that point at the cause."""

import math
import re
from collections.abc import Iterable, Iterator, Mapping
from fractions import Fraction
from functools import cache
from itertools import zip_longest
from typing import Any

from lark import Lark, Token, UnexpectedCharacters, UnexpectedToken
from lark.exceptions import VisitError
from lark.visitors import Transformer_NonRecursive, v_args

from rulelang.io.errors import InputError, Source, counted, listed, quoted, suggestion
from rulelang.io.files import read_text
from rulelang.syntax.conditions import Sort, allowed_sorts, rebuilt, sort_of
from rulelang.syntax.functions import applied
from rulelang.syntax.operators import FUNCTIONS, OTHER_SPELLINGS
from rulelang.syntax.printer import format_expression
from rulelang.syntax.rule import BODY, Rule
from rulelang.syntax.statements import attach_comments, split_statements, with_keywords
from rulelang.syntax.tree import (
    MAX_DEPTH,
    MAX_SIZE,
    Call,
    Expression,
    Function,
    Hole,
    Let,
    LibraryCall,
    Number,
    Param,
    Reference,
    inlined,
    literal,
    map_leaves,
    terminals,
    walk,
)
from rulelang.syntax.units import Dimension, dimension_of, powers_of
from rulelang.syntax.values import value_of
from rulelang.syntax.vocabulary import DATA, RESERVED, Vocabulary, VocabularyLike, as_vocabulary

_MAX_TOKENS = 10 * MAX_SIZE
_NAME = r"\s*[^\W\d]\w*\s*"
_FUNCTION_HEADING = re.compile(rf"{_NAME}\((?:{_NAME}(?:,{_NAME})*|\s*)\)\s*")
_ASCII = {"−": "-", "–": "-", "×": "*", "·": "*", "⋅": "*", "÷": "/", "**": "^"}
_ASCII |= {"≤": "<=", "≥": ">=", "≠": "!="}
_WANTED = {
    "HOLE": "a number, a name or '('",
    "NUMBER": "a number",
    "THEN": "'then'",
    "ELSE": "'else'",
    "RPAR": "an operator or ')'",
    "PLUS": "an operator",
    "EQUAL": "'='",
    "NAME": "a name",
}


def parse(text: str, vocabulary: VocabularyLike | None = None, *, origin: str = "<rule>") -> Rule:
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
    return _parse(source, as_vocabulary(vocabulary), calling=())


def functions_of(vocabulary: Vocabulary) -> dict[str, Function]:
    """The vocabulary's functions by name. They are parsed when they are first needed."""
    parsed = vocabulary._parsed_functions
    if len(parsed) < len(vocabulary.functions):
        found: dict[str, Function] = {}
        for heading, body in vocabulary.functions:
            function = _function(heading, body, vocabulary, found)
            found[function.name] = function
        parsed.update(found)
    return parsed


def _function(
    heading: str, body: str, vocabulary: Vocabulary, earlier: dict[str, Function]
) -> Function:
    origin = f"the function {quoted(heading)}"
    match = _FUNCTION_HEADING.fullmatch(heading)
    if not match:
        raise InputError(f"{origin}: write its name and parameters, as in 'ramp(x)'")
    name, *parameters = re.findall(r"\w+", heading)
    taken = {*RESERVED, *OTHER_SPELLINGS, *earlier, *vocabulary.spellings()}
    if name in taken or name in vocabulary.library_files():
        raise InputError(f"{origin}: the name '{name}' is taken")
    if len(set(parameters) - RESERVED) < len(parameters):
        raise InputError(f"{origin}: each parameter needs a name of its own")
    source = Source(body, origin)
    tokens = _tokens(source, 0, len(body), vocabulary)
    if not tokens or tokens[0].type in ("PARAM", "LET"):
        raise source.error(0, "expected an expression")
    builder = _Builder(source, vocabulary, earlier, parameters=parameters)
    expression = builder.build(tokens)
    builder.require(expression, (Sort.VALUE,), tokens[0])
    if builder.scheme:
        raise source.error(0, "a scheme belongs to a rule, not to a function")
    return Function(name, tuple(parameters), inlined(expression))


def _parse(source: Source, vocabulary: Vocabulary, calling: tuple[str, ...]) -> Rule:
    """`calling` names the library rules that are being read, so that none can call itself."""
    tokens = _tokens(source, 0, len(source.text), vocabulary)
    if not tokens:
        raise source.error(len(source.text.rstrip()), "the rule is empty: expected an expression")

    def rule_of(statements: list[list[Token]]) -> Rule:
        builder = _Builder(source, vocabulary, functions_of(vocabulary), calling)
        *definitions, body = [builder.build(each) for each in statements]
        if isinstance(body, Param | Let):
            raise source.error(_end(tokens), "expected an expression after the definitions")
        builder.require(body, (Sort.VALUE, Sort.RANKING), statements[-1][0])
        builder.require_scheme_of_calls()
        keys = [*(each.name for each in definitions), BODY]
        comments = attach_comments(source.text, dict(zip(keys, statements, strict=True)))
        return Rule(
            body, tuple(definitions), comments=comments, source=source, scheme=builder.scheme
        )

    statements = split_statements(tokens, by_indentation=True)
    try:
        return rule_of(statements)
    except InputError as error:
        # What is indented may be the rule's expression, and not the rest of a `let`.
        unindented = split_statements(tokens, by_indentation=False)
        if unindented == statements:
            raise
        try:
            return rule_of(unindented)
        except InputError as other:
            raise (other if statements[-1][0].type == "LET" else error) from None


def parse_template(source: Source, start: int, end: int, vocabulary: Vocabulary) -> Expression:
    """Parse part of a grammar file as an expression or a condition, with `<holes>`."""
    tokens = _tokens(source, start, end, vocabulary)
    if not tokens or tokens[0].type in ("PARAM", "LET"):
        raise source.error(start, "expected an expression here")
    builder = _Builder(source, vocabulary, functions_of(vocabulary), holes=True)
    template = builder.build(tokens)
    if builder.scheme:
        raise source.error(start, f"write '{builder.scheme}:' on a line of its own, at the top")
    return inlined(template)


def require_scheme(source: Source, offset: int, name: str, vocabulary: Vocabulary) -> None:
    if not vocabulary.scheme(name):
        known = [each.name for each in vocabulary.schemes]
        hint = suggestion(name, known) or f"; the vocabulary has {listed(known) or 'none'}"
        raise source.error(offset, f"no scheme is named {quoted(name)}{hint}")


@cache
def _lark() -> Lark:
    syntax = (DATA / "rule.lark").read_text(encoding="utf-8")
    return Lark(syntax, start="statement", parser="lalr", lexer="basic")


def _tokens(source: Source, start: int, end: int, vocabulary: Vocabulary) -> list[Token]:
    tokens = with_keywords(list(_lexed(source, start, end)), vocabulary.spellings())
    # A library rule's name may have hyphens, as in `gp-large()`.
    for name in (each for each in vocabulary.library_files() if "-" in each):
        parts = [*re.split("(-)", name), "("]
        for i in range(len(tokens) - len(parts), -1, -1):
            if tokens[i] == parts[0] and tokens[i : i + len(parts)] == parts:
                tokens[i : i + len(parts) - 1] = [tokens[i].update("NAME", name)]
    return tokens


def _lexed(source: Source, start: int, end: int) -> Iterator[Token]:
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

    def __init__(
        self,
        source: Source,
        vocabulary: Vocabulary,
        functions: Mapping[str, Function],
        calling: tuple[str, ...] = (),
        *,
        holes: bool = False,
        parameters: Iterable[str] = (),
    ) -> None:
        super().__init__(visit_tokens=False)
        self._source = source
        self._vocabulary = vocabulary
        self._calling = calling
        self._holes = holes
        self._names: dict[str, Expression] = dict(vocabulary.spellings())
        self._names |= {name: Hole(name) for name in parameters}
        self._functions = functions
        self._schemes_called: dict[Token, str] = {}
        self.scheme = ""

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

    def with_scheme(self, name: Token, expression: Expression) -> Expression:
        require_scheme(self._source, _at(name), name, self._vocabulary)
        self.scheme = str(name)
        return expression

    def require_scheme_of_calls(self) -> None:
        """A formula that was made for a scheme would choose quite differently without it."""
        for name, scheme in self._schemes_called.items():
            if scheme not in ("", self.scheme):
                message = f"{name} is a {scheme} rule: begin the formula with '{scheme}:'"
                raise self._source.error(_at(name), message)

    def param(
        self, name: Token, dimension: Dimension | None, equal: Token, value: Expression
    ) -> Param:
        self.require(value, (Sort.VALUE,), equal)
        if not all(isinstance(each, Call | Number) for each in walk(value)):
            raise self._source.error(_at(equal) + 2, "expected a number, or arithmetic on numbers")
        number = value_of(value, {})
        if not math.isfinite(number):
            raise self._source.error(_at(equal) + 2, "a parameter must be a finite number")
        self._define(name, Reference(str(name)))
        written = "" if value == literal(number) else format_expression(value)
        return Param(str(name), number, dimension or Fraction(0), written)

    def let(self, name: Token, equal: Token, expression: Expression) -> Let:
        self.require(expression, (Sort.VALUE,), equal)
        self._define(name, Reference(str(name), expression.size, expression.depth))
        return Let(str(name), expression)

    def factor(self, name: Token, _: Token | None, power: float | None) -> Dimension:
        own = {n for each in self._vocabulary.terminals for n, _ in powers_of(each.dimension)}
        if name not in ("time", "number", *own):
            others = "".join(f"'{each}', " for each in sorted(own - {"time"}))
            raise self._source.error(_at(name), f"a unit is {others}'time', 'time^N' or 'number'")
        return dimension_of([(str(name), Fraction(repr(1 if power is None else power)))])

    def compound(self, left: Dimension, sign: Token, right: Dimension) -> Dimension:
        return left + right if sign.type == "TIMES" else left - right

    def signed(self, minus: Token | None, digits: Token) -> float:
        return self.number(digits).value * (-1 if minus else 1)

    def number(self, digits: Token) -> Number:
        if math.isinf(float(digits)):
            raise self._source.error(_at(digits), "this number is too large for a float")
        return Number(float(digits))

    def name(self, name: Token) -> Expression:
        if name in self._names:
            return self._names[name]
        meant = self._vocabulary.terminal_known_as(name)
        if name in FUNCTIONS or name in OTHER_SPELLINGS or name in self._functions:
            hint = f"; write {name}(...)"
        elif name in self._vocabulary.library_files():
            hint = f"; write {name}() to use that library rule"
        elif meant and self._names[meant.name] is meant:
            hint = f"; did you mean '{meant.name}'? {meant.help}".rstrip()
        else:
            hint = suggestion(name, self._names)
        raise self._source.error(_at(name), f"unknown name {quoted(name)}{hint}")

    def hole(self, name: Token) -> Hole:
        if not self._holes:
            raise self._source.error(_at(name), f"{name} belongs in a grammar, not in a rule")
        return Hole(name[1:-1])

    def named(self, name: Token, _: Token, value: Expression) -> tuple[Token, Expression]:
        return name, value

    def call(self, name: Token, *args: Any) -> Expression:
        op = FUNCTIONS.get(name) or OTHER_SPELLINGS.get(name)
        if op is None and name not in self._functions:
            return self._library_call(name, args)
        if any(isinstance(each, tuple) for each in args):
            raise self._source.error(_at(name), f"{name} takes no named arguments")
        if op is None:
            return self._function_call(name, args)
        if name in ("min", "max"):
            while len(args) > 2:
                args = (self._apply(op.name, name, *args[:2]), *args[2:])
        self._require_count(name, args, op.arity)
        return self._apply(op.name, name, *args)

    def _require_count(self, name: Token, args: tuple[Any, ...], count: int) -> None:
        if len(args) != count:
            wanted = counted(count, "argument")
            raise self._source.error(_at(name), f"{name} takes {wanted}, not {len(args)}")

    def _function_call(self, name: Token, args: tuple[Any, ...]) -> LibraryCall:
        function = self._functions[name]
        self._require_count(name, args, len(function.parameters))
        for each in args:
            self.require(each, (Sort.VALUE,), name)
        node = applied(function, args, _at(name))
        self._require_within_limits(node, name)
        return node

    def _library_call(self, name: Token, args: tuple[Any, ...]) -> LibraryCall:
        rule = self._library_rule(name)
        given: dict[str, Expression] = {}
        for each, in_turn in zip_longest(args, list(rule.params)[: len(args)], fillvalue=""):
            key, value = each if isinstance(each, tuple) else (in_turn, each)
            if key not in rule.params or key in given:
                takes = (
                    f"takes {listed(rule.params)}, once" if rule.params else "takes no arguments"
                )
                raise self._source.error(_at(name), f"{name} {takes}")
            self.require(value, (Sort.VALUE,), name)
            given[str(key)] = value

        def filled(leaf: Expression) -> Expression:
            return given.get(leaf.name, literal(leaf.value)) if isinstance(leaf, Param) else leaf

        node = LibraryCall(str(name), tuple(given.items()), map_leaves(rule.expression, filled))
        self._require_within_limits(node, name)
        return node

    def _library_rule(self, name: Token) -> Rule:
        files = self._vocabulary.library_files()
        if name not in files:
            functions = [*FUNCTIONS, *OTHER_SPELLINGS, *self._functions, *files]
            hint = "; write '*' to multiply" if name in self._names else suggestion(name, functions)
            raise self._source.error(_at(name), f"unknown function {quoted(name)}{hint}")
        if name in self._calling:
            raise self._source.error(_at(name), f"the library rule {name} calls itself")
        source = Source(read_text(files[name]), str(files[name]))
        rule = _parse(source, self._vocabulary.base or self._vocabulary, (*self._calling, name))
        for each in terminals(rule.expression):
            if each not in self._vocabulary.terminals:
                message = f"{name} reads the terminal '{each.name}', which a column hides here"
                raise self._source.error(_at(name), message)
        self._schemes_called[name] = rule.scheme
        return rule

    def infix(self, left: Expression, sign: Token, right: Expression) -> Expression:
        return self._apply(_ASCII.get(sign, str(sign)), sign, left, right)

    def negation(self, sign: Token, operand: Expression) -> Expression:
        return self._apply("neg", sign, operand)

    def plus(self, _: Token, operand: Expression) -> Expression:
        return operand

    def denial(self, keyword: Token, operand: Expression) -> Expression:
        return self._apply("not", keyword, operand)

    def comparison(self, *parts: Any) -> Expression:
        """`0 < slack < p` means `0 < slack and slack < p`."""
        joined, *others = map(self.infix, parts[::2], parts[1::2], parts[2::2])
        for each in others:
            joined = self._apply("and", parts[1], joined, each)
        return joined

    def conditional(
        self, keyword: Token, condition: Expression, then: Expression, otherwise: Expression
    ) -> Expression:
        return self._apply("when", keyword, condition, then, otherwise)

    def python_conditional(
        self, then: Expression, keyword: Token, condition: Expression, otherwise: Expression
    ) -> Expression:
        return self.conditional(keyword, condition, then, otherwise)

    def require(self, node: Expression, allowed: tuple[Sort, ...], near: Token) -> None:
        """A hole passes for any sort: the grammar checks it once it knows them all."""
        sort = sort_of(inlined(node) if isinstance(node, LibraryCall) else node)
        if sort not in allowed and not isinstance(node, Hole):
            is_own = isinstance(node, Call) and sort is not Sort.VALUE
            raise self._source.error(getattr(node, "at", 0) if is_own else _at(near), sort.value)

    def _define(self, name: Token, meaning: Reference) -> None:
        # A definition may hide a terminal, so that new terminals never break an old file.
        if name in FUNCTIONS or isinstance(self._names.get(name), Reference):
            raise self._source.error(_at(name), f"{quoted(name)} is already defined")
        self._names[str(name)] = meaning

    def _apply(self, op: str, token: Token, *args: Expression) -> Call:
        for place, arg in enumerate(args):
            self.require(arg, allowed_sorts(op, place), token)
        node = rebuilt(op, args, _at(token))
        self._require_within_limits(node, token)
        return node

    def _require_within_limits(self, node: Expression, token: Token) -> None:
        if node.size > MAX_SIZE:
            message = f"more than the limit of {MAX_SIZE:,} nodes once its lets are expanded"
            raise self._source.error(_at(token), f"the rule has {message}")
        if node.depth > MAX_DEPTH:
            message = f"nested deeper than the limit of {MAX_DEPTH}"
            raise self._source.error(_at(token), f"{message} (each term of a sum is one level)")
