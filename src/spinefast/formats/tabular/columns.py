"""Columns of cells under titles: the form in which every reader hands over names and numbers."""

import datetime
import math
import re
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from spinefast.errors import InputError
from spinefast.formats.fields import DOUBTFUL
from spinefast.formats.records import Records, quoted
from spinefast.formats.tabular.cells import (
    Reading,
    ShownWithUnit,
    is_blank,
    is_nothing,
    name_of,
    read_hours,
    read_number,
)
from spinefast.formats.tabular.vocabulary import Meaning, meaning
from spinefast.formats.units import HOURS
from spinefast.model.network import MAX_KM

SPREADSHEET_ERRORS = {"#N/A", "#REF!", "#VALUE!", "#NAME?", "#DIV/0!", "#NUM!", "#NULL!"}
WORKBOOK, FRAME = "workbook", "frame"
MAX_COLUMNS = 200  # any further ones are ignored
CURRENCY = re.compile(r"(?i)(?:US|[AC])?[$€£¥₹]|\b(?:usd|eur|gbp|chf|cad|aud)\b")
_GROUPED = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")
_MEASURES = (
    *("length", "availability", "unavailability", "mtbf", "mttr", "cuts", "cut rate", "sla", "factor"),
    *("latency", "max latency"),
)


@dataclass(eq=False)
class Column:
    """A title and its cells. `index` is its place in a sheet."""

    title: str
    cells: Sequence[object]
    index: int = 0
    means: Meaning = field(init=False)

    def __post_init__(self) -> None:
        self.means = meaning(self.title)


@dataclass
class Table:
    """`places` says where each row is, and `preamble` is the text above the header.

    `separator` is the one between the cells of a text file, WORKBOOK, FRAME, or None for a format whose
    numbers are written by programs. `name` is short for the file or sheet, and `used` has the columns that
    were read as names or numbers.
    """

    records: Records
    columns: list[Column]
    places: Sequence[str]
    separator: str | None = None
    preamble: str = ""
    name: str = ""
    used: set[Column] = field(default_factory=set)

    @classmethod
    def of_attributes(
        cls, records: Records, items: Sequence[Mapping[Any, Any]], places: list[str]
    ) -> "Table":
        """Return the known attributes of a graph's nodes or edges."""
        keys = dict.fromkeys(key for item in items for key in item if isinstance(key, str))
        known = [key for key in keys if meaning(key).role and meaning(key).rank <= DOUBTFUL]
        return cls(
            records, [Column(key, [item.get(key) for item in items]) for key in known[:MAX_COLUMNS]], places
        )

    def all(self, role: str) -> list[Column]:
        """Return the columns with this role that hold anything, the likeliest first."""
        found = (c for c in self.columns if c.means.role == role and not all(map(is_blank, c.cells)))
        return sorted(found, key=lambda column: column.means.rank)

    def first(self, *roles: str) -> Column | None:
        """Return the likeliest column of the first role that has one."""
        return next((column for role in roles for column in self.all(role)), None)

    def key(self, roles: Sequence[str], find: Callable[[str], str | None]) -> Column | None:
        """Return the column, of these roles or of none, in which `find` knows the most names."""
        columns = [column for role in roles for column in self.all(role)]
        columns += [column for column in self.columns if not column.means.role]
        return max(
            columns, key=lambda c: len({find(name_of(cell)) for cell in c.cells} - {None}), default=None
        )

    def without(self, rows: Collection[int]) -> "Table":
        """Return the table without these rows."""
        kept = [row for row in range(len(self.places)) if row not in rows]
        columns = {old: replace(old, cells=[old.cells[row] for row in kept]) for old in self.columns}
        used = {new for old, new in columns.items() if old in self.used}
        return replace(
            self, columns=[*columns.values()], places=[self.places[row] for row in kept], used=used
        )

    def error(self, column: Column, row: int, message: str) -> InputError:
        """Return an error that points to a cell."""
        place = self.places[row]
        if self.separator == WORKBOOK:
            sheet, _, number = place.rpartition("row ")
            place = f"{sheet}cell {column_letters(column.index)}{number}"
        elif column.title and column.title.casefold() not in message.casefold():
            plain = column.means.role in ("source", "target", "length")  # the message calls it that
            message += "" if plain else f" (column {quoted(column.title)})"
        return InputError(f"{place}: {message}")

    def names(self, column: Column, what: str | None = None) -> list[str]:
        """Return a column as names. With `what`, each row must have one."""
        self.used.add(column)
        names = [name_of(cell) for cell in column.cells]
        for row, name in enumerate(names if what else ()):
            if not name:
                raise self.error(column, row, f"the {what} is empty; fill it in, or remove the row")
            if name in SPREADSHEET_ERRORS or (
                self.separator and isinstance(column.cells[row], datetime.date | datetime.time)
            ):
                raise self.error(column, row, f"the {what} {quoted(name)} is no name; type it as text")
        return names

    def numbers(
        self,
        column: Column,
        what: str,
        units: Mapping[str, float] | None = None,
        *,
        scales: Sequence[float] | None = None,
        ceiling: float = math.inf,
        optional: bool = False,
        signed: bool = False,
        guess: bool = True,
    ) -> list[float | None]:
        """Return a column as numbers, with None for an empty cell or, if `optional`, for one like "n/a".

        A cell may name one of `units`; otherwise its row's entry in `scales` multiplies it. No true value
        is above `ceiling`, which tells that "99,999" has a decimal comma. Where the units are HOURS, a cell
        may also be a duration such as 12:00. Unless it may `guess`, a doubt about "900.000" is an error.
        """
        self.used.add(column)
        units = units or {}
        readings: list[Reading | None] = []
        for row, cell in enumerate(column.cells):
            reading = read_number(cell)
            if reading and isinstance(cell, ShownWithUnit) and reading.unit not in units:
                reading = reading._replace(unit=None)  # such as M for millions
            if reading is None and units is HOURS and (hours := read_hours(cell)) is not None:
                reading = Reading(hours, hours, "h")
            if reading is None and (is_nothing if optional else is_blank)(cell):
                readings.append(None)
                continue
            if reading is None or (reading.unit and reading.unit not in units):
                raise self.error(column, row, f"{what} {quoted(cell)} is not a number")
            if not signed and (reading.point or reading.comma or 0) < 0:
                raise self.error(column, row, f"{what} {quoted(name_of(cell))} is negative")
            point, comma, unit = reading
            if point and comma and point != comma and max(point, comma) * units.get(unit or "", 1) > ceiling:
                reading = Reading(point, None) if point < comma else Reading(None, comma)
            readings.append(reading)
        mark = self._decimal_mark(column, what, readings, guess)
        values: list[float | None] = []
        for row, reading in enumerate(readings):
            if reading is None:
                values.append(None)
                continue
            point, comma, unit = reading
            value = comma if point is None or (mark == "," and comma is not None) else point
            values.append((value or 0.0) * (units[unit] if unit else scales[row] if scales else 1.0))
        return values

    def quantities(self, column: Column, what: str, units: Mapping[str, float]) -> list[float | None]:
        """Return a column of optional numbers, each in the unit that it or its title names, if any."""
        scales = [units.get(column.means.unit or "", 1.0)] * len(self.places)
        return self.numbers(column, what, units, scales=scales, optional=True)

    def amounts(
        self, column: Column, what: str, *, whole: bool = False, guess: bool = False
    ) -> list[float | None]:
        """Return a column of money or, if `whole`, of people.

        A cell may name its currency. "1,200" is over a thousand where it counts people or has a currency.
        """
        texts = [column.title, *(cell for cell in column.cells if isinstance(cell, str))]
        signs = {sign.casefold() for text in texts[1:] for sign in CURRENCY.findall(text)}
        if len(signs) > 1:
            row = max(row for row, cell in enumerate(column.cells) if CURRENCY.search(name_of(cell)))
            raise self.error(column, row, f"the {what} is in {' and '.join(sorted(signs))}; use one currency")
        cells = [CURRENCY.sub("", cell).strip() if isinstance(cell, str) else cell for cell in column.cells]
        if self.separator and (whole or any(map(CURRENCY.search, texts))):
            marks = _marks(map(read_number, cells)) or {"," if self.separator == ";" else "."}
            cells = [
                re.sub("[.,]", "", cell)
                if isinstance(cell, str) and _GROUPED.fullmatch(cell) and cell[-4] not in marks
                else cell
                for cell in cells
            ]
        self.used.add(column)
        values = self.numbers(replace(column, cells=cells), what, optional=True, guess=guess)
        return self.bounded(column, what, values)

    def bounded(self, column: Column, what: str, values: list[float | None]) -> list[float | None]:
        """Return a column's values, unless one is too large for a network to hold."""
        for row, value in enumerate(values):
            if (value or 0) > MAX_KM:
                raise self.error(column, row, f"{what} {quoted(column.cells[row])} is above {MAX_KM:g}")
        return values

    def _decimal_mark(self, column: Column, what: str, readings: list[Reading | None], guess: bool) -> str:
        """Settle "1,200" and "1.200" by the column's other cells, or else by the other columns."""
        unsure = [
            row
            for row, reading in enumerate(readings)
            if reading and reading.point and reading.comma and reading.point != reading.comma
        ]
        if not unsure:
            return "."
        marks = _marks(readings) or self._marks
        if len(marks) == 1:
            return next(iter(marks))
        with_comma = [row for row in unsure if "," in str(column.cells[row])]
        row = (with_comma or unsure)[0]
        point, comma, _ = readings[row] or Reading(None, None)
        doubt = (
            f"{what} {quoted(column.cells[row])} may be {point:g} or {comma:g}, and nothing in the file "
            "tells the thousands separator from the decimal mark"
        )
        among_whole = len(unsure) < sum(reading is not None for reading in readings)
        if with_comma or (self.separator and (marks or not guess)) or (self.separator == ";" and among_whole):
            raise self.error(
                column, row, f"{doubt}; write it with no separator, or with another decimal digit"
            )
        small = all(str(column.cells[row])[1:2] == "." for row in unsure)
        typed = self.separator == WORKBOOK or column.means.role == "mtbf"  # no program printed three decimals
        if self.separator and (among_whole or typed or (small and self.separator == ";")):
            self.records.warnings.append(str(self.error(column, row, f"{doubt}; it was read as {point:g}")))
        return "."

    @cached_property
    def _marks(self) -> set[str]:
        roles = (*_MEASURES, "latitude", "longitude", "x", "y")
        return _marks(
            read_number(cell) for role in roles for column in self.all(role) for cell in column.cells
        )


def _marks(readings: Iterable[Reading | None]) -> set[str]:
    """Return the decimal marks that some number can only be read with."""
    return {"," if r.point is None else "." for r in readings if r and (r.point is None or r.comma is None)}


def column_letters(index: int) -> str:
    """Return A for the column at index 0, and AA for that at 26."""
    return (column_letters(index // 26 - 1) if index >= 26 else "") + chr(ord("A") + index % 26)
