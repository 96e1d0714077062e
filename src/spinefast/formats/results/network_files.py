"""A network as rows, made from the registry of fields, under titles that `load` knows.

A row has only the cells that hold something. Every format that `load` reads back is written from these.
"""

from __future__ import annotations

import json
import os
import warnings
from collections.abc import Mapping
from itertools import islice
from typing import TYPE_CHECKING

from spinefast.errors import SpinefastWarning
from spinefast.formats.fields import (
    CAPACITY_UNIT,
    CLASS_FIELDS,
    GROUP_FIELDS,
    LINK_FIELDS,
    NODE_FIELDS,
    SERVICE_FIELDS,
    written_cells,
)
from spinefast.formats.records import listed
from spinefast.formats.tabular.link_columns import groups_text
from spinefast.model.availability import LOSS_PER_KM
from spinefast.model.layout import layout_of
from spinefast.model.network import Demand, Network
from spinefast.model.service_rows import cells_of

if TYPE_CHECKING:  # converting a network must not import Numba
    from spinefast.model.document import Document
    from spinefast.model.plans.plan import Level
    from spinefast.model.spine import Spine


def link_rows(network: Network, lists: bool = False) -> list[Document]:
    """Return a row for each link. With `lists`, risk groups that a text cannot hold are a list."""
    rows, groups = [], layout_of(network).groups
    for link in network.links:
        row: Document = {"link": link.id, "source": link.source, "target": link.target}
        rows.append(row | written_cells((item, getattr(link, item.name)) for item in LINK_FIELDS))
        if link.capacity is not None and network.capacity_unit:
            rows[-1][CAPACITY_UNIT.name] = network.capacity_unit
        if link.srlg:
            text, exact = groups_text(link.srlg, groups)
            rows[-1]["srlg"] = list(link.srlg) if lists and not exact else text
    return rows


def node_attributes(network: Network) -> list[Document]:
    """Return each node's position and fields, without its name."""
    axes = ("longitude", "latitude") if network.geographic else ("x", "y")
    columns = [(item, values) for name, item in NODE_FIELDS.items() if (values := getattr(network, name))]
    return [
        dict(zip(axes, map(float, position or ()), strict=False))
        | written_cells((item, values[node]) for item, values in columns)
        for node, position in enumerate(network.positions or [None] * len(network.nodes))
    ]


def group_rows(network: Network) -> list[Document]:
    """Return a row for each risk group that has an availability."""
    columns = [(item, dict(getattr(network, name))) for name, item in GROUP_FIELDS.items()]
    return [
        {"group": name, **written_cells((item, values.get(name)) for item, values in columns)}
        for name, _ in network.group_losses
    ]


def demand_rows(network: Network) -> list[Document]:
    """Return a row for each of the network's own services."""
    return [
        Demand(*row[:3])._asdict()
        | written_cells((item, cells_of(row).get(item.name)) for item in SERVICE_FIELDS)
        for row in network.demands
    ]


def class_rows(network: Network) -> list[Document]:
    """Return a row for each class of services."""
    return [
        written_cells((item, terms.get(item.name)) for item in CLASS_FIELDS)
        for terms in network.service_classes
    ]


def settings(network: Network) -> Document:
    """Return the length model, and the kind of the positions if no title tells it."""
    planar = {"coordinates": "planar"} if network.positions and not network.geographic else {}
    return {"loss_per_km": network.loss_per_km, **planar}


def graph_attributes(network: Network, as_text: bool = False) -> Document:
    """Return what belongs to a graph as a whole. With `as_text`, lists and mappings are JSON text."""
    groups = {row.pop("group"): row for row in group_rows(network)}
    nested = {
        "risk_groups": {
            name: row["availability"] if [*row] == ["availability"] else row for name, row in groups.items()
        },
        "classes": class_rows(network),
        "demands": [
            [*row.values()] if {*row} <= {*Demand._fields, "sla"} else row for row in demand_rows(network)
        ],
    }
    plain = {key: value for key, value in settings(network).items() if value != LOSS_PER_KM}
    return plain | {key: json.dumps(value) if as_text else value for key, value in nested.items() if value}


def warn_of_lost_fields(network: Network, path: str | os.PathLike[str], suffix: str) -> None:
    """Say what a file of this kind cannot hold of the network."""
    groups = layout_of(network).groups
    if suffix == ".csv":
        parts = {
            "the availabilities of nodes and risk groups": network.node_losses or network.group_losses,
            "the nodes' positions": network.positions,
            "the nodes' other columns": any(
                getattr(network, name) for name in NODE_FIELDS if name != "node_losses"
            ),
            "the demands": network.demands,
            "the classes of services": network.service_classes,
            "the length model": network.loss_per_km != LOSS_PER_KM,
        }
        if lost := [part for part, held in parts.items() if held]:
            message = f"{path} lacks {', '.join(lost)}; .xlsx holds them"
            warnings.warn(message, SpinefastWarning, stacklevel=4)
    if suffix not in (".geojson", ".html") and any(len(link.route) > 2 for link in network.links):
        warnings.warn(f"{path} lacks the links' routes; .geojson holds them", SpinefastWarning, stacklevel=4)
    if suffix not in (".json", ".html") and (
        names := [name for name in groups if not groups_text((name,), groups)[1]]
    ):
        message = f"{path} cannot hold the names of the risk groups {listed(names, 5)}; .json holds them"
        warnings.warn(message, SpinefastWarning, stacklevel=4)


def link_attributes(
    network: Network,
    spine: Spine | None = None,
    levels: Mapping[str, Level] | None = None,
    lists: bool = False,
) -> list[Document]:
    """Describe every link as it is today, with whether the spine has it and, for a plan, its level."""
    records, blocks = [], layout_of(network).cycle_space.block.tolist()
    chosen = None if spine is None else {link.id for link in spine.links}
    for row, block in zip(link_rows(network, lists), blocks, strict=True):
        marks = {"spine": None if chosen is None else row["link"] in chosen, "bridge": block < 0}
        level = () if levels is None else levels.get(row["link"], (1, 0))[:2]
        bought = dict(zip(("factor", "level_cost"), map(float, level), strict=False))
        first = dict(islice(row.items(), 5))  # the marks follow the id, ends, length and availability
        records.append(_given(first | marks | row | bought))
    return records


def node_link_document(network: Network) -> Document:
    """Return the network as node-link JSON. Labels keep the nodes from being known by their full names."""
    return {
        "directed": False,
        "multigraph": True,
        "graph": {"name": network.name, **graph_attributes(network)},
        "nodes": [
            {"id": node, **({"label": node} if network.node_labels else {}), **more}
            for node, more in zip(network.nodes, node_attributes(network), strict=True)
        ],
        "edges": [{"key": record.pop("link"), **record} for record in link_attributes(network, lists=True)],
    }


def with_same_keys(records: list[Document]) -> list[Document]:
    """Give each record the keys of all, as the rows of a table have."""
    blank = dict.fromkeys(key for record in records for key in record)
    return [blank | record for record in records]


def _given(record: Document) -> Document:
    """NaN is the cost of a level that came with none."""
    return {key: value for key, value in record.items() if value is not None and value == value}
