"""The words and lines of a rule file: its keywords, its statements, and their comments."""

import re
from collections.abc import Iterable, Mapping, Sequence
from itertools import zip_longest

from lark import Token

from rulelang.syntax.rule import END, Comments

_DEFINES = ("PARAM", "LET")
_CAN_END = ("NAME", "NUMBER", "RPAR", "HOLE")
_CONTINUES = (
    "PLUS",
    "TIMES",
    "DIVIDE",
    "POWER",
    "COMPARISON",
    "THEN",
    "ELSE",
    "AND",
    "OR",
    "TIEBREAK",
)
_CAN_BEGIN = ("NAME", "NUMBER", "LPAR", "HOLE")
_INFIX_WORDS = ("and", "or", "tiebreak")
_SUPERSCRIPTS = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹", "0123456789")
_RAISED = re.compile("(.*?)([⁰¹²³⁴⁵⁶⁷⁸⁹]+)")


def with_keywords(tokens: Sequence[Token], known: Iterable[str]) -> list[Token]:
    """Tell keywords and raised digits from names. Where a known name can stand, it is one."""
    names = set(known)
    found: list[Token] = []
    for token, following in zip_longest(tokens, tokens[1:]):
        before = found[-1] if found else None
        after_operand = before is not None and before.type in _CAN_END
        if token.type != "NAME":
            found.append(token)
        elif before is not None and before.type in _DEFINES:
            names.add(token)
            found.append(token)
        elif token in _INFIX_WORDS and before is not None and after_operand:
            begins_statement = token in names and token.line != before.line
            found.append(token if begins_statement else token.update(token.upper()))
        elif (
            token == "not"
            and following is not None
            and (token not in names or _follows(following, token))
        ):
            found.append(token.update("NOT"))
        elif token not in names and (raised := _RAISED.fullmatch(token)):
            found += [token.update("NAME", raised[1])] if raised[1] else []
            found += [
                token.update("POWER", "^"),
                token.update("NUMBER", raised[2].translate(_SUPERSCRIPTS)),
            ]
        else:
            found.append(token)
    return found


def _follows(operand: Token, token: Token) -> bool:
    """Whether an operand comes straight after the token, which then cannot be a name."""
    return operand.type in _CAN_BEGIN and operand.line == token.line and operand not in _INFIX_WORDS


def split_statements(tokens: Iterable[Token], *, by_indentation: bool) -> list[list[Token]]:
    """A definition ends with its line unless it is plainly unfinished; the expression runs on."""
    statements: list[list[Token]] = []
    nesting = 0
    for token in tokens:
        if not statements or (
            nesting <= 0 and _ends_before(statements[-1], token, by_indentation=by_indentation)
        ):
            statements.append([])
        statements[-1].append(token)
        nesting += (token == "(") - (token == ")")
    return statements


def _ends_before(statement: list[Token], token: Token, *, by_indentation: bool) -> bool:
    first = statement[0]
    last = statement[-1]
    if first.type not in _DEFINES or token.line == last.line or last.type not in _CAN_END:
        return False
    is_indented = first.type == "LET" and (token.column or 0) > (first.column or 0)
    if by_indentation and is_indented and token.type in ("MINUS", "IF"):
        return False
    return token.type not in _CONTINUES


def attach_comments(text: str, statements: Mapping[str, list[Token]]) -> dict[str, Comments]:
    """Comments by statement. Those inside a statement of several lines move above it."""
    lines = text.split("\n")
    attached = {}
    done = 0
    for key, tokens in statements.items():
        first = tokens[0].line or 1
        last = tokens[-1].line or 1
        inside = [comment for comment in map(_comment, lines[first - 1 : last - 1]) if comment]
        above = (*_between(lines[done : first - 1]), *inside)
        attached[key] = Comments(above, _comment(lines[last - 1]))
        done = last
    attached[END] = Comments(_between(lines[done:]))
    return attached


def _comment(line: str) -> str:
    return line[line.index("#") :].rstrip() if "#" in line else ""


def _between(lines: list[str]) -> tuple[str, ...]:
    """Comment lines, with each run of blank lines kept as one."""
    comments = [_comment(line) for line in lines]
    return tuple(each for i, each in enumerate(comments) if each or i == 0 or comments[i - 1])
