"""From the alternatives that a person wrote to templates in which every hole is a subtree.

In textbook BNF a hole may stand for any text: an operator, a function's name, a digit. Such holes
are filled in here, in every possible way. Digits that spell a number become one range of constants.
"""

import re
from bisect import bisect_right
from collections.abc import Iterator
from itertools import accumulate, groupby, islice, product
from math import prod
from typing import NamedTuple

from rulelang.io.errors import InputError, Source, SourceError
from rulelang.search.alternatives import KEYWORDS, Alternative, Word, Written, shortest_texts, spelt
from rulelang.search.grammar import Constants
from rulelang.syntax.parser import parse_template
from rulelang.syntax.printer import format_number
from rulelang.syntax.tree import Expression
from rulelang.syntax.vocabulary import Vocabulary

_MOST_TEMPLATES = 5000  # From one alternative.
_MOST_REPEATS = 4  # Of text that repeats without end, such as the digits of `<n> ::= <digit> <n>`.
_MOST_NUMBERS = 1_200_000
_ENOUGH_NUMBERS = 150_000  # Digits that repeat are cut short to stay below this.
_BEGINS = re.compile(r"(?!(?:then|else|and|or|tiebreak)$)[\w(.+\-−–].*")
_ENDS = re.compile(rf"(?!(?:{'|'.join(KEYWORDS)})$)(\w.*|\)|\.)")


class Template(NamedTuple):
    content: Expression | Constants
    weight: float
    origin: Alternative
    words: tuple[Word, ...]


class _Draft(NamedTuple):
    """An alternative with some holes filled. Each word has the nonterminals that it came from."""

    words: tuple[Word, ...]
    ancestors: tuple[tuple[str, ...], ...]
    weight: float


class Templates:
    def __init__(self, written: Written, vocabulary: Vocabulary) -> None:
        self._written = written
        self._alternatives = written.alternatives
        self._vocabulary = vocabulary
        self._examples = shortest_texts(written)
        self._fragments = _fragments(written)
        self._digits = _digit_symbols(written)
        self._numbers: dict[str, Template] = {}

    def of(self, symbol: str) -> list[Template]:
        if symbol in self._numbers:
            return [self._numbers[symbol]]
        return [each for one in self._alternatives[symbol] for each in self._of_one(symbol, one)]

    def refusal(self, symbol: str, template: Template, at: int, reason: str) -> InputError:
        example = " ".join(spelt(template.words, self._examples).split())
        production = f"<{symbol}> ::= {template.origin.text}"
        derives = f"`{production}` derives `{example}`, which is no rule"
        return InputError(f"{self._written.source.point(at, reason)}\n{derives}")

    def _of_one(self, symbol: str, one: Alternative) -> list[Template]:
        if one.constants:
            return [Template(one.constants, one.weight, one, ())]
        draft = _Draft(one.words, ((),) * len(one.words), one.weight)
        found = list(islice(self._filled(symbol, one, draft), _MOST_TEMPLATES + 1))
        if len(found) > _MOST_TEMPLATES:
            message = f"this has more than the limit of {_MOST_TEMPLATES:,} forms: split it up"
            raise self._written.source.error(one.at, message)
        return found

    def _filled(self, symbol: str, origin: Alternative, draft: _Draft) -> Iterator[Template]:
        draft = self._with_numbers(symbol, draft, origin)
        holes = [i for i, word in enumerate(draft.words) if word.hole in self._alternatives]
        place = next((i for i in holes if draft.words[i].hole in self._fragments), None)
        if place is None:
            text = spelt(draft.words, {})
            try:
                content = parse_template(Source(text, ""), 0, len(text), self._vocabulary)
            except SourceError as error:
                ends = list(accumulate(len(word.text) for word in draft.words))
                culprit = min(bisect_right(ends, error.offset), len(ends) - 1)
                fresh = [i for i in holes if draft.words[i].hole not in draft.ancestors[i]]
                if not fresh:
                    at = draft.words[culprit].at if draft.words else origin.at
                    failed = Template(Constants.of([]), 0, origin, draft.words)
                    raise self.refusal(symbol, failed, at, error.reason) from None
                place = min(fresh, key=lambda i: abs(i - culprit))
            else:
                yield Template(content, draft.weight, origin, draft.words)
                return
        # The shortest first, so that the example in an error is short.
        for each in sorted(self._fillings(draft, place), key=lambda each: len(each.words)):
            yield from self._filled(symbol, origin, each)

    def _fillings(self, draft: _Draft, place: int) -> Iterator[_Draft]:
        hole = draft.words[place]
        ancestors = (*draft.ancestors[place], hole.hole)
        if ancestors.count(hole.hole) > _MOST_REPEATS:
            return
        group = self._alternatives[hole.hole]
        total = sum(each.weight for each in group) or 1
        for each in group:
            texts = _texts(each.constants) if each.constants else []
            for words in ((Word(text, each.at),) for text in texts) if texts else [each.words]:
                yield _Draft(
                    draft.words[:place] + words + draft.words[place + 1 :],
                    draft.ancestors[:place]
                    + (ancestors,) * len(words)
                    + draft.ancestors[place + 1 :],
                    draft.weight * each.weight / total / max(1, len(texts)),
                )

    def _with_numbers(self, symbol: str, draft: _Draft, origin: Alternative) -> _Draft:
        """With one hole in place of each run of digits, points and holes for those."""

        def is_numeric(pair: tuple[Word, tuple[str, ...]]) -> bool:
            return pair[0].hole in self._digits or bool(re.fullmatch(r"[0-9.\s]+", pair[0].text))

        pairs: list[tuple[Word, tuple[str, ...]]] = []
        for numeric, group in groupby(zip(draft.words, draft.ancestors, strict=True), is_numeric):
            run = list(group)
            parts = [word for word, _ in run if word.text.strip()]
            ends_a_name = pairs and run[0][0].text.strip() and pairs[-1][0].text[-1].isalpha()
            if numeric and len(parts) > 1 and any(word.hole for word in parts) and not ends_a_name:
                run = [(self._number_hole(symbol, parts, origin), ())]
            pairs += run
        return _Draft(
            tuple(word for word, _ in pairs), tuple(each for _, each in pairs), draft.weight
        )

    def _number_hole(self, symbol: str, parts: list[Word], origin: Alternative) -> Word:
        name = "_number-" + "-".join(word.hole or word.text.replace(".", "_") for word in parts)
        if name not in self._numbers:
            spellings = self._spellings(parts, origin)
            if bad := next(
                (each for each in spellings if not re.fullmatch(r"\d+\.?\d*|\.\d+", each)), None
            ):
                failed = Template(Constants.of([]), 0, origin, (Word(bad, origin.at),))
                raise self.refusal(symbol, failed, origin.at, "these digits spell no number")
            constants = Constants.of(float(each) for each in spellings if each)
            self._numbers[name] = Template(constants, 1, origin, ())
            self._examples[name] = format_number(constants.value(0))
        return Word(f" <{name}> ", parts[0].at, name)

    def _spellings(self, parts: list[Word], origin: Alternative) -> list[str]:
        """Round k knows the spellings that need at most k productions in a chain."""
        known: dict[str, list[str]] = {symbol: [] for symbol in self._digits}

        def choices(words: tuple[Word, ...] | list[Word]) -> list[list[str]]:
            return [known[word.hole] if word.hole else [word.text.strip()] for word in words]

        found: list[str] = []
        for _ in range(len(known) + _MOST_REPEATS):
            options = {
                symbol: [
                    [_texts(each.constants)] if each.constants else choices(each.words)
                    for each in self._alternatives[symbol]
                ]
                for symbol in known
            }
            limit = _ENOUGH_NUMBERS if found else _MOST_NUMBERS
            for symbol, group in options.items():
                if sum(prod(map(len, each)) for each in group) <= limit:
                    known[symbol] = ["".join(each) for one in group for each in product(*one)]
            if prod(map(len, choices(parts))) > limit:
                break
            found = ["".join(each) for each in product(*choices(parts))]
        if not found:
            advice = "write a range, such as `0 .. 1 step 0.0001`"
            raise self._written.source.error(origin.at, f"this spells too many numbers: {advice}")
        return found


def _texts(constants: Constants) -> list[str]:
    count = min(constants.count, _MOST_NUMBERS + 1)
    return [format_number(constants.value(i)) for i in range(count)]


def _digit_symbols(written: Written) -> set[str]:
    """The nonterminals that derive nothing but digits and points."""
    symbols = set(written.alternatives)
    for _ in written.alternatives:
        symbols = {
            symbol
            for symbol in symbols
            if all(
                word.hole in symbols or re.fullmatch(r"[0-9.\s]+", word.text)
                for each in written.alternatives[symbol]
                for word in each.words
            )
            and all(
                each.constants.low >= 0 for each in written.alternatives[symbol] if each.constants
            )
        }
    return symbols


def _fragments(written: Written) -> set[str]:
    """The nonterminals that can derive text which plainly is no subtree, such as `*` or nothing."""
    empty: set[str] = set()
    bad_starts: set[str] = set()
    bad_ends: set[str] = set()
    unbalanced: set[str] = set()

    def has_bad_edge(words: list[Word], pattern: re.Pattern[str], bad: set[str]) -> bool:
        for word in words:
            if not word.hole:
                return not pattern.fullmatch(word.text.strip())
            if word.hole in bad or word.hole not in empty:
                return word.hole in bad
        return False

    for _ in written.alternatives:
        for symbol, group in written.alternatives.items():
            for each in (each for each in group if not each.constants):
                words = [word for word in each.words if word.text.strip()]
                depths = list(accumulate((word.text == "(") - (word.text == ")") for word in words))
                has_loose_comma = any(
                    w.text == "," and not d for w, d in zip(words, depths, strict=True)
                )
                for found, applies in (
                    (empty, all(word.hole in empty for word in words)),
                    (bad_starts, has_bad_edge(words, _BEGINS, bad_starts)),
                    (bad_ends, has_bad_edge(words[::-1], _ENDS, bad_ends)),
                    (unbalanced, has_loose_comma or any(depths[-1:])),
                ):
                    if applies:
                        found.add(symbol)
    return empty | bad_starts | bad_ends | unbalanced
