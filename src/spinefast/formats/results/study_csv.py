"""A study's rows as CSV, format 1. Its columns depend on what was run, so each cell shows its own type."""

import codecs
import re
from collections.abc import Iterable, Sequence
from typing import BinaryIO, NamedTuple

from spinefast.errors import InputError
from spinefast.formats.results.row_lines import LONGEST_HEADER, Lines, cells_of, check_version, line_of
from spinefast.formats.syntax.spreadsheet_text import as_text, from_text
from spinefast.model.study import FORMAT_VERSION, LAST_COLUMNS, Cell, Point, StudyRow, point_of

_WHOLE = re.compile(r"-?(0|[1-9][0-9]{0,30})")
_REAL = re.compile(r"-?(0|[1-9][0-9]{0,30})(\.[0-9]+)?([eE][-+]?[0-9]{1,3})?")
_WORDS: dict[str, Cell] = {"": None, "true": True, "false": False}


class Content(NamedTuple):
    """A file's columns, those that were varied, each point's last row, and the bytes before any torn line."""

    columns: list[str]
    varied: list[str]
    rows: dict[Point, StudyRow]
    size: int


def header(columns: Iterable[str]) -> bytes:
    """Return the first line."""
    return line_of(map(as_text, columns))


def encode(rows: Iterable[StudyRow], columns: Sequence[str]) -> bytes:
    """Return a line for each row."""
    return b"".join(
        line_of(row["digest"] if column == "digest" else _written(row.get(column)) for column in columns)
        for row in rows
    )


def decode(file: BinaryIO, name: object) -> Content:
    """Read a study. An empty file has no columns."""
    first = file.readline(LONGEST_HEADER)
    if not first:
        return Content([], [], {}, 0)
    columns = [from_text(cell) for cell in cells_of(first.removeprefix(codecs.BOM_UTF8))]
    if columns[:1] != ["network"] or not {"status", *LAST_COLUMNS} <= set(columns):
        raise InputError(
            f"{name} is not a study: its first line must name the columns network,...,status,...,"
            f"{','.join(LAST_COLUMNS)} in UTF-8 and with commas between them; choose another file"
        )
    varied = columns[1 : columns.index("status")]
    lines, rows = Lines(file, name, columns, columns[-1] == "digest"), {}
    for where, cells in lines:
        check_version(cells, FORMAT_VERSION, where)
        row = {column: _read(cell) for column, cell in cells.items()} | {"digest": cells["digest"]}
        rows[point_of(row, varied)] = row
    return Content(columns, varied, rows, lines.size)


def _written(value: Cell) -> object:
    """Text that would be read as another type gets an apostrophe before it, as in a spreadsheet."""
    if isinstance(value, str):
        return as_text(value) if isinstance(_typed(value), str) else f"'{value}"
    return str(value).lower() if isinstance(value, bool) else value


def _read(cell: str) -> Cell:
    if cell.startswith("'") and not isinstance(_typed(cell[1:]), str):
        return cell[1:]
    value = _typed(cell)
    return from_text(value) if isinstance(value, str) else value


def _typed(cell: str) -> Cell:
    if _REAL.fullmatch(cell):
        return int(cell) if _WHOLE.fullmatch(cell) else float(cell)
    return _WORDS.get(cell.lower(), cell)
