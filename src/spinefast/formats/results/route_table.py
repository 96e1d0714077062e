"""Reading a table of routes: a service or two ends, a working path and perhaps a backup in each row."""

import csv
import io
import re
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from spinefast.errors import InputError
from spinefast.formats.records import Records
from spinefast.formats.syntax.spreadsheet_text import from_text
from spinefast.formats.tabular.columns import Column, Table
from spinefast.formats.tabular.sheet import Sheet, end_columns, ends_of
from spinefast.formats.tabular.vocabulary import words_of

_FORMS = "(links|linkids)?(path|route)?(nodes|sites)?"  # in the order in which they are preferred
_WORKING = re.compile(f"(?:working|primary){_FORMS}")
_BACKUP = re.compile(f"(?:backup|secondary|protection(?=path|route|links|nodes)){_FORMS}")
_SERVICE = re.compile("service(?:id|name|no|number)?")
_NO_PATH = ("", "-", "none", "n/a", "no backup")
ROUTE_SHEETS = ("Routes", "Services", "Demands")  # where several sheets have paths, the first of these counts

Written = str | tuple[str, ...]  # a path as the text of a cell, or as the ids of its links; empty for none


class RouteRow(NamedTuple):
    """One route, in the file's own words. The service or the two ends may be empty."""

    where: str
    service: str
    source: str
    target: str
    working: Written
    backup: Written
    filler: bool = False  # of weight 0: it only names a link of the spine that carries nothing


def routes_in_sheets(sheets: Iterable[Sheet], records: Records) -> list[RouteRow]:
    """Return the rows of the table of routes, or none if no sheet is one."""
    order = {name.casefold(): place for place, name in enumerate(ROUTE_SHEETS)}
    for sheet in sorted(sheets, key=lambda sheet: order.get(sheet.name.casefold(), len(order))):
        header = sheet.header(_heads_routes)
        if header is None:
            continue
        table = sheet.under(header, records)
        if not any(_WORKING.fullmatch(_plain(column.title)) for column in table.columns):
            place = sheet.place(sheet.rows[header])
            raise InputError(f'{place}: the routes have no column "working"; add it, with the working paths')
        if not table.places:
            raise InputError(f"{sheet.origin} has no route under its header; add a row for each service")
        return _rows(table)
    return []


def routes_as_written(origin: str, text: str) -> Iterator[RouteRow]:
    """Read a CSV of our own, which may be too large for the reader of any table."""
    rows = csv.DictReader(io.StringIO(text), restval="")
    for row in rows:
        cells = (from_text(row.get(key, "")) for key in ("service", "source", "target", "working", "backup"))
        service, source, target, working, backup = cells
        where = f"{origin}, line {rows.line_num}"
        yield RouteRow(where, service, source, target, working, backup, row["weight"] == "0")


def _plain(title: str) -> str:
    return "".join(words_of(title))


def _heads_routes(titles: list[str]) -> bool:
    plain = list(map(_plain, titles))
    named = ends_of(titles) is not None or any(map(_SERVICE.fullmatch, plain))
    paths = sum(any(map(title.fullmatch, plain)) for title in (_WORKING, _BACKUP))
    # A table of links may well have a column "primary" or "backup", for their role.
    of_links = any(title in ("km", "lengthkm", "length", "link", "spine") for title in plain)
    return named and paths > of_links


def _rows(table: Table) -> list[RouteRow]:
    empty = [""] * len(table.places)
    service = next((column for column in table.columns if _SERVICE.fullmatch(_plain(column.title))), None)
    ends = [table.names(end, None if service else end.means.role) for end in end_columns(table)]
    sources, targets = ends or (empty, empty)
    ids = empty if service is None else table.names(service, None if ends else "service")
    weight = next((column for column in table.columns if _plain(column.title) == "weight"), None)
    fillers = [cell == "0" for cell in (table.names(weight) if weight else empty)]
    paths = _paths(table, _WORKING), _paths(table, _BACKUP)
    return list(map(RouteRow, table.places, ids, sources, targets, *paths, fillers))


def _paths(table: Table, title: re.Pattern[str]) -> list[str]:
    """Of several columns for one path, each row takes the first that it fills: links before nodes."""
    ranked: list[tuple[tuple[bool, bool], Column]] = []
    for column in table.columns:
        if match := title.fullmatch(_plain(column.title)):
            ranked.append(((not match[1], bool(match[3])), column))
    columns = [table.names(column) for _, column in sorted(ranked, key=lambda each: each[0])]
    return [
        next((cells[row] for cells in columns if cells[row].casefold() not in _NO_PATH), "")
        for row in range(len(table.places))
    ]
