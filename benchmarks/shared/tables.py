"""Tables that print each row as soon as it is measured."""


class Table:
    def __init__(self, *headings: str, first_width: int = 20) -> None:
        self._widths = [first_width, *(max(12, len(each) + 2) for each in headings[1:])]
        self.row(*headings)

    def row(self, label: object, *figures: object) -> None:
        cells = (
            f"{each!s:>{width}}" for each, width in zip(figures, self._widths[1:], strict=True)
        )
        print(f"{label!s:{self._widths[0]}}" + "".join(cells), flush=True)
