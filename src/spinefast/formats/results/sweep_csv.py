"""A sweep's rows as CSV, format 1."""

import codecs
import io
import math
from collections.abc import Callable, Iterable
from typing import Any, BinaryIO, NamedTuple

from spinefast.errors import InputError
from spinefast.formats.results.row_lines import LONGEST_HEADER, Lines, cells_of, check_version, line_of
from spinefast.formats.syntax.spreadsheet_text import as_text, from_text
from spinefast.model.sweep_rows import STATUSES, Point, Row, point_of

FORMAT_VERSION = 1
COLUMNS = (*Row._fields[:-1], "format_version", "fingerprint")
HEADER = ",".join(COLUMNS).encode() + b"\n"


class Content(NamedTuple):
    """A file's columns, the last row of each point, and the number of bytes before any torn line."""

    columns: tuple[str, ...]
    rows: dict[Point, Row]
    size: int


def encode(rows: Iterable[Row], *, header: bool = False) -> bytes:
    """Return a line for each row, with every number at full precision."""
    content = io.BytesIO()
    content.write(HEADER if header else b"")
    for row in rows:
        cells = [as_text(cell) if isinstance(cell, str) else cell for cell in row[:-1]]
        content.write(line_of([*cells, FORMAT_VERSION, row.fingerprint]))
    return content.getvalue()


def decode(file: BinaryIO, name: object) -> Content:
    """Read a sweep. An empty file, or one cut off in its header, has no rows."""
    first = file.readline(LONGEST_HEADER)
    if any(first != header and header.startswith(first) for header in (HEADER, codecs.BOM_UTF8 + HEADER)):
        return Content(COLUMNS, {}, 0)
    columns = tuple(cells_of(first.removeprefix(codecs.BOM_UTF8)))
    if not set(COLUMNS) <= set(columns):
        raise InputError(
            f"{name} is not a sweep: its first line must name the columns {','.join(COLUMNS[:4])},... "
            "in UTF-8 and with commas between them; choose another file, or save it in that form"
        )
    lines = Lines(file, name, columns, columns == COLUMNS)  # no sweep appends to a file with other columns
    rows = (_row(cells, where) for where, cells in lines)
    return Content(columns, {point_of(row): row for row in rows}, lines.size)


def _row(cells: dict[str, str], where: str) -> Row:
    check_version(cells, FORMAT_VERSION, where)
    fields = []
    for column in Row._fields:
        try:
            fields.append(_READERS.get(column, from_text)(cells[column]))
        except ValueError:
            raise InputError(
                f'{where}: "{cells[column]}" is not a value of {column}; mend or delete that line'
            ) from None
    return Row(*fields)


def _finite(cell: str) -> float:
    if not math.isfinite(value := float(cell)):
        raise ValueError(cell)
    return value


def _optional(read: Callable[[str], object]) -> Callable[[str], object]:
    return lambda cell: read(cell) if cell else None


def _among(*choices: str) -> Callable[[str], str]:
    return lambda cell: choices[choices.index(cell)]


_READERS: dict[str, Callable[[str], Any]] = {
    "metric": _among("A", "B", "C", "D"),
    "delta_km": _optional(_finite),
    "alpha": _optional(_finite),
    "trees": int,
    "discarded": _optional(int),
    "mean_availability": _optional(_finite),
    "min_availability": _optional(_finite),
    "status": _among(*STATUSES),
    "seconds": _finite,
    "enumerated": _optional(int),
    "max_paths": _optional(int),
}
