"""The table of services, in columns.

Several services may join the same two nodes, in either direction. Their sum is that pair's demand.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from spinefast.kernels.core.graph import Floats, Indices, Ints
from spinefast.model.layout import layout_of
from spinefast.model.network import UNITS, Demand, Network
from spinefast.model.service_rows import CELLS, UNPROTECTED, cells_of, promised_rows

Objects = NDArray[np.object_]  # None where a row has nothing


@dataclass(frozen=True, eq=False)
class Services:
    """Each column has an entry for each service. One that is alike in all is a read-only view of one cell."""

    source: Indices
    target: Indices
    weight: Floats  # its volume, in `unit`
    demand: Indices  # the number of its pair among the problem's demands
    id: Objects
    class_name: Objects
    protected: NDArray[np.bool_]  # does it need a backup?
    sla: Floats  # 0 for none
    max_latency: Floats  # ms, one way; infinite for none
    period: Objects  # over which its SLA is settled
    penalty: Floats  # for one period that misses the SLA; NaN if it is not known
    backward: Floats  # the part of the weight that runs toward the source, if the rows are `one_way`
    unit: str | None = None
    one_way: bool = False  # is this a traffic matrix? If not, a service has its volume in each direction

    def __len__(self) -> int:
        return len(self.weight)

    @property
    def pairs(self) -> Ints:
        """The `pair_keys` of the services' ends."""
        return pair_keys(self.source, self.target)

    @property
    def are_demands(self) -> bool:
        """Whether the services are the demands themselves, in their order and each from its lower node."""
        return bool((self.demand == np.arange(len(self))).all() and (self.source < self.target).all())

    def between(self, source: Indices, target: Indices) -> "Services":
        """Return these services with other ends."""
        return replace(self, source=source, target=target)

    def take(self, rows: Ints | slice) -> "Services":
        """Return the services with these numbers."""
        size, taken = len(self.weight[rows]), dict[str, Any]()
        for item in fields(self):
            if isinstance(column := getattr(self, item.name), np.ndarray):
                alike = len(column) and not column.strides[0]
                taken[item.name] = np.broadcast_to(column[:1], size) if alike else column[rows]
        return replace(self, **taken)

    def volumes(self, unit: str | None) -> tuple[Floats, Floats]:
        """Return what each service sends from its source and toward it, in a unit if both are known."""
        scale = UNITS[self.unit] / UNITS[unit] if self.unit and unit else 1.0
        if not self.one_way:
            return (self.weight * scale,) * 2
        return (self.weight - self.backward) * scale, self.backward * scale

    def of_demands(self, column: "np.ndarray", strictest: np.ufunc, start: object) -> "np.ndarray":
        """Return for each demand the strictest value that one of its services has."""
        values = np.full(int(self.demand.max()) + 1, start)
        strictest.at(values, self.demand, column)
        return values


def plain_services(
    source: Indices,
    target: Indices,
    weight: Floats,
    sla: float | None = None,
    max_latency: float | None = None,
) -> Services:
    """Return one protected service for each of some pairs, all on the same terms."""

    def alike(value: object, kind: type) -> Any:
        return np.broadcast_to(np.array(value, kind), len(weight))

    return Services(
        source=source,
        target=target,
        weight=weight,
        demand=np.arange(len(weight), dtype=np.uint32),
        id=alike(None, object),
        class_name=alike(None, object),
        protected=alike(True, bool),
        sla=alike(sla or 0.0, float),
        max_latency=alike(math.inf if max_latency is None else max_latency, float),
        period=alike(None, object),
        penalty=alike(math.nan, float),
        backward=alike(0.0, float),
    )


def listed_services(
    network: Network, rows: Sequence[Demand], sla: float | None = None, max_latency: float | None = None
) -> Services:
    """Lay out checked rows. `sla` and `max_latency` are for the services that have none of their own.

    Rows of one pair are one service, unless their ids differ. With no ids the services are the demands, in
    the order of the nodes; otherwise they keep the order and the direction of their first rows.
    """
    index = layout_of(network).node_index
    source = np.array([index[row.source] for row in rows], np.uint32)
    target = np.array([index[row.target] for row in rows], np.uint32)
    _, first, demand = np.unique(pair_keys(source, target), return_index=True, return_inverse=True)
    cells = list(map(cells_of, rows))
    weight, unit = _in_one_unit(rows, cells)
    if named := any("id" in each for each in cells):
        numbers: dict[tuple[int, object], int] = {}
        keys = zip(demand.tolist(), (each.get("id") for each in cells), strict=True)
        service = np.array([numbers.setdefault(key, len(numbers)) for key in keys])
        first = np.unique(service, return_index=True)[1]
        ends = source[first], target[first]
    else:
        service, ends = demand, (np.minimum(source, target)[first], np.maximum(source, target)[first])
    table = plain_services(*ends, np.bincount(service, weight).astype(np.float64), sla, max_latency)
    backward = np.bincount(service, weight * (source != ends[0][service])).astype(np.float64)
    forward = np.bincount(service, source == ends[0][service])
    one_way = not named and bool(((backward > 0) & (forward > 0)).any())
    table = replace(
        table, demand=demand[first].astype(np.uint32), backward=backward, unit=unit, one_way=one_way
    )
    return _with_cells(table, service.tolist(), cells) if any(cells) else table


def services_of_pairs(
    network: Network, pairs: tuple[Indices, Indices, Floats], sla: float | None, max_latency: float | None
) -> Services:
    """Return one service for each pair of a model, such as gravity. The network's own SLAs hold for them."""
    table = plain_services(*pairs, sla, max_latency)
    if not (promised := promised_rows(network)):
        return table
    own, keys = listed_services(network, promised), pair_keys(table.source, table.target)
    wanted = pair_keys(own.source, own.target)
    places = np.searchsorted(keys, wanted).clip(max=len(keys) - 1)
    found, slas = keys[places] == wanted, table.sla.copy()
    slas[places[found]] = 0.0
    np.maximum.at(slas, places[found], own.sla[found])
    return replace(table, sla=slas)


def pair_keys(source: Indices, target: Indices) -> Ints:
    """Return a number for each pair of nodes, whatever its direction, that sorts as the pairs do."""
    keys: Ints = np.minimum(source, target).astype(np.int64) << 32 | np.maximum(source, target)
    return keys


def pair_ends(key: int) -> tuple[int, int]:
    """Return the lower and the higher node of one of the `pair_keys`."""
    return divmod(key, 1 << 32)


def _in_one_unit(rows: Sequence[Demand], cells: list[dict[str, Any]]) -> tuple[Floats, str | None]:
    """Return the weights, with those that have a unit in that of the first one."""
    weight = np.array([row.weight for row in rows], np.float64)
    unit = next((each["unit"] for each in cells if "unit" in each), None)
    if unit is not None:
        weight *= [UNITS[each.get("unit", unit)] / UNITS[unit] for each in cells]
    return weight, unit


def _with_cells(table: Services, service: list[int], cells: list[dict[str, Any]]) -> Services:
    """Fill in the columns that some row gives. Of the cells of rows that are merged, the strictest holds."""
    columns: dict[str, Any] = {}
    for name in set().union(*cells) - {"unit", "protection"}:
        given: dict[int, Any] = {}
        for number, row in zip(service, cells, strict=True):
            if name in row:
                given[number] = CELLS[name].merge(given[number], row[name]) if number in given else row[name]
        columns[name] = getattr(table, name).copy()
        columns[name][list(given)] = list(given.values())
    if any("protection" in row for row in cells):
        columns["protected"] = (
            np.bincount(service, [row.get("protection") != UNPROTECTED for row in cells]) > 0
        )
    return replace(table, **columns)
