"""The table of services: the rows of a demand table as they were given, in columns.

Several services may join the same two nodes, in either direction. Their sum is that pair's demand.
"""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, fields
from typing import Any

import numpy as np

from spinefast.errors import InputError, number, one_of
from spinefast.kernels.core.graph import Floats, Indices
from spinefast.model.availability import parse_availability
from spinefast.model.layout import layout_of
from spinefast.model.network import Demand, Network

MAX_WEIGHT = 1e30
UNITS = {"b/s": 1e-9, "kb/s": 1e-6, "Mb/s": 1e-3, "Gb/s": 1.0, "Tb/s": 1e3}  # of a volume, in Gb/s


def _optional(called: str, check: Callable[[str, Any], object], blank: float | None) -> dict[str, Any]:
    """Describe a column in which a row may have nothing. It then holds `blank`, which is NaN or None."""
    return {"called": called, "check": check, "blank": blank}


@dataclass(frozen=True, eq=False)
class Services:
    """Each column has an entry for each service. One that no row fills is a read-only view of one cell."""

    source: Indices
    target: Indices
    weight: Floats
    demand: Indices  # the number of its pair among the problem's demands
    sla: Floats = field(metadata=_optional("SLA", parse_availability, math.nan))
    unit: "np.ndarray" = field(
        metadata=_optional("unit", lambda what, unit: one_of(what, unit, [*UNITS]), None)
    )

    def __len__(self) -> int:
        return len(self.weight)

    def weights_in_one_unit(self) -> Floats:
        """Return the weights, with those that have a unit in that of the first one."""
        unit = next(filter(None, self.unit), None)
        if unit is None:
            return self.weight
        scales: Floats = np.array([UNITS[own or unit] / UNITS[unit] for own in self.unit])
        return self.weight * scales

    def own_slas(self) -> Floats:
        """Return the strictest SLA among each demand's services, or NaN where none has one."""
        slas = np.full(int(self.demand.max()) + 1, np.nan)
        given = np.flatnonzero(~np.isnan(self.sla))
        np.fmax.at(slas, self.demand[given], self.sla[given])
        return slas


OPTIONAL = {column.name: column.metadata for column in fields(Services) if column.metadata}


class Service(Demand):
    """One row of the table. It is the `Demand` that users see, and takes its other cells wherever it goes."""

    cells: dict[str, Any]

    def _replace(self, /, **changes: Any) -> Demand:  # type: ignore[override]
        return service(*Demand(*self)._replace(**changes), **self.cells)

    __replace__ = _replace  # type: ignore[assignment, unused-ignore]

    def __repr__(self) -> str:
        return repr(Demand(*self))


def service(source: str, target: str, weight: float = 1.0, **cells: Any) -> Demand:
    """Return a row with these cells in the optional columns, such as `sla`. A cell of None is empty."""
    given = cells and {name: cells[name] for name in OPTIONAL if cells.get(name) is not None}
    if not given:
        return Demand(source, target, weight)
    row = Service(source, target, weight)
    row.cells = given
    return row


def cells_of(row: object) -> dict[str, Any]:
    """Return the cells that a row fills in the optional columns. A plain row's fourth value is its SLA."""
    if isinstance(row, Service):
        return row.cells
    return {"sla": row[3]} if isinstance(row, tuple | list) and len(row) == 4 and row[3] is not None else {}


def service_record(row: Demand) -> dict[str, Any]:
    """Describe a row, as saved files do. `service(**record)` gives it back."""
    return Demand(*row[:3])._asdict() | cells_of(row)


def checked_rows(network: Network, rows: Iterable[object]) -> tuple[Demand, ...]:
    """Return the rows that have a positive weight, with the nodes' own names and each cell checked."""
    node, checked = layout_of(network).node, []
    for row in rows:
        if isinstance(row, str) or not isinstance(row, Sequence) or len(row) not in (2, 3, 4):
            raise InputError(f"a demand must be (source, target, weight), perhaps with an SLA, not {row!r}")
        source, target, weight = (*row, 1.0)[:3]
        which = f"of demand {source} to {target}"
        weight = number(f"the weight {which}", weight, most=MAX_WEIGHT)
        ends = network.nodes[node(source)], network.nodes[node(target)]
        if weight == 0:
            continue
        if ends[0] == ends[1]:
            raise InputError(f'a demand joins "{source}" to itself; remove it')
        cells = {
            name: OPTIONAL[name]["check"](f"the {OPTIONAL[name]['called']} {which}", cell)
            for name, cell in cells_of(row).items()
        }
        checked.append(service(*ends, weight, **cells))
    return tuple(checked)


def listed_services(network: Network, rows: Sequence[Demand]) -> Services:
    """Lay out checked rows. Their pairs are numbered in the order of the nodes."""
    index = layout_of(network).node_index
    source = np.array([index[row.source] for row in rows], np.uint32)
    target = np.array([index[row.target] for row in rows], np.uint32)
    demand = np.unique(_pair_keys(source, target), return_inverse=True)[1].astype(np.uint32)
    columns = {name: _column(name, len(rows), rows) for name in OPTIONAL}
    return Services(source, target, np.array([row.weight for row in rows]), demand, **columns)


def services_of_pairs(network: Network, source: Indices, target: Indices, weight: Floats) -> Services:
    """Return one service for each pair of a model, such as gravity. The network's own SLAs hold for them."""
    slas = np.broadcast_to(np.nan, len(weight))
    if promised := promised_rows(network):
        own, keys = listed_services(network, promised), _pair_keys(source, target)
        wanted = _pair_keys(own.source, own.target)
        places = np.searchsorted(keys, wanted).clip(max=len(keys) - 1)
        found, slas = keys[places] == wanted, slas.copy()
        np.fmax.at(slas, places[found], own.sla[found])
    columns = {name: _column(name, len(weight), []) for name in OPTIONAL} | {"sla": slas}
    return Services(source, target, weight, np.arange(len(weight), dtype=np.uint32), **columns)


def promised_rows(network: Network) -> tuple[Demand, ...]:
    """Return those of the network's own services that have an SLA."""
    return checked_rows(network, (row for row in network.demands if "sla" in cells_of(row)))


def _column(name: str, size: int, rows: Sequence[Demand]) -> "np.ndarray":
    blank = OPTIONAL[name]["blank"]
    kind = object if blank is None else np.float64
    if any(name in cells_of(row) for row in rows):
        return np.array([cells_of(row).get(name, blank) for row in rows], kind)
    return np.broadcast_to(np.array(blank, kind), size)


def _pair_keys(source: Indices, target: Indices) -> "np.ndarray":
    """Return a number for each pair of nodes, whatever its direction, that sorts as the pairs do."""
    keys: np.ndarray = np.minimum(source, target).astype(np.int64) << 32 | np.maximum(source, target)
    return keys
