"""Reading the fields of the registry that need no reader of their own: amounts, quantities and choices."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from spinefast.formats.fields import Field
from spinefast.formats.records import quoted
from spinefast.formats.tabular.cells import is_blank, is_nothing, read_number
from spinefast.formats.tabular.columns import Column, Table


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
    if isinstance(item.unit, Mapping):
        return table.quantities(column, item.role, item.unit)
    return table.amounts(column, item.role)


def _choices(table: Table, column: Column, what: str, words: Mapping[str, str | None]) -> list[str | None]:
    if all(is_blank(cell) or read_number(cell) for cell in column.cells):
        return [None] * len(table.places)  # numbers are something else, such as a connector's pins
    names = table.names(column)
    for row, word in enumerate(names):
        if word.casefold() not in words and not is_nothing(word):
            known = ", ".join(dict.fromkeys(filter(None, words.values())))
            raise table.error(column, row, f"{what} {quoted(word)} is not known; write {known} or nothing")
    return [words.get(word.casefold()) for word in names]
