"""Text in rows and cells, whatever separates them."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator

from spinefast.errors import InputError
from spinefast.formats import limits
from spinefast.formats.syntax.spreadsheet_text import from_text
from spinefast.formats.tabular.cells import read_number
from spinefast.formats.tabular.sheet import HEADER_ROWS, Sheet, ends_of, titles_of
from spinefast.formats.units import KM

_ALIGNED = "  "  # two spaces or more, so that a name may hold one
_SEPARATORS = ("\t", ";", "|", ",", _ALIGNED, " ")
_EDGE_LIST_WEIGHT = re.compile(
    r"(?m) \{'(?:weight|length|length_km)': ([^\s{}]+)\}$"
)  # as networkx writes it
_END = "\uffff"
_WORD = re.compile(r'"([^"]*)"|((?i:node [abz](?= node [abz]\b)|(?<=node [abz] )node [abz]\b)|\S+)')


def parse_delimited(text: str, origin: str, separator: str | None = None) -> Sheet:
    """Return the rows of a text table. The separator is guessed, unless it is given."""
    usual = csv.field_size_limit(limits.FILE_BYTES)  # one cell may hold a whole route
    try:
        return _parse(text, origin, separator)
    finally:
        csv.field_size_limit(usual)


def _parse(text: str, origin: str, separator: str | None) -> Sheet:
    limits.check(origin, text.count("\n"), limits.ROWS, "lines")
    text = _EDGE_LIST_WEIGHT.sub(r" \1", text)
    if told := re.match(r'"?sep=([^\s"]|\t)"?[,;\t]*\n', text, re.IGNORECASE):
        separator, text = told[1], text[told.end() - 1 :]
    elif separator is None:
        sample = "\n".join(text[:1_000_000].split("\n", HEADER_ROWS)[:HEADER_ROWS])
        separator = max(_SEPARATORS, key=lambda candidate: _fit(sample, candidate))
    limits.check(origin, text.count(separator), limits.CELLS, "cells")
    sheet = Sheet(origin, separator[0])
    for number, cells in _rows(text, separator, origin):
        sheet.add(number, [from_text(cell) for cell in cells])
    return sheet


def _fit(sample: str, separator: str) -> tuple[bool, bool, int]:
    """Judge a separator by the header that it reveals, then by how alike the lower rows are."""
    sheet = Sheet("", separator)
    try:
        for number, cells in _rows(sample, separator, ""):
            sheet.add(number, cells)
    except InputError:
        pass  # the sample may end inside quotes, and the rows before that still tell
    rows = sheet.uncommented()
    rows = [row for row in rows[len(rows) // 2 :] if row.width > 1]
    if separator.startswith(" "):
        foreign = re.compile(r"[;|]|(?<!\d),|,(?!\d)|,\d+,")
        rows = [row for row in rows if not any(foreign.search(str(cell)) for cell in row.cells[:3])]
    width, count = (Counter(row.width for row in rows).most_common(1) or [(0, 0)])[0]
    headed = any(ends_of(titles_of(row)) for row in sheet.rows[:40])
    return headed and count > 0, width > 2, count


def _rows(text: str, separator: str, origin: str) -> Iterator[tuple[int, list[str]]]:
    if separator.startswith(" "):
        for number, line in enumerate(text.split("\n"), 1):
            yield number, _words(line) if separator == " " else _aligned(line)
        return
    reader = csv.reader(io.StringIO(f"{text}\n{_END}"), delimiter=separator, skipinitialspace=True)
    number = 1
    try:
        for cells in reader:
            if cells == [_END]:
                return
            if not (cells and cells[-1].endswith(_END)):
                yield number, [cell.strip() for cell in cells]
                number = reader.line_num + 1
    except csv.Error:
        pass
    raise InputError(
        f"{origin}, line {number}: a cell has no end; close its quotes, or restore what was cut off"
    )


def _aligned(line: str) -> list[str]:
    return [cell.strip('"') for cell in re.split(r"\s{2,}|\t", line.strip())]


def _words(line: str) -> list[str]:
    """Split at spaces, but keep a unit with its number or title."""
    cells: list[str] = []
    for inside, word in _WORD.findall(line):
        unit = word.strip("()[]").casefold()
        if (
            cells
            and (unit in KM or unit == "%")
            and (word[0] in "([" or (len(cells) > 2 and read_number(cells[-1])))
        ):
            cells[-1] += f" {word}"
        else:
            cells.append(inside or word)
    return cells
