"""Units of time, and what a column's header says of its own."""

import re
import unicodedata
from typing import Any

SECONDS = {"s": 1, "min": 60, "h": 3600, "d": 86_400}
_SPELLINGS = {
    "s": "s sec secs second seconds sek sekunden",
    "min": "min mins minute minutes minuten minutos minuti",
    "h": "h hr hrs hour hours std stunden heures horas uur",
    "d": "day days tage jours",
}
UNIT_OF = {word: unit for unit, words in _SPELLINGS.items() for word in words.split()}
_HUMP = re.compile(r"(?<=[a-z]{2})(?=[A-Z])")
_SPLIT_KILO = re.compile(r"(?<![a-z])k[\W_]+(?=wh?(?![a-z]))", re.IGNORECASE)
_KILO = re.compile(r"(?<=[a-z])(?=kW)")


def words(header: Any) -> list[str]:
    """In lower case. Those of `chargeTimeHrs` are three, and those of `SoC` and `kWh` one."""
    text = _KILO.sub(" ", unicodedata.normalize("NFKC", str(header)[:200]))
    text = _SPLIT_KILO.sub("k", text)
    return re.findall(r"[^\W_]+", _HUMP.sub(" ", text).casefold())


def unit_of(header: Any) -> str | None:
    """The unit of time that a header ends with, or begins with as in `Hours needed`."""
    parts = words(header)
    text = str(header).casefold()
    if not parts or ":" in text.rstrip(": ") or re.search(r"(/|\bper )\s*\w+\W*$", text):
        return None  # It is a layout such as h:mm, or a rate such as km/h.
    if re.search(r".[(\[]d[)\]]\s*$", text):
        return "d"
    if parts[0] in ("seconds", "minutes", "hours", "days"):
        return UNIT_OF.get(parts[-1], UNIT_OF[parts[0]])
    return UNIT_OF.get(parts[-1]) if len(parts) > 1 else None
