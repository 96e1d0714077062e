"""Tables as an .xlsx workbook, in which text stays text."""

import datetime
import io
import math
from collections.abc import Iterable, Sequence
from itertools import chain, islice
from typing import Any, NamedTuple

import xlsxwriter

from spinefast.errors import InputError
from spinefast.formats.results.result_graphml import xml_text

MOST_ROWS = 1_048_575  # under the header
_SAMPLE = 200  # rows that decide the columns' widths
_WIDEST = 60  # characters
_STYLES: dict[str, dict[str, Any]] = {
    "header": {"bold": True, "bg_color": "#DDE7EF", "bottom": 1, "text_wrap": True, "valign": "top"},
    "text": {"num_format": "@"},
    "prose": {"text_wrap": True},
    "availability": {"num_format": "0.0000000000"},
    "minutes": {"num_format": "#,##0.000#"},
    "amount": {"num_format": "#,##0.00"},
    "percent": {"num_format": "0%"},
    "date": {"num_format": "yyyy-mm-dd"},
    "general": {},
}


class Worksheet(NamedTuple):
    """A header and its rows. A sheet of `prose` has long lines, which are wrapped, and no filter."""

    name: str
    header: Sequence[str]
    rows: Iterable[Sequence[object]]
    styles: Sequence[str] = ()  # of each column's numbers; "general" by default
    prose: bool = False
    hidden: bool = False


class Styled(NamedTuple):
    """A cell whose number has another style than its column."""

    value: object
    style: str


def workbook_bytes(sheets: Iterable[Worksheet]) -> bytes:
    """Write the sheets, each with a frozen header. Rows are streamed, so that few are held at once."""
    content = io.BytesIO()
    try:
        with xlsxwriter.Workbook(content, {"constant_memory": True}) as book:
            styles = {name: book.add_format(style) for name, style in _STYLES.items()}
            prose = {
                name: book.add_format({**style, "align": "left", "valign": "top"})
                for name, style in _STYLES.items()
            }
            for sheet in sheets:
                _write_sheet(book.add_worksheet(sheet.name), sheet, prose if sheet.prose else styles)
    except (OSError, xlsxwriter.exceptions.FileCreateError) as error:
        raise InputError(f"cannot make a workbook: {error}; make room in the temporary directory") from None
    return content.getvalue()


def _write_sheet(target: Any, sheet: Worksheet, styles: dict[str, Any]) -> None:
    rows = iter(sheet.rows)
    sample = list(islice(rows, _SAMPLE))
    for column, title in enumerate(sheet.header):
        lengths = (_width(row[column]) for row in sample if column < len(row))
        width = max([max(map(len, title.split())) + 3, len(title) // 2 + 4, *lengths])
        target.set_column(column, column, min(width + 1, _WIDEST))
    target.set_row(0, 32 if any(len(title) > 12 for title in sheet.header) else None)
    for column, title in enumerate(sheet.header):
        target.write_string(0, column, title, styles["header"])
    numbers = sheet.styles or ["general"] * len(sheet.header)
    place = 0
    for place, row in enumerate(chain(sample, rows), 1):
        if place > MOST_ROWS:
            raise InputError(
                f'the sheet "{sheet.name}" would have over {MOST_ROWS:,} rows; write .csv instead'
            )
        for column, cell in enumerate(row):
            value, style = cell if isinstance(cell, Styled) else (cell, numbers[column])
            if isinstance(value, str | bool):
                _write_text(target, place, column, value, styles["prose" if sheet.prose else "text"])
            elif isinstance(value, datetime.date):
                target.write_datetime(place, column, value, styles["date"])
            elif isinstance(value, int | float) and math.isfinite(value):
                target.write_number(place, column, value, styles[style])
    target.freeze_panes(1, 0)
    target.repeat_rows(0)
    target.set_paper(9)  # A4
    target.set_landscape()
    target.fit_to_pages(1, 0)
    if sheet.hidden:
        target.hide()
    elif not sheet.prose:
        target.autofilter(0, 0, place, len(sheet.header) - 1)


def _write_text(target: Any, row: int, column: int, value: str | bool, style: Any) -> None:
    text = xml_text(value) if isinstance(value, str) else ("no", "yes")[value]
    if text.startswith("<r>") and text.endswith("</r>"):  # which XlsxWriter would copy as its own markup
        target.write_rich_string(row, column, "<", "r", text[2:], style)
    elif text:
        target.write_string(row, column, text, style)


def _width(cell: object) -> int:
    value = cell.value if isinstance(cell, Styled) else cell
    return len(value) if isinstance(value, str) else 13 if isinstance(value, float) else len(str(value or ""))
