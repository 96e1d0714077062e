"""What the parser of workbooks does not tell: the cells' units, stale formulas, and merges in .ods."""

import posixpath
import re
import zipfile
from collections.abc import Callable
from dataclasses import dataclass, field
from xml.parsers import expat

from spinefast.formats.tabular.sheet import CellRange
from spinefast.formats.units import BIT_RATES, HOURS, KM, MS

_BUILT_IN_PERCENTAGES = {"9", "10"}  # ECMA-376 part 1, 18.8.30
_PERCENTAGE = "percentage"
_UNITS = {"%", *KM, *HOURS, *MS, *BIT_RATES}
_FORMULA = re.compile(rb"<(?:\w{1,9}:)?f[\s>]")
_ODS_UNIT = re.compile(rb"\d(?: |\xc2\xa0)?[%A-Za-z][A-Za-z/]{0,11}</text:p>")
_LITERAL = re.compile(r'"[^"]*"|[\\_*].|\[[^\]]*\]')


@dataclass
class CellFormats:
    """The ranges of one sheet that are percentages, show a unit, were never calculated, or are merged."""

    percentages: list[CellRange] = field(default_factory=list)
    units: list[tuple[CellRange, str]] = field(default_factory=list)
    uncalculated: list[CellRange] = field(default_factory=list)
    merges: list[CellRange] = field(default_factory=list)


def cell_formats(archive: zipfile.ZipFile) -> dict[str, CellFormats] | None:
    """Return the formats by the name of the sheet, or None if this kind of workbook does not tell them."""
    names = set(archive.namelist())
    if "content.xml" in names:
        return _ods_formats(archive.read("content.xml"))
    if not {"xl/workbook.xml", "xl/_rels/workbook.xml.rels"} <= names:
        return None
    styles = _styles(archive.read("xl/styles.xml")) if "xl/styles.xml" in names else {}
    # A program that cannot calculate asks the spreadsheet to do so, and may leave 0 as each formula's value.
    settings = _elements(archive.read("xl/workbook.xml"), "calcPr")
    stale = any(item.get("fullCalcOnLoad") in ("1", "true") for item in settings)
    if not styles and not stale:
        return {}
    relations = _elements(archive.read("xl/_rels/workbook.xml.rels"), "Relationship")
    parts = {item.get("Id"): posixpath.join("/xl", item.get("Target", ""))[1:] for item in relations}
    return {
        sheet.get("name", ""): _xlsx_formats(archive.read(parts[sheet.get("id")]), styles, stale)
        for sheet in _elements(archive.read("xl/workbook.xml"), "sheet")
        if parts.get(sheet.get("id")) in names
    }


def _scan(
    part: bytes, visit: Callable[[str, dict[str, str]], object], text: Callable[[str], object] | None = None
) -> None:
    """Call `visit` with each element's name and attributes, without their prefixes, and `text` between."""
    parser = expat.ParserCreate()
    parser.StartElementHandler = lambda tag, attributes: visit(
        tag.rpartition(":")[2], {key.rpartition(":")[2]: value for key, value in attributes.items()}
    )
    parser.buffer_text, parser.CharacterDataHandler = True, text
    parser.Parse(part, True)


def _elements(part: bytes, name: str) -> list[dict[str, str]]:
    found: list[dict[str, str]] = []
    _scan(part, lambda tag, attributes: found.append(attributes) if tag == name else None)
    return found


def _shown_unit(code: str) -> str | None:
    """Return _PERCENTAGE if a format multiplies by 100, or else the unit that it puts after a number."""
    if "%" in _LITERAL.sub("", code):
        return _PERCENTAGE
    plain = re.sub(r'[_*].|\[[^\]]*\]|["\\]', "", code.partition(";")[0])
    match = re.fullmatch(r"(?:[#0?,.]*[#0?]|General)\s*(\S+?)\.?\s*", plain)
    return _known(match[1]) if match else None


def _known(unit: str) -> str | None:
    return unit.casefold() if unit.casefold() in _UNITS else None


def _styles(part: bytes) -> dict[str, str]:
    """Return `_shown_unit` by the number of each cell style that has one."""
    shown: dict[str, str | None] = dict.fromkeys(_BUILT_IN_PERCENTAGES, _PERCENTAGE)
    formats: list[str] = []
    section = ""

    def visit(tag: str, attributes: dict[str, str]) -> None:
        nonlocal section
        if tag in ("numFmts", "cellStyleXfs", "cellXfs", "dxfs"):
            section = tag
        elif (section, tag) == ("numFmts", "numFmt"):
            code = attributes.get("formatCode", "")[:255]
            shown[attributes.get("numFmtId", "")] = _shown_unit(code)
        elif (section, tag) == ("cellXfs", "xf"):
            formats.append(attributes.get("numFmtId", "0"))

    _scan(part, visit)
    return {str(style): unit for style, number in enumerate(formats) if (unit := shown.get(number))}


def _xlsx_formats(part: bytes, styles: dict[str, str], stale: bool) -> CellFormats:
    found, row, column = CellFormats(), 0, -1

    def visit(tag: str, attributes: dict[str, str]) -> None:
        nonlocal row, column
        if tag == "row":
            row, column = int(attributes.get("r", row + 1)), -1
        elif tag == "c":
            column += 1
            if place := re.fullmatch(r"([A-Z]{1,3})(\d+)", attributes.get("r", "")):
                row, column = int(place[2]), column_number(place[1]) - 1
            if (unit := styles.get(attributes.get("s", "0"))) == _PERCENTAGE:
                found.percentages.append(CellRange(row, column, row, column))
            elif unit:
                found.units.append((CellRange(row, column, row, column), unit))
        elif tag == "f" and stale:
            found.uncalculated.append(CellRange(row, column, row, column))

    if styles or _FORMULA.search(part):
        _scan(part, visit)
    return found


def _ods_formats(part: bytes) -> dict[str, CellFormats]:
    sheets: dict[str, CellFormats] = {}
    found, top, bottom, column = CellFormats(), 0, 0, 0
    number: CellRange | None = None  # the cell whose text comes next, if it holds one

    def visit(tag: str, attributes: dict[str, str]) -> None:
        nonlocal found, top, bottom, column, number
        if tag == "table":
            found, bottom = sheets.setdefault(attributes.get("name", ""), CellFormats()), 0
        elif tag == "table-row":
            top, bottom, column = bottom + 1, bottom + int(attributes.get("number-rows-repeated", 1)), 0
        elif tag in ("table-cell", "covered-table-cell"):
            left, column = column, column + int(attributes.get("number-columns-repeated", 1))
            number = (
                CellRange(top, left, bottom, column - 1) if attributes.get("value-type") == "float" else None
            )
            if attributes.get("value-type") == "percentage":
                found.percentages.append(CellRange(top, left, bottom, column - 1))
            down, across = (int(attributes.get(f"number-{way}-spanned", 1)) for way in ("rows", "columns"))
            if down * across > 1:
                found.merges.append(CellRange(top, left, top + down - 1, left + across - 1))

    def read(text: str) -> None:
        if number and (unit := _known(text.lstrip("0123456789.,- \xa0").strip())):
            found.units.append((number, unit))

    if b"percentage" in part or b"-spanned" in part or _ODS_UNIT.search(part):
        _scan(part, visit, read)
    return sheets


def column_number(letters: str) -> int:
    """Return 1 for column A, and 27 for AA."""
    return sum((ord(letter) - 64) * 26**place for place, letter in enumerate(reversed(letters)))
