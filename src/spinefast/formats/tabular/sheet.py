"""Rows as people lay them out, and how to find the table among titles, comments and totals."""

import os
import re
from bisect import bisect_right
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from spinefast.errors import InputError
from spinefast.formats import limits
from spinefast.formats.fields import DOUBTFUL
from spinefast.formats.records import Records, counted, quoted
from spinefast.formats.tabular.cells import is_blank, name_of, read_number
from spinefast.formats.tabular.columns import (
    CURRENCY,
    FRAME,
    MAX_COLUMNS,
    SPREADSHEET_ERRORS,
    WORKBOOK,
    Column,
    Table,
)
from spinefast.formats.tabular.vocabulary import meaning, weight_rank, words_of
from spinefast.formats.units import BIT_RATES, HOURS, KM

HEADER_ROWS = 200  # a header is looked for among this many rows
TOTAL = re.compile(
    r"(grand |sub)?(totals?|sum|summe|gesamt)( (length|km|distance|traffic|\(\w+\)))*:?", re.IGNORECASE
)
_RULED = re.compile(r"[-–\s]?|[-=:+ ]{3,}")
_COMMENT = ("#", "//", "%")


class SheetRow(NamedTuple):
    """A row that is not empty, without the empty cells at its end. `width` counts those too."""

    number: int
    cells: list[object]
    width: int

    def cell(self, index: int) -> object:
        """Return a cell, or "" beyond the end."""
        return self.cells[index] if index < len(self.cells) else ""

    @property
    def text(self) -> str:
        """The cells, with spaces between."""
        return " ".join(name_of(cell) for cell in self.cells if not is_blank(cell))


class CellRange(NamedTuple):
    """A block of cells, from its first row's number and column's index to its last."""

    top: int
    left: int
    bottom: int
    right: int


@dataclass(eq=False)
class Sheet:
    """The rows of a text file, or of one sheet of a workbook. It is `used` once a table is taken from it."""

    origin: str
    separator: str
    name: str = ""
    rows: list[SheetRow] = field(default_factory=list)
    merges: list[CellRange] = field(default_factory=list)
    used: bool = False

    def add(self, number: int, cells: Sequence[object]) -> None:
        """Add a row, unless it is empty or a ruled line."""
        kept = list(cells)
        while kept and is_blank(kept[-1]):
            kept.pop()
        if not all(isinstance(cell, str) and _RULED.fullmatch(cell) for cell in kept):
            self.rows.append(SheetRow(number, kept, len(cells)))

    def place(self, row: SheetRow) -> str:
        """Return where a row is, for a message."""
        return f"{self.origin}, {'row' if self.separator in (WORKBOOK, FRAME) else 'line'} {row.number}"

    def header(self, accepts: Callable[[list[str]], object]) -> int | None:
        """Return the index of the first row whose titles are accepted; a comment comes last."""
        found = [index for index, row in enumerate(self.rows[:HEADER_ROWS]) if accepts(titles_of(row))]
        if len(found) > 1 and _is_comment(self.rows[found[0]]):
            return next((index for index in found if not _is_comment(self.rows[index])), found[-1])
        return found[0] if found else None

    def uncommented(self, start: int = 0) -> list[SheetRow]:
        """Return the rows from `start` on that are no comments. "#7" is a name if a link leads to it."""
        rows = self.rows[start:]
        if not any(map(_is_comment, rows)):
            return rows
        numbered = all(re.fullmatch(r"#\S+", name_of(row.cells[0])) for row in rows)
        names = {cell for row in rows for cell in row.cells[1:3] if isinstance(cell, str) and len(cell) > 1}
        plain = [row for row in rows if not _is_comment(row)]
        # Among rows that start with bare numbers, "#7" is row 7, commented out.
        counting = 2 * sum(name_of(row.cells[0]).isdecimal() for row in plain) > len(plain)
        shapes = set() if counting else {_shape(row) for row in plain[-HEADER_ROWS:]}
        return [
            row
            for row in rows
            if numbered
            or not _is_comment(row)
            or row.cells[0] in names
            or (re.fullmatch(r"# ?\d+\w?", str(row.cells[0])) and _fits(row, shapes))
        ]

    def note_comments(self, start: int, kept: list[SheetRow], records: Records) -> None:
        """Say how the rows from `start` on that begin as comments do were read. Warn if one may be data."""
        marked = [row for row in self.rows[start:] if _is_comment(row)]
        numbers = {row.number for row in kept} if marked else set()
        if data := [row for row in marked if row.number in numbers]:
            first = quoted(data[0].cells[0])
            records.assumptions.append(f"Rows such as {first} in {self.origin} are data, not comments.")
        if skipped := [row for row in marked if row.number not in numbers]:
            records.assumptions.append(f"Skipped {counted(len(skipped), 'comment line')} in {self.origin}.")
            shapes = {_shape(row) for row in kept[-HEADER_ROWS:]}
            names = {name_of(cell) for row in kept for cell in row.cells[:2]} | {""}
            doubtful = [r for r in skipped if _fits(r, shapes) and titles_of(r)[0] not in names]
            if doubtful := [row for row in doubtful if any(map(read_number, row.cells)) or start]:
                records.warnings.append(
                    f"{self.place(doubtful[0])}: {quoted(doubtful[0].text)} was skipped as a comment "
                    f"({counted(len(doubtful), 'such row')}); if it is data, remove the mark at its start"
                )

    def unmerged(self, rows: list[SheetRow], across: bool = False) -> list[SheetRow]:
        """Return the rows with each merged cell's value copied down and, if asked, `across`."""
        if not self.merges:
            return rows
        rows = [row._replace(cells=list(row.cells)) for row in rows]
        numbers, filled = [row.number for row in rows], 0
        for top, left, bottom, right in self.merges:
            first = bisect_right(numbers, top) - 1
            if first < 0 or numbers[first] != top or is_blank(value := rows[first].cell(left)):
                continue
            end = min(right, rows[first].width - 1) + 1 if across else left + 1
            for row in rows[first : bisect_right(numbers, bottom)]:
                filled += end - min(left, len(row.cells))
                limits.check(self.origin, filled, limits.CELLS, "merged cells")
                row.cells.extend([""] * (end - len(row.cells)))
                row.cells[left:end] = [value] * (end - left)
        return rows

    def under(self, header: int, records: Records) -> Table:
        """Return the table under a header."""
        titles, rows = titles_of(self.rows[header]), self.uncommented(header + 1)
        self.note_comments(header + 1, rows, records)
        if rows and _is_units(rows[0]):
            units = rows.pop(0)
            titles = [
                title if meaning(title).unit else f"{title} {name_of(units.cell(index))}".strip()
                for index, title in enumerate(titles)
            ]
        if self.separator == " " and titles[0] == "" and rows and len(rows[0].cells) < len(titles):
            del titles[0]  # the "#" of a header that is written as a comment
        rows = [row for row in rows if row.cells != self.rows[header].cells]
        if self.separator not in (WORKBOOK, FRAME):
            self._refuse_shifted(rows, titles, self.rows[header].width)
        return self.table(titles, rows, self.rows[:header], records)

    def table(
        self, titles: list[str], rows: list[SheetRow], above: list[SheetRow], records: Records
    ) -> Table:
        """Return these rows as a table, without the totals and the notes at its foot."""
        foot = len(rows)
        while foot > 1 and sum(not is_blank(cell) for cell in rows[foot - 1].cells) == 1 < len(titles):
            foot -= 1
        # Notes stand apart from the table; a short row right below it may be a file that was cut off.
        if foot < len(rows) and rows[foot].number > rows[foot - 1].number + 1:
            records.assumptions.append(f"Skipped the note {quoted(rows[foot].text)} below the table.")
            rows = rows[:foot]
        limits.check(self.origin, len(rows) * min(len(titles), MAX_COLUMNS), limits.CELLS, "cells")
        ends = ends_of(titles)
        kept = [row for row in rows if not _is_total(row, ends)]
        if len(kept) < len(rows):
            records.assumptions.append(f"Skipped {counted(len(rows) - len(kept), 'row')} of totals.")
        if ends and self.merges:
            self._warn_of_merged_ends(kept, ends, records)
        kept = self.unmerged(kept)
        columns = [
            Column(title, [row.cell(index) for row in kept], index)
            for index, title in enumerate(titles[:MAX_COLUMNS])
        ]
        preamble = "\n".join(row.text for row in above)
        self.used = True
        name = f"sheet {quoted(self.name)}" if self.name else os.path.basename(self.origin)
        return Table(records, columns, [self.place(row) for row in kept], self.separator, preamble, name)

    def _warn_of_merged_ends(self, rows: list[SheetRow], ends: tuple[int, int], records: Records) -> None:
        """Two rows under one pair of ends may be two fibres, or one that took two lines to describe."""
        if row := next((row for row in rows if all(is_blank(row.cell(end)) for end in ends)), None):
            records.warnings.append(
                f"{self.place(row)}: both ends are merged with the row above, and each row was read as one "
                "of its own between them; if the rows describe one link or demand, make them one row"
            )

    def _refuse_shifted(self, rows: list[SheetRow], titles: list[str], width: int) -> None:
        """Refuse a row in which a separator inside a value has pushed the cells to the right."""
        length = next((i for i, title in enumerate(titles) if meaning(title).role == "length"), len(titles))
        uneven = self.separator == "," and any(row.width == width for row in rows)
        for row in rows:
            extra = row.cell(len(titles))
            beyond = len(row.cells) > width or (length == len(titles) - 1 and str(extra).isdecimal())
            split = uneven and row.width > width and str(row.cell(length + 1)).isdecimal()
            if split or (beyond and not str(extra).startswith(_COMMENT)):
                raise InputError(
                    f"{self.place(row)}: {quoted(self.separator.join(map(str, row.cells)))} has more cells "
                    f"than the header; put quotes around a value that holds {quoted(self.separator)}"
                )


def titles_of(row: SheetRow) -> list[str]:
    """Return a row's cells as titles."""
    titles = [name_of(cell) for cell in row.cells[:MAX_COLUMNS]]
    return [titles[0].lstrip("#/% "), *titles[1:]]


def ends_of(titles: list[str]) -> tuple[int, int] | None:
    """Return the places of the two ends of a link, if these titles are a header that names them."""
    if len(titles) < 2 or any(title[:1].isdigit() and read_number(title) for title in titles):
        return None
    meanings = [meaning(title) for title in titles]
    sources = [index for index, means in enumerate(meanings) if means.role == "source"]
    targets = [index for index, means in enumerate(meanings) if means.role == "target"]

    def misfit(pair: tuple[int, int]) -> tuple[int, ...]:
        first, second = (set(words_of(titles[index])) for index in pair)
        ranks = [meanings[index].rank for index in pair]
        parts = len((first | second) & {"device", "termination"}) + 2 * ("termination" in first)
        return (
            len(first ^ second) > 2,
            ranks[0] != ranks[1],
            sum(ranks),
            parts,
            min(pair),
        )  # a site before a port

    pair = min(((source, target) for source in sources for target in targets), key=misfit, default=None)
    if pair and all(meanings[index].rank == DOUBTFUL for index in pair):
        # "A" and "B" alone may as well be two nodes.
        others = {means.role for means in meanings} - {"source", "target", ""}
        spelled = len(titles[pair[0]]) > 2 and len(sources + targets) == 2
        if not (others or spelled or any(weight_rank(title) is not None for title in titles)):
            return None
    return pair


def end_columns(table: Table) -> list[Column]:
    """Return the columns of the two ends, or none."""
    return [table.columns[index] for index in ends_of([column.title for column in table.columns]) or ()]


def link_header(sheet: Sheet) -> int | None:
    """Return the index of the row that names the two ends."""
    header = sheet.header(ends_of)
    titles = [] if header is None else titles_of(sheet.rows[header])
    weak = all(meaning(titles[index]).rank == DOUBTFUL for index in ends_of(titles) or ())
    if header is not None and (weak or len(titles) == 2):
        below = {cell for row in sheet.rows[header + 1 :] for cell in row.cells[:3] if isinstance(cell, str)}
        repeated = any(row.cells == sheet.rows[header].cells for row in sheet.rows[header + 1 :])
        if not repeated and any(titles[index] in below for index in ends_of(titles) or ()):
            return None  # "Node A" and "Node B" are nodes here
    return header


def _is_comment(row: SheetRow) -> bool:
    first = row.cells[0]
    return isinstance(first, str) and first.startswith(_COMMENT) and first not in SPREADSHEET_ERRORS


def _shape(row: SheetRow) -> tuple[bool | None, ...]:
    """Return whether each cell but the first is a number; None if it is empty."""
    return tuple(
        None if is_blank(cell) else read_number(cell) is not None for cell in row.cells[1:MAX_COLUMNS]
    )


def _fits(row: SheetRow, shapes: set[tuple[bool | None, ...]]) -> bool:
    """Return whether a row has its numbers and its words where rows of these shapes have theirs."""
    own = _shape(row)
    return len(own) <= max(map(len, shapes), default=0) and any(
        0 < min(len(shape), 2) <= len(own)
        and all(None in pair or pair[0] == pair[1] for pair in zip(own, shape, strict=False))
        for shape in shapes
    )


def _is_units(row: SheetRow) -> bool:
    words = [name_of(cell).strip("()[]").casefold() for cell in row.cells]
    known = {*KM, *HOURS, "%", "°", "deg", "degrees", "ms", "μs", "us", *(set(BIT_RATES) - {"g", "t", "ge"})}
    of_quotes = {word for word in words if CURRENCY.fullmatch(word) or word in ("x", "×")}
    bracketed = all(name_of(cell)[:1] in "([" for cell in row.cells)
    plain = set(words) <= {*known, *of_quotes, "", "-"} and not {"", "-"}.isdisjoint(words)
    if known.isdisjoint(words):
        return bool(of_quotes) and (plain or bracketed) and not re.search(r"\d", row.text)
    return (plain or bracketed or not words[0]) and not re.search(r"\d", row.text)


def _is_total(row: SheetRow, ends: tuple[int, int] | None) -> bool:
    """A total has that word and numbers only. Among links, it also leaves an end empty."""
    if not any(isinstance(cell, str) and TOTAL.fullmatch(cell) for cell in row.cells):
        return False
    if sum(not (is_blank(cell) or read_number(cell)) for cell in row.cells) > 1:
        return False
    return ends is None or any(is_blank(row.cell(index)) for index in ends)
