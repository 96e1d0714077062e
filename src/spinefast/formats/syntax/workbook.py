"""The sheets of an .xlsx, .xls or .ods workbook."""

import io
import re
import zipfile
from typing import Any

from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from spinefast.errors import InputError
from spinefast.formats import limits
from spinefast.formats.records import Records, listed, quoted
from spinefast.formats.syntax.cell_formats import CellFormats, cell_formats, column_number
from spinefast.formats.tabular.cells import Percent, ShownWithUnit, UnknownFormat, read_number
from spinefast.formats.tabular.columns import WORKBOOK, column_letters
from spinefast.formats.tabular.sheet import CellRange, Sheet

_FILLED_CELL = re.compile(
    rb"""<(?:\w{1,9}:)?c\s(?:[^<>]{0,200}\s)?r=["']([A-Z]{1,7})(\d{1,10})[^<>]{0,200}(?<!/)>"""
)
_VALUELESS_CELL = re.compile(
    rb'<c r="(\w{1,9})"(?:[^<>]{0,99} t="e"'
    rb'|(?![^<>]{0,99}"str")[^<>]{0,99}><f>[^<]*</f>(?:<v ?/>|<v></v>)?</c>)'
)
_ODS_TAG = re.compile(rb"<table:(table|table-row|table-cell|covered-table-cell)([\s/][^<>]*)?>")


def parse_workbook(content: bytes, records: Records) -> list[Sheet]:
    """Return the visible sheets that hold anything."""
    try:
        formats = _inspect(content, records) if content.startswith(b"PK") else None
        sheets = _sheets(content, formats, records)
    except (InputError, KeyboardInterrupt, MemoryError, SystemExit):
        raise
    except (
        BaseException
    ) as error:  # a damaged archive raises nearly anything, and Rust's panic is no Exception
        raise InputError(
            f"{records.origin} is cut off, damaged, locked by a password or no workbook ({quoted(error)}); "
            "save it again as .xlsx or CSV"
        ) from None
    if not sheets:
        raise InputError(f"{records.origin} is empty: no visible sheet holds anything")
    return sheets


def _sheets(content: bytes, formats: dict[str, CellFormats] | None, records: Records) -> list[Sheet]:
    book = CalamineWorkbook.from_filelike(io.BytesIO(content))
    sheets, hidden, cells = [], [], 0
    for about in book.sheets_metadata:
        if about.visible != SheetVisibleEnum.Visible:
            hidden.append(about.name)
        elif about.typ == SheetTypeEnum.WorkSheet:
            source = book.get_sheet_by_name(about.name)
            last_row, last_column = source.end or (0, 0)
            cells += (last_row + 1) * (last_column + 1)
            limits.check(records.origin, cells, limits.CELLS, "cells")
            sheet = Sheet(f"{records.origin}, sheet {quoted(about.name)}", WORKBOOK, about.name)
            own = None if formats is None else formats.get(about.name, CellFormats())
            merged = source.merged_cell_ranges or ()
            sheet.merges = [CellRange(a + 1, b, c + 1, d) for (a, b), (c, d) in merged]
            sheet.merges += own.merges if own else []
            rows = _marked(source.to_python(skip_empty_area=False), own)
            _empty_uncalculated(rows, own.uncalculated if own else [], records)
            for number, row in enumerate(rows, 1):
                sheet.add(number, row)
            sheets.append(sheet)
    if hidden:
        records.unused.append(f"The hidden sheet{'s' * (len(hidden) > 1)} {listed(hidden)}.")
    return [sheet for sheet in sheets if sheet.rows]


def _marked(rows: list[list[Any]], formats: CellFormats | None) -> list[list[Any]]:
    """Return the rows, with the numbers marked that show a unit, or are or may be percentages."""
    if formats is None:
        return [[UnknownFormat(c) if isinstance(c, float) and 0 < c < 1 else c for c in row] for row in rows]
    for top, left, bottom, right in formats.percentages:
        for row in rows[top - 1 : bottom]:
            row[left : right + 1] = map(_percentage, row[left : right + 1])
    for (top, left, bottom, right), unit in formats.units:
        for row in rows[top - 1 : bottom]:
            row[left : right + 1] = [_with_unit(cell, unit) for cell in row[left : right + 1]]
    return rows


def _empty_uncalculated(rows: list[list[Any]], formulas: list[CellRange], records: Records) -> None:
    """Empty the formulas that were never calculated, and hold 0 in place of a value."""
    zeros = [
        (top, left)
        for top, left, _, _ in formulas
        if any(row[left : left + 1] == [0] for row in rows[top - 1 : top])
    ]
    for top, left in zeros:
        rows[top - 1][left] = ""
    if zeros:
        _warn_of_valueless(f"{column_letters(zeros[0][1])}{zeros[0][0]}", records)


def _warn_of_valueless(cell: str, records: Records) -> None:
    fault = f"cell {cell} of a sheet holds an error, or a formula that was never calculated"
    records.emptied.append(fault)
    records.warn(f"{fault}; such cells were read as empty")


def _with_unit(cell: Any, unit: str) -> object:
    if type(cell) not in (int, float):
        return cell
    marked = ShownWithUnit(cell)
    marked.unit = unit
    return marked


def _percentage(cell: Any) -> object:
    if type(cell) in (int, float):
        return Percent(cell)
    reading = read_number(cell) if isinstance(cell, str) else None
    value = 0.0 if reading is None or reading.unit else max(reading.point or 0.0, reading.comma or 0.0)
    return UnknownFormat(value) if 0 < value < 1 else cell


def _inspect(content: bytes, records: Records) -> dict[str, CellFormats] | None:
    """Look at the archive first: the parser allocates every cell up to the farthest, and hides errors."""
    origin = records.origin
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        members = archive.infolist()
        limits.check(
            origin, sum(member.file_size for member in members), limits.UNPACKED_BYTES, "bytes unpacked"
        )
        for member in members:
            with archive.open(member) as file:
                part = file.read(member.file_size + 1)  # a size that is understated fails the checksum
            if member.filename.endswith(".xml") and b"<!ENTITY" in part:
                raise InputError(f"{origin} declares XML entities, which are never expanded; save it again")
            if cell := _VALUELESS_CELL.search(part) if "worksheets/" in member.filename else None:
                _warn_of_valueless(cell[1].decode(), records)
            area = _ods_area(part) if member.filename == "content.xml" else _xlsx_area(part)
            limits.check(origin, area, limits.CELLS, "cells, counting the empty ones up to the farthest")
        return cell_formats(archive)


def _xlsx_area(part: bytes) -> int:
    rows, letters = 0, b""
    for match in _FILLED_CELL.finditer(part):
        rows = max(rows, int(match[2]))
        if (len(match[1]), match[1]) > (len(letters), letters):
            letters = match[1]
    return rows * column_number(letters.decode())


def _ods_area(part: bytes) -> int:
    area = rows = column = height = width = 0
    for match in _ODS_TAG.finditer(part):
        tag, attributes = match[1], match[2] or b""
        repeated = re.search(rb"""-repeated=["'](\d{1,18})""", attributes)
        count = int(repeated[1]) if repeated else 1
        if tag == b"table":
            area, rows, height, width = area + height * width, 0, 0, 0
        elif tag == b"table-row":
            rows, column = rows + count, 0
        else:
            column += count
            if b"value" in attributes:
                height, width = rows, max(width, column)
    return area + height * width
