"""The one error, and the one warning, that bad input raises."""

import difflib
import math
import warnings
from collections.abc import Iterable
from typing import Any

from attrs import frozen

_EXCERPT_WIDTH = 100
_LEAST_LIKENESS = 0.8  # One wrong letter in five.


class InputError(ValueError):
    """Bad input. The message names the file, the place and the cause."""


class InputWarning(UserWarning):
    """Input that is usable, but may not mean what its author thinks."""


def warn(message: str) -> None:
    warnings.warn(message, InputWarning, stacklevel=2)


def suggestion(word: str, known: Iterable[str]) -> str:
    """The end of a message about a misspelt word, empty unless something known is very like it."""
    by_lower_case = {name.lower(): name for name in known if name != word}
    typed = word[:100].lower()
    close = difflib.get_close_matches(typed, by_lower_case, n=1, cutoff=_LEAST_LIKENESS)
    swaps = (typed[:i] + typed[i : i + 2][::-1] + typed[i + 2 :] for i in range(len(typed)))
    close += [each for each in swaps if each in by_lower_case and len(typed) > 2]
    return f"; did you mean '{by_lower_case[close[0]]}'?" if close else ""


def quoted(text: object, width: int = 40) -> str:
    """A user's value as it appears in a message: short, and with control characters escaped."""
    shown = str(text)
    return repr(shown if len(shown) <= width else shown[:width] + "...")


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}" if count == 1 else f"{count} {noun}s"


def listed(names: Iterable[object], most: int = 20) -> str:
    words = [str(name) for name in names]
    rest = f" and {len(words) - most:,} more" if len(words) > most else ""
    return ", ".join(words[:most]) + rest


@frozen
class Source:
    """A text and where it came from, so that a message can point into it."""

    text: str
    origin: str

    def point(self, offset: int, message: str) -> str:
        """The message with file, line and column, above the source line and a caret."""
        if offset < 0:
            return f"{self.origin}: {message}"
        column = offset - (self.text.rfind("\n", 0, offset) + 1)
        line = self.text.count("\n", 0, offset) + 1
        skipped = max(0, column - _EXCERPT_WIDTH + 20)
        first = offset - column + skipped
        excerpt = self.text[first : first + _EXCERPT_WIDTH].split("\n")[0]
        excerpt = "".join(char if char.isprintable() else " " for char in excerpt)
        caret = " " * (column - skipped) + "^"
        return f"{self.origin}:{line}:{column + 1}: {message}\n  {excerpt}\n  {caret}"

    def error(self, offset: int, message: str) -> "SourceError":
        error = SourceError(self.point(offset, message))
        error.offset = offset
        error.reason = message
        return error


class SourceError(InputError):
    """A fault at one place in a text."""

    offset = -1
    reason = ""


def check_number(name: str, value: Any, low: float, high: float, *, whole: bool = True) -> None:
    """Refuse a setting that is not a number from `low` to `high`."""
    numeric = hasattr(value, "__index__") or (not whole and isinstance(value, float))
    if isinstance(value, bool) or not numeric or not low <= value <= high:
        kind = "a whole number" if whole else "a number"
        span = f"of at least {low:,}" if high == math.inf else f"from {low:,} to {high:,}"
        raise InputError(f"{name.replace('_', '-')} must be {kind} {span}, not {quoted(value)}")
