"""Columns of bit rates: the volumes of services, and the capacities of links."""

from typing import Any

from spinefast.formats.fields import CAPACITY, CAPACITY_UNIT, RATE_NAMES
from spinefast.formats.records import counted, quoted
from spinefast.formats.tabular.cells import name_of, read_number
from spinefast.formats.tabular.columns import Column, Table
from spinefast.formats.tabular.field_columns import read_fields
from spinefast.formats.tabular.vocabulary import rate_in
from spinefast.formats.units import BIT_RATES, TITLE_RATES
from spinefast.model.network import UNITS


def rates(
    table: Table, column: Column, what: str, optional: bool = False
) -> tuple[list[float | None], str | None]:
    """Return a column's numbers and their unit: that of its title, or of all its cells, or else Gb/s.

    The unit is None if neither the title nor a cell names one. A 0 needs none.
    """
    readings = [(row, r) for row, cell in enumerate(column.cells) if (r := read_number(cell))]
    sizes = {BIT_RATES[r.unit] for _, r in readings if r.unit in BIT_RATES}
    size = rate_in(column.title) or TITLE_RATES.get(column.means.unit or "")
    if sizes and not size:
        if any(not r.unit and (r.point or r.comma) for _, r in readings):
            row = next(row for row, r in readings if r.unit)
            fault = f"{what} {quoted(column.cells[row])} has a unit and others have none"
            raise table.error(column, row, f"{fault}; use one unit")
        size = sizes.pop() if len(sizes) == 1 else 1.0
    units = {word: rate / (size or 1.0) for word, rate in BIT_RATES.items()}
    return table.numbers(column, what, units, optional=optional), RATE_NAMES[size] if size else None


def capacities(table: Table) -> list[dict[str, Any]]:
    """Return each link's capacity and its unit, by the names of their fields."""
    column = next((c for c in table.all(CAPACITY.role) if any(map(read_number, c.cells))), None)
    if column is None:
        return [{} for _ in table.places]  # words such as "STM-16" are left unused
    values, unit = rates(table, column, CAPACITY.role, optional=True)
    units = [unit] * len(values) if unit else _units_beside(table)
    named = {own for own, value in zip(units, values, strict=True) if value}
    if None in named and len(named) > 1:
        row = next(row for row, value in enumerate(values) if value and not units[row])
        fault = f"capacity {quoted(name_of(column.cells[row]))} has no unit and others have one"
        raise table.error(column, row, f"{fault}; give it one")
    unit = max(filter(None, named), key=UNITS.__getitem__, default=unit)
    note = f"in {unit}" if unit else "taken to be in the unit of the volumes"
    table.records.assumptions.append(f"Capacities are from {quoted(column.title)}, {note}.")
    if lacking := values.count(None):
        table.records.assumptions.append(
            f"With no capacity given, {counted(lacking, 'link')} can carry any load."
        )
    if unit:
        values = [v and v * (UNITS[own or unit] / UNITS[unit]) for v, own in zip(values, units, strict=True)]
    return [
        {} if value is None else {CAPACITY.name: value, CAPACITY_UNIT.name: unit}
        for value in table.bounded(column, CAPACITY.role, values)
    ]


def _units_beside(table: Table) -> list[str | None]:
    """Return each row's unit, from a column of them. One that is only called "unit" may be a length's."""
    for column in () if table.first(CAPACITY_UNIT.role) else table.all("unit"):
        words = [name_of(cell).casefold() for cell in column.cells]
        if all(word in BIT_RATES and word != "m" for word in words if word):
            table.used.add(column)
            return [RATE_NAMES[BIT_RATES[word]] if word else None for word in words]
    return [row.get(CAPACITY_UNIT.name) for row in read_fields(table, [CAPACITY_UNIT])]
