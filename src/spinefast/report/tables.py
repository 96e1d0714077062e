"""Tables that are defined once, as values and their kinds, for the terminal, the page, workbooks and CSV."""

import enum
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any, NamedTuple

from spinefast.formats.results.result_csv import csv_table, join_ids
from spinefast.model.layout import layout_of
from spinefast.model.network import Network
from spinefast.report import text
from spinefast.report.sites import between


class Medium(enum.Flag):
    """Where a table or a column appears."""

    TERMINAL = enum.auto()
    PAGE = enum.auto()
    SHEET = enum.auto()
    CSV = enum.auto()


TERMINAL, PAGE, SHEET, CSV = Medium
PEOPLE, FILES = TERMINAL | PAGE, SHEET | CSV


class Kind(NamedTuple):
    """How a value is written. None is an empty cell, or `missing` for people."""

    words: Callable[[Any], str] = str
    number: bool = False  # it is aligned right, and sorts by its value
    style: str = "general"  # of a workbook's cell
    on_page: Callable[[Any], str] | None = None  # where the page differs from the terminal
    in_files: Callable[[Any], object] | None = None  # where a file cannot hold the value itself
    missing: str = ""

    def written(self, value: Any, medium: Medium) -> Any:
        """Return words for people, and the value for a file."""
        if medium is CSV or medium is SHEET:
            return value if value is None or self.in_files is None else self.in_files(value)
        if value is None:
            return self.missing
        return (self.on_page if medium is PAGE and self.on_page else self.words)(value)


def _downtime(joint: str) -> Callable[[tuple[float, ...]], str]:
    return lambda ends: text.minutes_between(*ends, joint=joint) if ends else "unknown"


TEXT = Kind()
NAMES = Kind(", ".join, in_files=";".join)
LINK_IDS = Kind(" ".join, in_files=join_ids)
FLAG = Kind(lambda holds: "yes" if holds else "")
COUNT = Kind("{:,}".format, True)
NUMBER = Kind("{:,.10g}".format, True, missing="-")
WEIGHT = Kind("{:,g}".format, True)
KM = Kind(text.km, True, on_page=lambda length: text.km(round(length, 1) or length))
MONEY = Kind(text.money, True, "amount")
SHARE = Kind(text.percent, True, missing="-")
SLA = Kind(text.target, True)
AVAILABILITY = Kind(text.availability, True, "availability", missing="-")
MINUTES = Kind(text.minutes, True, "minutes", on_page=text.minutes_between)
DOWNTIME = Kind(_downtime(" to "), True, on_page=_downtime("–"))  # a range of minutes; no ends if unknown
SIGNED_MINUTES = Kind(text.signed, True, "minutes")
MS = Kind(text.ms, True, missing="-")
VOLUME = Kind(text.money, True, missing="-")
UTILISATION = Kind(text.utilisation, True, "percent", missing="-")
LEVEL = Kind(text.level_name)


class Column(NamedTuple):
    """One value of each row: that under `key`, unless `value` computes it.

    The key is the column's name in CSV and, with spaces and a capital, in a workbook. Scripts rely on both,
    so only the `title`, which people read, may change.
    """

    key: str
    kind: Kind = TEXT
    title: str | None = None
    value: Callable[[Any], Any] | None = None
    only: Medium = PEOPLE | FILES
    optional: bool = False  # it is left out where it is empty all the way down

    def heading(self, medium: Medium) -> str:
        """Return the column's name in a medium."""
        if medium is CSV:
            return self.key
        if medium is SHEET or self.title is None:
            return self.key[:1].upper() + self.key[1:].replace("_", " ")
        return self.title

    def of(self, row: Any) -> Any:
        """Return the value in a row, which is a dictionary or has attributes."""
        if self.value is not None:
            return self.value(row)
        return row.get(self.key) if isinstance(row, dict) else getattr(row, self.key)

    def cell(self, row: Any, medium: Medium) -> Any:
        """Return a row's cell."""
        return self.kind.written(self.of(row), medium)


class Table(NamedTuple):
    """The definition of a table. `key` is its id on the page, and `sheet` its name in a workbook."""

    key: str
    title: str
    columns: tuple[Column, ...]
    only: Medium = PEOPLE | FILES
    sheet: str = ""  # by default, the title
    note: str = ""  # for people
    long: bool = False  # people see only its first rows
    last: bool = False  # in a workbook, it follows the lists of links, demands, sites and ducts

    def of(self, rows: Iterable[Any], **changes: Any) -> "Listing":
        """Fill the table. Rows that come from an iterator are streamed, so no column may be optional."""
        return Listing(self._replace(**changes), rows)


class Listing(NamedTuple):
    """A table with its rows. A row's "pick" is what it shows on the page's map, as in "link 3"."""

    table: Table
    rows: Iterable[Any]

    def columns(self, medium: Medium) -> list[Column]:
        """Return the columns that a medium has."""
        return [
            column
            for column in self.table.columns
            if medium in column.only
            and not (column.optional and all(self._is_empty(column, row, medium) for row in self.rows))
        ]

    def header(self, medium: Medium) -> list[str]:
        """Return their names."""
        return [column.heading(medium) for column in self.columns(medium)]

    def cells(self, medium: Medium) -> Iterator[list[Any]]:
        """Give the cells of each row."""
        columns = self.columns(medium)
        return ([column.cell(row, medium) for column in columns] for row in self.rows)

    def first(self, most: int) -> tuple["Listing", int]:
        """Return no more than so many rows of a long table, and the number that are left out."""
        if not self.table.long or not isinstance(self.rows, Sequence):
            return self, 0
        return Listing(self.table, self.rows[:most]), max(0, len(self.rows) - most)

    def csv(self) -> bytes:
        """Return the table as a file."""
        return csv_table(self.header(CSV), self.cells(CSV))

    @staticmethod
    def _is_empty(column: Column, row: Any, medium: Medium) -> bool:
        return column.of(row) is None or (medium in PEOPLE and not column.cell(row, medium))


def ends(title: str, joined: Medium = PAGE) -> tuple[Column, ...]:
    """Return the columns of a link's or a demand's two ends. The page has one, with the sites' full names.

    A sheet has them `joined` too where it must not be taken for a table of links when it is read again.
    """
    return (
        Column("source", only=~joined),
        Column("target", only=~joined),
        Column("between", title=title, only=joined),
    )


def demand_row(network: Network, demand: Any, medium: Medium) -> dict[str, Any]:
    """Return the fields of a named tuple that has a source and a target, with what the page adds to them."""
    row: dict[str, Any] = demand._asdict()
    if medium in PAGE | SHEET:
        source, target = (layout_of(network).node(end) for end in (demand.source, demand.target))
        row |= {"between": between(network, demand.source, demand.target), "pick": f"route {source} {target}"}
    return row
