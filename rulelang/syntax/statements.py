"""The lines of a rule file: where statements end, and which comments belong to each."""

from collections.abc import Iterable, Mapping

from lark import Token

from rulelang.syntax.rule import END, Comments

_DEFINES = ("PARAM", "LET")
_CAN_END = ("NAME", "NUMBER", "RPAR")
_CONTINUES = ("PLUS", "TIMES", "DIVIDE", "POWER", "COMPARISON", "THEN", "ELSE")


def split_statements(tokens: Iterable[Token]) -> list[list[Token]]:
    """A definition ends with its line unless it is plainly unfinished; the expression runs on."""
    statements: list[list[Token]] = []
    nesting = 0
    for token in tokens:
        if not statements or (nesting <= 0 and _ends_before(statements[-1], token)):
            statements.append([])
        statements[-1].append(token)
        nesting += (token == "(") - (token == ")")
    return statements


def _ends_before(statement: list[Token], token: Token) -> bool:
    last = statement[-1]
    return (
        statement[0].type in _DEFINES
        and token.line != last.line
        and last.type in _CAN_END
        and token.type not in _CONTINUES
    )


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
