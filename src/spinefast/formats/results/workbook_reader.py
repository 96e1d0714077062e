"""Reading a spine or a plan back from a workbook of ours, with the edits that were made to its links."""

import base64
import io
import json
import os
import posixpath
import re
import zipfile
import zlib
from collections.abc import Iterator

from defusedxml import ElementTree

from spinefast.errors import InputError, number
from spinefast.formats import limits
from spinefast.formats.records import Records, quoted
from spinefast.formats.results.route_table import ROUTE_SHEETS, RouteRow, routes_in_sheets
from spinefast.formats.syntax.decoding import FilePath, emit
from spinefast.formats.syntax.json_text import parse_json
from spinefast.formats.syntax.workbook import parse_workbook
from spinefast.formats.tabular.cells import is_blank, name_of
from spinefast.formats.tabular.sheet import Sheet
from spinefast.model.document import Document

LINKS_SHEET = "Links"
RULES_SHEET = "spinefast"  # hidden: the rules, as deflated JSON in base 64
_CELL = 30_000  # characters; Excel holds 32,767
_INDEX, _RELATIONS = "xl/workbook.xml", "xl/_rels/workbook.xml.rels"
_EMPTY = (
    b'<worksheet xmlns="http://schemas.openxmlformats.org/spreadsheetml/2006/main"><sheetData/></worksheet>'
)
_WORDS = dict.fromkeys(("yes", "y", "true", "1", "x"), True) | dict.fromkeys(("no", "n", "false", "0"), False)


def rules_cells(document: Document) -> list[str]:
    """Return a document as cells of text. Each starts with a letter, so that none is taken for a number."""
    text = base64.b64encode(zlib.compress(json.dumps(document).encode())).decode()
    return ["z" + text[start : start + _CELL] for start in range(0, len(text), _CELL)]


def read_workbook_spine(path: FilePath) -> Document | None:
    """Return a workbook of ours in the shape of a saved result, or None for any other file."""
    origin = os.fspath(path)
    try:
        content = _only_sheets(origin, (LINKS_SHEET, RULES_SHEET))
    except (InputError, MemoryError):
        raise
    except Exception:  # a damaged archive raises nearly anything, and the usual reader names the fault
        return None
    if content is None:
        return None
    records = Records(origin)
    sheets = {sheet.name: sheet for sheet in parse_workbook(content, records)}
    document = _rules(origin, sheets.get(RULES_SHEET))
    if document.get("kind") == "comparison":
        raise InputError(f"{origin} is a comparison; give the file of one of its sides")
    if "points" in document:
        raise InputError(
            f"{origin} is a front; save the one of its points that you want as a file of its own"
        )
    if LINKS_SHEET not in sheets:
        raise InputError(
            f'{origin} has lost its sheet "{LINKS_SHEET}"; give it that name again, or save it again'
        )
    rows = list(_link_rows(sheets[LINKS_SHEET]))
    emit(records.warnings)
    return {**document, "spine": [row for row, chosen in rows if chosen], "links": [row for row, _ in rows]}


def read_workbook_routes(origin: str) -> list[RouteRow]:
    """Return the routes that a workbook of ours lists. Of many demands it lists none."""
    records = Records(origin)
    content = _only_sheets(origin, (*ROUTE_SHEETS, RULES_SHEET))
    return [] if content is None else routes_in_sheets(parse_workbook(content, records), records)


def _only_sheets(origin: str, kept: tuple[str, ...]) -> bytes | None:
    """A copy with the rules unhidden and the other sheets empty, as the demands can pass the limits."""
    with zipfile.ZipFile(origin) as archive:

        def read(name: str) -> bytes:
            limits.check(origin, archive.getinfo(name).file_size, limits.FILE_BYTES, "bytes in one part")
            with archive.open(name) as file:
                return file.read(limits.FILE_BYTES)

        sheets = ElementTree.fromstring(read(_INDEX)).findall(".//{*}sheet")
        if RULES_SHEET not in (sheet.get("name") for sheet in sheets):
            return None
        targets = {each.get("Id"): each.get("Target") for each in ElementTree.fromstring(read(_RELATIONS))}
        others = {
            posixpath.join("/xl", targets[value])[1:]
            for sheet in sheets
            for key, value in sheet.items()
            if key.endswith("}id") and sheet.get("name") not in kept
        }
        size = sum(member.file_size for member in archive.infolist() if member.filename not in others)
        limits.check(origin, size, limits.UNPACKED_BYTES, "bytes unpacked")
        content = io.BytesIO()
        with zipfile.ZipFile(content, "w") as copy:
            for name in dict.fromkeys(archive.namelist()):
                part = _EMPTY if name in others else read(name)
                copy.writestr(name, re.sub(rb'\sstate="\w+"', b"", part) if name == _INDEX else part)
    return content.getvalue()


def _rules(origin: str, sheet: Sheet | None) -> Document:
    try:
        packed = base64.b64decode("".join(str(row.cells[0])[1:] for row in (sheet.rows[1:] if sheet else ())))
        document = parse_json(zlib.decompressobj().decompress(packed, limits.FILE_BYTES).decode(), origin)
    except (InputError, ValueError, zlib.error):
        document = None
    if not isinstance(document, dict):
        raise InputError(f'{origin}: the hidden sheet "{RULES_SHEET}" is damaged; save the workbook again')
    return document


def _link_rows(sheet: Sheet) -> Iterator[tuple[Document, bool]]:
    """Give each link, and whether it is in the spine. Columns may have moved, and rows been sorted."""
    first = sheet.header(lambda titles: {"link", "source", "target"} <= set(map(str.casefold, titles)))
    if first is None:
        raise InputError(
            f'{sheet.origin}: the columns "Link", "Source" and "Target" are needed; put them back'
        )
    header = [name_of(cell).casefold() for cell in sheet.rows[first].cells]
    for row in sheet.rows[first + 1 :]:
        cells = {title: cell for title, cell in zip(header, row.cells, strict=False) if not is_blank(cell)}
        word = name_of(cells.get("spine", "no"))
        if word.casefold() not in _WORDS:
            raise InputError(f'{sheet.place(row)}: "Spine" is {quoted(word)}; write yes or no')
        chosen = _WORDS[word.casefold()]
        record: Document = {key: name_of(cells[key]) for key in ("link", "source", "target") if key in cells}
        record |= {"improves": name_of(cells["improves"]).casefold()} if "improves" in cells else {}
        for title, least in (("length km", 0.0), ("factor", 1.0), ("cost", 0.0)):
            if title in cells and (chosen or isinstance(cells[title], int | float)):
                what = f'{sheet.place(row)}: "{title.capitalize()}"'
                record[title.replace(" ", "_")] = number(what, cells[title], least=least)
        yield record, chosen
