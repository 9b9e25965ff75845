"""Command lines as text, and as Windows hands them over."""

import glob
import os
import re
import shlex
from collections.abc import Iterable, Sequence

# No expression has a `?`, a `*` at the edge of a name, or a file's ending.
_FILE_PATTERN = re.compile(r"\?|(^|[/\\])\*|\*($|[/\\])|\*.*\.[A-Za-z]\w*$")


def command_line(words: Iterable[object]) -> str:
    """Words as one line that a shell reads back, whatever bytes a file's name holds."""

    def quote(word: str) -> str:
        if word.isprintable():
            return shlex.quote(word)
        return "$'" + "".join(f"\\x{byte:02x}" for byte in os.fsencode(word)) + "'"

    return " ".join(quote(str(word)) for word in words)


def expanded_patterns(arguments: Sequence[str]) -> list[str]:
    """Do for Windows what other systems' shells do, but leave alone a rule such as `d*p`."""
    words = []
    for each in arguments:
        word = os.path.expanduser(each)
        matches = sorted(glob.glob(word)) if _FILE_PATTERN.search(word) else []
        words += matches or [word]
    return words
