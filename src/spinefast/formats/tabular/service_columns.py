"""The terms of services: in their own rows, or in a table of their classes."""

import re
from collections import Counter
from typing import Any

from spinefast.errors import InputError
from spinefast.formats.assembly.spelling import fold
from spinefast.formats.fields import CLASS, CLASS_FIELDS, FEE, FEE_PERIODS, SERVICE, SERVICE_FIELDS, Field
from spinefast.formats.records import Records, listed, quoted
from spinefast.formats.tabular.cells import name_of
from spinefast.formats.tabular.columns import Table
from spinefast.formats.tabular.failure_columns import shares, slas
from spinefast.formats.tabular.field_columns import read_fields
from spinefast.formats.tabular.sheet import Sheet, link_header
from spinefast.formats.tabular.unused import note_columns
from spinefast.formats.tabular.vocabulary import meaning, words_of

CLASS_SHEET = re.compile(r"class|\btiers?\b|\bslas?\b", re.IGNORECASE)
# In a table of classes, these can only be a class's name and what it promises.
_IN_CLASSES = {"availability": "sla", "latency": "max latency", "label": "class"}
_TERMS = {item.role for item in CLASS_FIELDS if item is not CLASS}


def service_cells(table: Table) -> list[dict[str, Any]]:
    """Return what each row fills of the optional columns, with any `fee`, `fee_period` and `credit`."""
    if table.separator and not table.first(SERVICE.role):
        circuits = [column for column in table.all("link") if "circuit" in column.title.casefold()]
        for column in [*circuits, *table.all("id")][:1]:
            column.means = column.means._replace(role=SERVICE.role)
    rows = _terms(table, (*SERVICE_FIELDS, FEE))
    if fees := table.first(FEE.role):
        title = "".join(words_of(fees.title))
        period = next((name for name, words in FEE_PERIODS.items() if re.search(words, title)), None)
        for row in rows:
            row["fee_period"] = period
    return rows


def _terms(table: Table, fields: tuple[Field, ...]) -> list[dict[str, Any]]:
    rows = read_fields(table, fields)
    for name, values in (("sla", slas(table)), ("credit", _credits(table))):
        for row, value in zip(rows, values, strict=True):
            if value is not None:
                row[name] = value
    return rows


def _credits(table: Table) -> list[float | None]:
    column = table.first("credit")
    if column is None:
        return [None] * len(table.places)
    found = shares(table, column, "credit")
    for row, share in enumerate(found):
        if (share or 0) > 1:
            fault = f"credit {quoted(name_of(column.cells[row]))} is above 100%"
            raise table.error(column, row, f"{fault}; give a share of the fee, or call an amount penalty")
    return found


def class_header(sheet: Sheet, titled: bool = False) -> int | None:
    """Return the index of the row that names a class and some term. If `titled`, "name" is not enough."""

    def accepts(titles: list[str]) -> bool:
        roles = {meaning(title).role for title in titles}
        roles |= set() if titled else {_IN_CLASSES.get(role, role) for role in roles}
        return CLASS.role in roles and not _TERMS.isdisjoint(roles)

    return sheet.header(accepts)


def class_sheet(sheets: list[Sheet]) -> Sheet | None:
    """Return the sheet of a workbook that lists classes, if one does."""
    for sheet in sheets:
        header = None if sheet.used else class_header(sheet, titled=not CLASS_SHEET.search(sheet.name))
        if header is not None and link_header(sheet) is None:
            return sheet
    return None


def read_class_sheet(sheet: Sheet, records: Records) -> None:
    """Add a sheet's classes to the records."""
    header = class_header(sheet)
    if header is None or link_header(sheet) is not None:
        raise InputError(
            f"{sheet.origin} is no table of classes; give it a row for each class, under the titles class "
            "and one or more of sla, max latency, protection, period and credit"
        )
    table = sheet.under(header, records)
    add_classes(table)
    note_columns(table, "class")


def add_classes(table: Table) -> None:
    """Add a class for each row. It replaces any that the records have of that name."""
    for role, meant in _IN_CLASSES.items():
        if not table.first(meant) and (column := table.first(role)):
            column.means = column.means._replace(role=meant)
    key = table.first(CLASS.role)
    if key is None:
        raise InputError(f"{table.records.origin} names no classes; list them in a column called class")
    names = table.names(key, "class")
    uses = Counter(map(fold, names))
    if repeats := [row for row, name in enumerate(names) if uses[fold(name)] > 1]:
        raise table.error(
            key, repeats[1], f"class {listed([names[repeats[1]]])} is listed twice; keep one row"
        )
    for name, row in zip(names, _terms(table, CLASS_FIELDS), strict=True):
        table.records.classes[fold(name)] = row | {CLASS.name: name}
