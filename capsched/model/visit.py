"""A vehicle's visit to a charging station."""

from typing import Any

from attrs import asdict, field, frozen

from rulelang.io.errors import check_number

LINES = 3
MAX_MINUTE = 10**12
MAX_DURATION = 7 * 24 * 60


def _whole(value: Any) -> Any:
    return (
        int(value)
        if hasattr(value, "__index__") or (isinstance(value, float) and value.is_integer())
        else value
    )


@frozen
class Visit:
    """A vehicle's line (1 to 3), and its arrival, charging time and due time in minutes.

    `departure` is when it really left, if that is known. Only a replay with `leave` uses it.
    """

    id: str = field(converter=str)
    line: int = field(converter=_whole)
    arrival: int = field(converter=_whole)
    duration: int = field(converter=_whole)
    due: int = field(converter=_whole)
    departure: int | None = field(default=None, converter=_whole, eq=False, repr=False)

    def __attrs_post_init__(self) -> None:
        check_number("line", self.line, 1, LINES)
        check_number("duration", self.duration, 1, MAX_DURATION)
        check_number("arrival", self.arrival, -MAX_MINUTE, MAX_MINUTE)
        check_number("due", self.due, -MAX_MINUTE, MAX_MINUTE)
        if self.departure is not None:
            check_number("departure", self.departure, -MAX_MINUTE, MAX_MINUTE)

    def to_dict(self) -> dict[str, Any]:
        """Its fields, without a departure that is not known."""
        return asdict(self, filter=lambda _, value: value is not None)
