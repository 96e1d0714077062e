"""Node records from columns: labels, positions, availabilities and weights."""

from collections.abc import Mapping

from spinefast.formats import limits
from spinefast.formats.assembly.geometry import Point
from spinefast.formats.records import Failures, NodeRecord, counted, quoted
from spinefast.formats.tabular.cells import is_nothing, read_angle, read_number
from spinefast.formats.tabular.columns import Column, Table
from spinefast.formats.tabular.failure_columns import failures
from spinefast.formats.tabular.vocabulary import words_of
from spinefast.formats.units import KM


def node_records(table: Table, ids: list[str]) -> list[NodeRecord]:
    """Return a node for each row, and note in the records what kind of coordinates the titles say."""
    limits.check(table.records.origin, len(ids), limits.NODES, "nodes")
    labels = [""] * len(ids)
    for column in table.all("label"):
        labels = [old or new for old, new in zip(labels, table.names(column), strict=True)]
    rows = zip(ids, table.places, labels, _positions(table), _failures(table), _weights(table), strict=True)
    return [
        NodeRecord(name, where, label, position, own.loss, weight, repair_hours=own.repair_hours)
        for name, where, label, position, own, weight in rows
    ]


def _failures(table: Table) -> list[Failures]:
    found = failures(table, "node")
    halves = [
        where
        for where, row in zip(table.places, found, strict=True)
        if row.loss is None and (row.cuts, row.repair_hours) != (None, None)
    ]
    if halves:
        table.records.unused.append(f"The MTBF or MTTR of {counted(len(halves), 'node')}; give each both.")
        table.records.warnings.append(
            f"{halves[0]}: MTBF and MTTR count only together, and one of them is missing "
            f"({counted(len(halves), 'such node')})"
        )
    return found


def _weights(table: Table) -> list[float | None]:
    columns = [column for column in table.all("length") if words_of(column.title) == ["weight"]]
    for column in columns + table.all("population"):
        readings = [read_number(cell) for cell in column.cells if not is_nothing(cell)]
        # In a graph, a node's "weight" may be anything.
        if table.separator or all(r and not r.unit and (r.point or r.comma or 0) >= 0 for r in readings):
            people = column.means.role == "population" and column.means.rank > 0
            return table.amounts(column, "population" if people else "weight", whole=people, guess=True)
    return [None] * len(table.places)


def degrees(table: Table, longitude: Column, latitude: Column) -> list[Point | None]:
    """Return (longitude, latitude) for each row that has both."""
    table.records.coordinates = "geo"
    return _points(_angles(table, longitude, "longitude", "ew"), _angles(table, latitude, "latitude", "ns"))


def grid_axes(titles: list[str]) -> list[int]:
    """Return the places of the titles V and H, or nothing unless both are there."""
    initials = {("v",): 0, ("vertical",): 0, ("h",): 1, ("horizontal",): 1}
    words = (tuple(w for w in words_of(title) if not w.startswith("coord")) for title in titles)
    found = {initials[key]: index for index, key in enumerate(words) if key in initials}
    return [found[0], found[1]] if len(found) == 2 else []


def _positions(table: Table) -> list[Point | None]:
    longitude, latitude = table.first("longitude"), table.first("latitude")
    if longitude and latitude:
        return degrees(table, longitude, latitude)
    if half := longitude or latitude:
        table.records.warn(f"{quoted(half.title)} was ignored: a position needs both latitude and longitude")
    x, y = table.first("x"), table.first("y")
    if axes := grid_axes([column.title for column in table.columns]):
        table.records.coordinates = "vh"
        x, y = (table.columns[index] for index in axes)
    elif pairs := table.first("position"):
        x, y = _split(table, pairs)
    if not (x and y):
        return [None] * len(table.places)
    scales = [KM[x.means.unit or "km"]] * len(table.places)
    return _points(
        *(table.numbers(c, "coordinate", scales=scales, optional=True, signed=True) for c in (x, y))
    )


def _angles(table: Table, column: Column, what: str, hemispheres: str) -> list[float | None]:
    table.used.add(column)
    values = [read_angle(cell, hemispheres) for cell in column.cells]
    for row, cell in enumerate(column.cells):
        if values[row] is None and not is_nothing(cell):
            raise table.error(column, row, f"{what} {quoted(cell)} is not a number of degrees")
    return values


def _split(table: Table, column: Column) -> tuple[Column, Column]:
    table.used.add(column)
    pairs: list[list[object]] = []
    for row, cell in enumerate(column.cells):
        parts = cell.tolist() if hasattr(cell, "tolist") else cell
        if is_nothing(cell):
            parts = [None, None]
        elif isinstance(cell, str):
            parts = cell.strip("()[]! ").replace(",", " ").split()
        elif isinstance(cell, Mapping):
            parts = [cell.get("x"), cell.get("y")]
        if not isinstance(parts, list | tuple) or len(parts) not in (2, 3):
            raise table.error(column, row, f"position {quoted(cell)} is not a pair of numbers")
        pairs.append(list(parts))
    x, y = (Column(column.title, [pair[axis] for pair in pairs], column.index) for axis in (0, 1))
    return x, y


def _points(xs: list[float | None], ys: list[float | None]) -> list[Point | None]:
    return [None if x is None or y is None else (x, y) for x, y in zip(xs, ys, strict=True)]
