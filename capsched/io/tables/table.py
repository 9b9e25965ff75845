"""A table: which column is which field, and in what unit."""

import re
import unicodedata
from collections.abc import Callable, Collection, Sequence
from contextlib import suppress
from functools import cache, partial
from itertools import chain
from typing import Any, TypeVar

from capsched.io.tables.cells import NumberReader, is_blank
from capsched.io.tables.fields import Field, matches
from capsched.io.tables.grid import SAMPLE, Grid
from capsched.io.tables.numbers import decimal_mark, number
from capsched.io.tables.quantities import split_unit
from capsched.io.tables.sheet import Reading, Row, Sheet, Uncalculated
from capsched.io.tables.time_cells import (
    CLOCK_TIMES,
    DAYS,
    NUMBERS,
    SPANS,
    TIMESTAMPS,
    are_spelt_out_clock_times,
    could_be_clock_times,
    kind_of,
    stem,
)
from capsched.model.headers import Header, words
from capsched.model.times import Exact
from capsched.model.units import TIME, UNITS, UNKNOWN, Unit
from rulelang.io.errors import InputError, listed, quoted, warn

T = TypeVar("T")
SEE_INSPECT = " (`capsched inspect FILE` shows how a file is read)"
_NO_COUNT = re.compile(r".*(?:power|(?<!con)current|load|energy|leistung|strom)(?:limit|cap|max)?")
_MOST_DOUBTS = 3


class Table(Grid):
    """The wanted fields below a header."""

    def __init__(
        self,
        sheet: Sheet,
        header: Row,
        fields: Sequence[Field],
        reading: Reading,
        until: Sequence[Field] = (),
    ) -> None:
        super().__init__(sheet, header, fields, reading, until)
        self.fields: dict[str, Field] = {}
        self.places: dict[str, int] = {}
        self.cells: dict[str, list[Any]] = {}
        self.how: dict[str, str] = {}  # Each field's unit or kind, for the note.
        self.reasons: dict[int, str] = {}  # Why a column that looks like a field is not.
        for each in fields:
            self.seek(each)
        for doubt in list(sheet.doubts)[:_MOST_DOUBTS]:
            warn(doubt)
        if sheet.hidden and not reading.sheet:
            warn(f"{sheet.origin}: this hidden sheet is read, as no other has such a table")

    def seek(self, field: Field) -> bool:
        """Take the column that is this field, if there is one."""
        name = field.name
        is_given = name in self.reading.columns
        ranks = matches([each.text for each in self.headers], field, self.reading)
        if TIME in field.dimensions:  # A `Connected` of yes and no gives way to a worse header.
            ranks.sort(key=lambda places: all(map(self._holds_words, places)))
        for places in ranks:
            if not is_given:
                places = [each for each in places if each not in self.places.values()]
                places = [each for each in places if not self._is_lookalike(field, each)]
            if places and name not in self.places:
                self.take(field, self._chosen(field, places))
            for place in places:
                self.reasons.setdefault(place, f"{quoted(self.title(name))} is the {name}")
        if name not in self.places and (is_given or field.required):
            wanted = quoted(self.reading.columns.get(name, name))
            raise self.layout_error(f"no {wanted} column; choose with --column {name}=HEADER")
        return name in self.places

    def seek_by_unit(self, field: Field, dimension: str, header: str = "") -> bool:
        """Take the only unused column of this dimension in whose key the pattern is found."""
        places = [
            place
            for place in self.unused()
            if (unit := self.headers[place].unit) and unit.dimension == dimension
            if not self.headers[place].per and re.search(header, self.headers[place].key)
        ]
        if len(places) == 1 and field.name not in self.reading.ignore:
            self.take(field, places[0])
        return field.name in self.places

    def _holds_words(self, place: int) -> bool:
        cells = [cell for cell in self.column(place, SAMPLE) if not is_blank(cell)]
        return bool(cells) and all(isinstance(cell, bool) or str(cell).isalpha() for cell in cells)

    def _is_lookalike(self, field: Field, place: int) -> bool:
        """`Weight (kg)` and `Demand (kWh)` are something else, as is a `Ready` of yes and no."""
        if not field.lookalikes:
            return False
        unit = self._stated_unit(field, place)
        if unit and unit.dimension in field.lookalikes:
            self.reasons[place] = f"{unit.name} is no unit of a {field.name}"
            return True
        cells = self.column(place)
        if field.required and all(map(is_blank, cells)):
            return False
        return not kind_of(cells) and not any(isinstance(cell, Uncalculated) for cell in cells)

    def _chosen(self, field: Field, places: list[int]) -> int:
        """Of columns with equally good headers, the one that their cells show to be meant."""
        if len(places) == 1:
            return places[0]
        with_units = [each for each in places if self.headers[each].unit]
        if all(self._agree(field, each, (with_units or places)[0]) for each in places):
            return (with_units or places)[0]
        if TIME in field.dimensions:
            days = [each for each in places if self.kind(each) == DAYS]
            if len(places) == 2 and len(days) == 1 and any(map(self.is_time_of_day, places)):
                return days[0]
            alike = [self.headers[each] for each in places]
            if len({each.key for each in alike}) == 1 and len({each.zone for each in alike}) > 1:
                return places[0]  # The same moments in two zones.
            # `Start` is meant, and not `Start_hour` beside it.
            fullest = [each for each in places if self.kind(each) == TIMESTAMPS]
            fullest = fullest or [
                each for each in places if self.kind(each) in (CLOCK_TIMES, SPANS)
            ]
            if len(fullest) == 1 and len({stem(self.headers[each]) for each in places}) == 1:
                return fullest[0]
        headers = listed(quoted(self.headers[each].text) for each in places)
        raise self.layout_error(
            f"{headers} could each be the {field.name}; choose with --column {field.name}=HEADER"
        )

    def _agree(self, field: Field, place: int, other: int) -> bool:
        """Whether two columns say the same, as 90 minutes and 1.5 hours do."""
        theirs = self._stated_unit(field, other) or Unit("")
        ours = self._stated_unit(field, place) or theirs
        if not ours.turns_into(theirs):
            return False
        read = self.number_reader()
        with suppress(ValueError):
            pairs = zip(self.column(place), self.column(other), strict=True)
            return all(read(a) * ours.size == read(b) * theirs.size for a, b in pairs)
        return self.column(place) == self.column(other)

    def stated_unit(self, name: str) -> Unit | None:
        """The unit that a field is written in, be it right or wrong."""
        return self._stated_unit(self.fields[name], self.places[name])

    def _stated_unit(self, field: Field, place: int) -> Unit | None:
        header = self.headers[place]
        unit = header.unit if TIME in field.dimensions else header.unit or header.unit_in_name
        if unit and unit.name == "m" and TIME in field.dimensions:
            return UNITS["min"]
        if unit and unit.name == "t" and TIME in field.dimensions and "t" in words(header.text):
            return Unit("t")  # The symbol of time, and no tonne.
        if unit == Unit("slot") and TIME not in field.dimensions:
            return None
        is_symbol = unit and "".join(words(unit.name)) in field.keys  # As in `Weight (w)`.
        if unit and is_symbol and unit.dimension not in field.dimensions:
            return None
        if unit or TIME in field.dimensions:
            return unit
        in_cells = (split_unit(cell)[1] for cell in self.column(place, SAMPLE))
        return next(filter(None, in_cells), None)

    def unit(self, name: str, like: Unit | None = None) -> Unit | None:
        """A field's unit, unless it is wrong or unknown. Any will do that is `like` another's."""
        field = self.fields[name]
        header = self.header_of(name)
        unit = self.stated_unit(name)
        is_given = name in self.reading.columns
        is_multiplied = name == "duration" and "quantity" in self.places
        if header.per not in (None, "each") and name != "weight" and not is_multiplied:
            fault = f"is an amount per {header.per}, which no {name} is"
        elif (
            unit is None
            or unit == like
            or unit.dimension in field.dimensions
            or (is_given and unit.dimension in field.lookalikes)
        ):
            return unit
        elif unit.dimension != UNKNOWN:
            fault = f"is in {unit.name}, a unit of {unit.dimension}, which no {name} is"
        elif is_given and words(self.reading.columns[name]) == words(header.text):
            warn(f"{self.top}: {quoted(header.text)} is read as if it named no unit")
            return None
        else:
            flag = quoted(f"{name}={header.text}", width=200)
            raise self.layout_error(
                f"the unit {quoted(unit.name)} of {quoted(header.text)} is not known; "
                f"if it is no unit, --column {flag} reads the numbers as plain"
            )
        advice = f"convert it, or name another with --column {name}=HEADER"
        raise self.layout_error(f"{quoted(header.text)} {fault}; {advice}")

    def layout_error(self, fault: str) -> InputError:
        return InputError(f"{self.top}: {fault}{SEE_INSPECT}")

    def is_time_of_day(self, place: int) -> bool:
        """Whether a column could go with one of dates: 09:00, or 900 under `Time`."""
        header = self.headers[place]
        kind = self.kind(place)
        if kind not in (NUMBERS, SPANS):
            return kind == CLOCK_TIMES
        if header.key.endswith(("time", "zeit")) and not header.unit:
            cells = self.column(place, SAMPLE)
            is_in_digits = kind == NUMBERS and could_be_clock_times(cells)
            return is_in_digits or are_spelt_out_clock_times(cells)
        return kind == NUMBERS and "hour" in words(header.text)

    def spare(self) -> list[int]:
        """The places of the columns that have a header, are no field, and are not to be ignored."""
        return [place for place in self.headed() if place not in self.places.values()]

    def unused(self) -> list[int]:
        return [place for place in self.spare() if place not in self.roles]

    def take(self, field: Field, place: int) -> None:
        self.fields[field.name] = field
        self.places[field.name] = place
        self.cells[field.name] = self.column(place)

    def let_go(self, name: str, reason: str) -> None:
        self.reasons[self.places.pop(name)] = reason
        del self.cells[name]

    def drop_rows(self, indices: Collection[int]) -> None:
        columns: list[list[Any]] = [self.rows, self._body, *self.cells.values()]
        for column in columns:
            column[:] = [each for i, each in enumerate(column) if i not in indices]

    @property
    def top(self) -> str:
        return f"{self.sheet.origin}: {self.sheet.counts} {max(self.header_row, 1)}"

    def header_of(self, name: str) -> Header:
        return self.headers[self.places[name]]

    def title(self, name: str) -> str:
        return self.header_of(name).text

    def place(self, index: int, name: str | None = None) -> str:
        column = f", column {quoted(self.title(name))}" if name and name in self.places else ""
        return f"{self.sheet.origin}: {self.sheet.counts} {self.rows[index]}{column}"

    def number_reader(self, *names: str) -> NumberReader:
        """Reads cells with the decimal mark that these columns use, or else the other ones."""
        others = [cells for name, cells in self.cells.items() if name != "id"]

        @cache  # Only a cell such as 1,500 needs it.
        def mark() -> str | None:
            own = decimal_mark(chain(*(self.cells.get(name, ()) for name in names)))
            return self.reading.decimal or own or decimal_mark(chain(*others))

        return partial(number, mark=mark, delimiter=self.sheet.delimiter)

    def read(
        self, name: str, reader: Callable[[Any], T], hint: str = "", cells: Sequence[Any] = ()
    ) -> list[T]:
        """A column's values. The first cell that the reader refuses is an error with its place."""
        values: list[T] = []
        try:
            for cell in cells or self.cells[name]:
                values.append(reader(cell))
        except ValueError as error:
            raise InputError(f"{self.place(len(values), name)}: {error}{hint}") from None
        return values

    def numbers(self, *names: str) -> list[list[Exact]]:
        """Of fields that count something, and so can have no unit."""
        for name in names:
            title = self.title(name)
            measure = None
            if unit := self.unit(name):
                measure = f"is in {unit.name}"
            elif _NO_COUNT.fullmatch(self.header_of(name).key):
                measure = None if name in self.reading.columns else "seems to be in kW or amperes"
            if measure:
                raise self.layout_error(
                    f"{quoted(title)} {measure}, but here the {name} is a plain count; "
                    f"convert it, or name the count with --column {name}=HEADER"
                )
        reader = self.number_reader(*names)
        return [self.read(name, reader) for name in names]

    def texts(self, name: str, known: Collection[str] = ()) -> list[str]:
        """Names, as text. Where only one spelling of them is among the `known`, it is that one."""
        cells = self.cells[name]
        for row, cell in enumerate(cells):
            if isinstance(cell, Uncalculated):
                raise InputError(f"{self.place(row, name)}: {cell.reason}")
            if isinstance(cell, (list, dict)):
                raise InputError(f"{self.place(row, name)}: expected a name, not a list or object")
        raw = [f"{c:.0f}" if isinstance(c, float) and c.is_integer() else str(c) for c in cells]
        whole = raw
        if all(re.fullmatch(r"[0-9]+[.,]0+", each) for each in raw):  # A column that became floats.
            whole = [re.split("[.,]", each)[0] for each in raw]
        guarded = [each.removeprefix("'") for each in raw]
        spellings = [guarded, raw, whole] if self.sheet.delimiter else [raw, whole]
        if not known:
            return whole
        best = max(spellings, key=lambda names: sum(name in known for name in set(names)))
        if all(name in known for name in best):
            return best
        # The same letters may be composed differently, and a space may be a no-break one.
        alike = {unicodedata.normalize("NFKC", name): name for name in known}
        return [n if n in known else alike.get(unicodedata.normalize("NFKC", n), n) for n in best]
