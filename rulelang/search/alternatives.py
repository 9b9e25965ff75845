"""A grammar as it is written: for each nonterminal, alternatives of words and holes."""

import re
from decimal import Decimal
from typing import NamedTuple

from rulelang.io.errors import Source, quoted, suggestion
from rulelang.search.grammar import Constants

MAX_NONTERMINALS = 100
_LONGEST_RANGE = 100  # Characters.
_LONGEST_EXAMPLE = 100
_NAME = r"[^\W\d][\w-]*"
_QUOTED = r"""(?:"[^"\n]*"|'[^'\n]*'|“[^”\n]*”|‘[^’\n]*’)"""
_HEAD = re.compile(rf"^[^\S\n]*(<({_NAME})>)\s*::=", re.MULTILINE)
_SCHEME = re.compile(r"\s*([^\W\d]\w*) *:(?=\s)")
_WORD = re.compile(r"\s+|[0-9]+|[^\W\d][\w\u0300-\u036f]*|[<>=!]=|\*\*|.")
_PIECE = re.compile(rf"(?P<quoted>{_QUOTED})|<(?P<hole>{_NAME})>|{_WORD.pattern}")
_NUMBER = r"([-+−]?(?:[0-9]+(?:\.[0-9]+)?|\.[0-9]+)(?:[eE][-+]?[0-9]{1,2})?)"
_RANGE = re.compile(rf"{_NUMBER}\s*\.\.\s*{_NUMBER}\s+step\s+{_NUMBER}")
_ENDING = re.compile(r"(?:@\s*([0-9]{1,9}(?:\.[0-9]+)?))?\s*;?\s*$")
KEYWORDS = ("if", "then", "else", "and", "or", "not", "tiebreak")


class Word(NamedTuple):
    """A word, some space or a hole, and where it is in the grammar's text."""

    text: str
    at: int
    hole: str = ""


class Alternative(NamedTuple):
    words: tuple[Word, ...]
    constants: Constants | None
    """In place of words, if it is a range."""
    weight: float
    text: str
    at: int


class Written(NamedTuple):
    source: Source
    alternatives: dict[str, list[Alternative]]
    offsets: dict[str, int]
    """Where each nonterminal is defined."""
    scheme: Word | None = None
    """That of every rule that it derives, if a line such as `waiting:` heads it."""


def read_alternatives(source: Source) -> Written:
    def blanked(found: re.Match[str]) -> str:
        return " " * len(found[0]) if found[0].startswith("#") else found[0]

    text = re.sub(f"{_QUOTED}|#.*", blanked, source.text)
    heads = list(_HEAD.finditer(text))
    scheme = None
    if heading := _SCHEME.match(text):
        scheme = Word(heading[1], heading.start(1))
        text = " " * heading.end() + text[heading.end() :]
    if not heads or text[: heads[0].start()].strip():
        offset = len(text) - len(text.lstrip()) if text.strip() else 0
        raise source.error(offset, "expected a line such as `<rule> ::= p | -<rule>`")
    if len(heads) > MAX_NONTERMINALS:
        message = f"more than the limit of {MAX_NONTERMINALS} nonterminals"
        raise source.error(heads[MAX_NONTERMINALS].start(1), message)

    written = Written(source, {}, {head[2]: head.start(1) for head in heads}, scheme)
    for head, end in zip(heads, [*(each.start() for each in heads[1:]), len(text)], strict=True):
        if head[2] in written.alternatives:
            raise source.error(head.start(1), f"<{head[2]}> is defined twice; join them with '|'")
        bars = [each.start() for each in _PIECE.finditer(text, head.end(), end) if each[0] == "|"]
        spans = zip([head.end(), *(bar + 1 for bar in bars)], [*bars, end], strict=True)
        written.alternatives[head[2]] = [_alternative(text, *span, source) for span in spans]
    _check(written)
    return written


def _alternative(text: str, start: int, end: int, source: Source) -> Alternative:
    ending = _ENDING.search(text[start:end].rstrip())
    assert ending
    weight = float(ending[1] or 1)
    body = text[start : start + ending.start()].strip()
    start += text[start:end].index(body)
    if ".." in body or body.startswith("GE_RANGE"):
        return Alternative((), _constants(body, source, start), weight, body, start)
    words = []
    for piece in _PIECE.finditer(text, start, start + len(body)):
        if not piece["quoted"]:
            words.append(Word(piece[0], piece.start(), piece["hole"] or ""))
            continue
        for word in _WORD.finditer(text, piece.start() + 1, piece.end() - 1):
            spaced = f" {word[0]} " if word[0] in KEYWORDS else word[0]
            words.append(Word(spaced, word.start()))
    return Alternative(tuple(words), None, weight, " ".join(body.split()), start)


def _constants(text: str, source: Source, offset: int) -> Constants:
    if text.startswith("GE_RANGE"):
        count = re.fullmatch(r"GE_RANGE\s*:\s*([1-9][0-9]{0,8})", text)
        if not count:
            message = "GE_RANGE needs a number here, as in GE_RANGE:10 for 0 to 9"
            raise source.error(offset, f"{message}: there is no data set to count")
        return Constants(Decimal(0), Decimal(1), int(count[1]))
    match = _RANGE.fullmatch(text)
    if not match or len(text) > _LONGEST_RANGE:
        raise source.error(offset, f"expected a range like `0 .. 1 step 0.01`, not {quoted(text)}")
    low, high, step = (Decimal(number.replace("−", "-")) for number in match.groups())
    if step <= 0 or high < low:
        raise source.error(offset, "a range must run upwards, with a positive step")
    return Constants(low, step, int((high - low) / step) + 1)


def _check(written: Written) -> None:
    source, alternatives, offsets, _ = written
    reached = [next(iter(alternatives))]
    for group in alternatives.values():
        for word in (word for each in group for word in each.words):
            if word.hole and word.hole not in offsets:
                hint = suggestion(word.hole, offsets)
                raise source.error(word.at, f"<{word.hole}> is undefined{hint}")
    for symbol in reached:
        holes = {word.hole for each in alternatives[symbol] for word in each.words if word.hole}
        reached += holes.difference(reached)
    examples = shortest_texts(written)
    for symbol, offset in reversed(offsets.items()):
        if symbol not in reached:
            raise source.error(offset, f"<{symbol}> is unreachable from <{reached[0]}>")
        if symbol not in examples:
            message = f"<{symbol}> never ends: each alternative has a hole that cannot be finished"
            raise source.error(offset, message)


def shortest_texts(written: Written) -> dict[str, str]:
    """An example of what each nonterminal derives, for those that derive anything."""
    found: dict[str, str] = {}
    for _ in written.alternatives:
        for symbol, group in written.alternatives.items():
            texts = (
                str(each.constants.value(0)).removesuffix(".0")
                if each.constants
                else spelt(each.words, found)
                for each in group
                if all(word.hole in found for word in each.words if word.hole)
            )
            if (text := min(texts, key=len, default=None)) is not None:
                found[symbol] = text[:_LONGEST_EXAMPLE]
    return found


def spelt(words: tuple[Word, ...], fillings: dict[str, str]) -> str:
    return "".join(fillings.get(word.hole, word.text) for word in words)
