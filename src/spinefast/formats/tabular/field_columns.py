"""Reading the fields of the registry that need no reader of their own: names, numbers and choices."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from spinefast.formats.fields import TEXT, Field
from spinefast.formats.records import quoted
from spinefast.formats.tabular.cells import is_blank, is_nothing, read_number
from spinefast.formats.tabular.columns import Column, Table

_NO_NAME = ("", "-", "–", "—")


def read_fields(table: Table, fields: Iterable[Field]) -> list[dict[str, Any]]:
    """Return each row's values, by the names of their fields."""
    rows: list[dict[str, Any]] = [{} for _ in table.places]
    for item in fields:
        if (item.unit or item.words) and (column := table.first(item.role)):
            for row, value in zip(rows, _values(table, column, item), strict=True):
                if value is not None:
                    row[item.name] = value
    return rows


def _values(table: Table, column: Column, item: Field) -> Sequence[object]:
    if item.words:
        return _choices(table, column, item.role, item.words)
    if item.unit == TEXT:
        return [None if name in _NO_NAME else name for name in table.names(column)]
    if isinstance(item.unit, Mapping):
        if not column.means.unit:
            unit = next(iter(item.unit))
            table.records.assumptions.append(
                f"{quoted(column.title)} is in {unit}, unless a cell says otherwise."
            )
        return table.bounded(column, item.role, table.quantities(column, item.role, item.unit))
    return table.amounts(column, item.role)


def _choices(table: Table, column: Column, what: str, words: Mapping[str, str | None]) -> list[str | None]:
    if "1" not in words and all(is_blank(cell) or read_number(cell) for cell in column.cells):
        return [None] * len(table.places)  # numbers are something else, such as a connector's pins
    names = table.names(column)
    keys = ["".join(name.casefold().split()) for name in names]
    for row, word in enumerate(names):
        if keys[row] not in words and not is_nothing(word):
            known = ", ".join(dict.fromkeys(filter(None, words.values())))
            raise table.error(column, row, f"{what} {quoted(word)} is not known; write {known} or nothing")
    return [words.get(key) for key in keys]
