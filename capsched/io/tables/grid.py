"""The cells below a header. Units in a row or a column of their own become part of the header."""

import re
from collections.abc import Sequence
from typing import Any

from capsched.io.tables.cells import clean, is_blank
from capsched.io.tables.fields import Field, is_named, key, lacking, matches
from capsched.io.tables.sheet import MAX_ROWS, Reading, Row, Sheet, too_many_rows
from capsched.io.tables.time_cells import NUMBERS, kind_of
from capsched.model.headers import parse_header
from capsched.model.units import TIME, UNITS, UNKNOWN
from rulelang.io.errors import InputError, quoted

SAMPLE = 100  # Rows that are enough to show what a column holds.
_DIGIT = re.compile("[0-9]")
_UNITS_HEADER = re.compile(r"(.*?)(?:units?|uom|unitofmeasure|einheit)")


class Grid:
    """It leaves out the rows that are empty in all the fields, and ends at a header of `until`."""

    def __init__(
        self,
        sheet: Sheet,
        header: Row,
        fields: Sequence[Field],
        reading: Reading,
        until: Sequence[Field],
    ) -> None:
        self.sheet = sheet
        self.reading = reading
        self.header_row = header[0]
        self.headers = [parse_header(str(clean(cell))) for cell in header[1]]
        self.roles: dict[int, str] = {}  # Of the columns that are used, but are no field.
        self.next_header: int | None = None  # The row at which another table begins.
        self.rows: list[int] = []
        self._body: list[Sequence[Any]] = []
        wanted = {
            place: each
            for each in fields
            for places in matches(header[1], each, reading)[:1]
            for place in places
        }
        self._read_body(list(header[1]), list(wanted) or range(len(self.headers)), until)
        width = max(map(len, self._body[:SAMPLE]), default=0)  # A workbook's rows end early.
        self.headers += [parse_header("")] * (width - len(self.headers))
        self._take_units_row()
        self._take_units_columns(wanted)

    def _read_body(self, header: list[Any], places: Sequence[int], until: Sequence[Field]) -> None:
        width = len(header)
        for at, cells in self.sheet.rows():
            if at <= self.header_row or cells == header:
                continue
            if not any(i < len(cells) and clean(cells[i]) != "" for i in places):
                continue
            if until and self.rows and _is_all_words(cells) and self._is_header(cells, until):
                self.next_header = at
                if sum(cell != "" for cell in self.row(-1)) == 1:  # Its title.
                    del self.rows[-1], self._body[-1]
                return
            if self.sheet.delimiter and len(cells) > width and any(map(clean, cells[width:])):
                raise InputError(
                    f"{self.sheet.origin}: row {at}: it has {len(cells)} cells, but the header has "
                    f"{width}; a cell that holds {quoted(self.sheet.delimiter)} must be quoted"
                )
            if len(self.rows) == MAX_ROWS:
                raise too_many_rows(self.sheet.origin)
            self.rows.append(at)
            self._body.append(cells)

    def _is_header(self, cells: Sequence[Any], fields: Sequence[Field]) -> bool:
        """Whether a row heads a table of these fields, and is not this header spelt anew."""
        is_own = {key(cell) for cell in cells if cell} <= {each.key for each in self.headers}
        return not is_own and not lacking(cells, fields, self.reading)

    def _take_units_row(self) -> None:
        """A row of units below the header is part of it."""
        cells = [str(cell).strip("()[]") for cell in self.row(0)] if self.rows else []
        if any(char.isdigit() for cell in cells for char in cell):
            return
        asides = [parse_header(f"({cell})") for cell in cells]
        has_units = any(e.layout or (e.unit and e.unit.dimension != UNKNOWN) for e in asides)
        has_halves = {"date", "time"} <= set(map(str.casefold, cells)) <= {"date", "time", ""}
        if has_units or has_halves or (cells and all(map(is_blank, cells))):
            above = ""
            for place, (header, cell) in enumerate(zip(self.headers, cells, strict=False)):
                above = header.text or above  # A merged cell heads several columns.
                if not is_blank(cell):
                    self.headers[place] = parse_header(f"{above} ({cell})")
            del self.rows[0], self._body[0]

    def _take_units_columns(self, wanted: dict[int, Field]) -> None:
        """A column of units is part of another's header, or of its cells if the units vary."""
        for place in self.headed():
            match = _UNITS_HEADER.fullmatch(self.headers[place].key)
            if not match or self.kind(place):
                continue
            units = [str(cell) for cell in self.column(place)]
            distinct = {each for each in units if not is_blank(each)}
            for other in self._measured_by(place, match[1], distinct, wanted) if distinct else ():
                text = self.headers[other].text
                self.roles[place] = f"unit of {text}"
                if len(distinct) == 1:
                    self.headers[other] = parse_header(f"{text} ({min(distinct)})")
                elif other in wanted:
                    pairs = zip(self.column(other), units, strict=True)
                    cells = [c if is_blank(c) or is_blank(u) else f"{c} {u}" for c, u in pairs]
                    self.rewrite(other, cells)

    def _measured_by(
        self, place: int, subject: str, units: set[str], wanted: dict[int, Field]
    ) -> list[int]:
        """The columns that `Weight unit`, `Time unit` or a mere `Unit` gives the units of."""
        bare = [p for p in self.headed() if not self.headers[p].unit and self.kind(p) == NUMBERS]
        if named := [each for each in bare if self.headers[each].key == subject]:
            return named
        known = [UNITS[each.casefold()] for each in units if each.casefold() in UNITS]
        are_labels = all(each.isupper() and len(each) == 1 for each in units)  # Units A and D.
        if subject not in ("", "time") or len(known) < len(units) or are_labels:
            return []
        dimensions = {each.dimension for each in known}
        fitting = [p for p in bare if p in wanted and dimensions <= set(wanted[p].dimensions)]
        left = place - 1
        is_time = left in wanted and TIME in wanted[left].dimensions
        if not subject and left in bare and (left in fitting or not is_time):
            return [left]
        return fitting

    def kind(self, place: int) -> str | None:
        return kind_of(self.column(place, SAMPLE))

    def column(self, place: int, rows: int | None = None) -> list[Any]:
        return [clean(cells[place]) if place < len(cells) else "" for cells in self._body[:rows]]

    def row(self, index: int) -> list[Any]:
        return list(map(clean, self._body[index]))

    def rewrite(self, place: int, cells: Sequence[Any]) -> None:
        """Put other cells in a column, which may lie beyond the end of the rows."""
        for index, cell in enumerate(cells):
            row = list(self._body[index])
            row += [""] * (place + 1 - len(row))
            row[place] = cell
            self._body[index] = row

    def headed(self) -> list[int]:
        """The places of the columns that have a header, and are not to be ignored."""
        return [
            place
            for place, header in enumerate(self.headers)
            if header.text and not any(is_named(header.text, each) for each in self.reading.ignore)
        ]


def _is_all_words(cells: Sequence[Any]) -> bool:
    """Whether a row could be a header. Any row of data soon fails this."""
    for cell in cells:
        if cell is not None and (not isinstance(cell, str) or _DIGIT.search(cell)):
            return False
    return sum(1 for cell in cells if cell) > 1
