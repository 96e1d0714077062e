"""The attributes with which a network is written as a graph or a table, under names that `load` knows."""

import math
from collections.abc import Mapping

from spinefast.model.document import Document, link_record
from spinefast.model.layout import layout_of
from spinefast.model.network import Network
from spinefast.model.plans.plan import UNHARDENED, Level
from spinefast.model.spine import Spine, spine_layout


def link_attributes(
    network: Network, spine: Spine | None = None, levels: Mapping[str, Level] | None = None
) -> list[Document]:
    """Describe every link as it is today, with whether the spine has it and, for a plan, its level."""
    records = []
    for index, (link, block) in enumerate(
        zip(network.links, layout_of(network).cycle_space.block.tolist(), strict=True)
    ):
        level = None if levels is None else levels.get(link.id, UNHARDENED)
        more = {
            "spine": spine and bool(spine_layout(spine).chosen[index]),
            "bridge": block < 0,
            "srlg": ";".join(link.srlg) or None,
            "pin": link.pin,
            "hardening_cost": link.hardening_cost,
            "factor": level and float(level.factor),
            "level_cost": level and float(level.cost),
        }
        records.append(_given({**link_record(link), "length_km": float(link.length_km), **more}))
    return records


def node_attributes(network: Network) -> list[Document]:
    """Give each node's position, full name, availability and weight, where it has them."""
    axes = ("longitude", "latitude") if network.geographic else ("x", "y")
    records = []
    for index in range(len(network.nodes)):
        position = network.positions[index] if network.positions else None
        more = {
            "site_name": network.node_labels[index] or None if network.node_labels else None,
            "availability": math.exp(-network.node_losses[index]) if network.node_losses else None,
            "weight": float(network.node_weights[index]) if network.node_weights else None,
        }
        records.append(dict(zip(axes, map(float, position or ()), strict=False)) | _given(more))
    return records


def group_attributes(network: Network) -> Document:
    """Give the availabilities of the risk groups that have one."""
    known = {name: math.exp(-loss) for name, loss in network.group_losses}
    return {"risk_groups": known} if known else {}


def node_link_document(network: Network) -> Document:
    """Return the network as node-link JSON, as networkx reads it."""
    return {
        "directed": False,
        "multigraph": True,
        "graph": {"name": network.name, **group_attributes(network)},
        "nodes": [
            {"id": node, **more} for node, more in zip(network.nodes, node_attributes(network), strict=True)
        ],
        "edges": [{"key": record.pop("link"), **record} for record in link_attributes(network)],
    }


def with_same_keys(records: list[Document]) -> list[Document]:
    """Give each record the keys of all, as the rows of a table have."""
    blank = dict.fromkeys(key for record in records for key in record)
    return [blank | record for record in records]


def _given(record: Document) -> Document:
    """NaN is the cost of a level that came with none."""
    return {key: value for key, value in record.items() if value is not None and value == value}
