"""To and from networkx graphs."""

import json
import math
from collections import Counter
from typing import Any

import networkx as nx

from spinefast.errors import InputError
from spinefast.formats.assembly.build import Options, build_network
from spinefast.formats.assembly.failures import FailureOptions
from spinefast.formats.graphs.graph_items import Edge, Node, add_demand_attribute, add_graph
from spinefast.formats.records import Records, quoted
from spinefast.formats.side_tables import GroupSource, add_risk_groups
from spinefast.formats.syntax.decoding import emit
from spinefast.formats.tabular.cells import is_nothing
from spinefast.formats.tabular.group_table import add_group_attribute
from spinefast.formats.tabular.link_columns import GROUP_SEPARATORS
from spinefast.model.availability import LOSS_PER_KM, REFERENCE_AVAILABILITY, REFERENCE_KM
from spinefast.model.network import Network
from spinefast.model.services import cells_of


def from_networkx(
    graph: Any,
    *,
    coordinates: str | None = None,
    default_length_km: float | None = None,
    largest_component: bool = False,
    reference_availability: float = REFERENCE_AVAILABILITY,
    reference_km: float = REFERENCE_KM,
    cut_rate: float | None = None,
    repair_hours: float | None = None,
    node_availability: float | str | None = None,
    risk_groups: GroupSource | None = None,
) -> Network:
    """Return the network of any networkx graph. Attributes are read, and warnings issued, as by `load`.

    Args:
        graph: A node's name is its key, as text. In a directed graph, opposite edges are one link.
        coordinates: Whether positions are "geo", "planar" or "vh"; by default, what the source suggests.
        default_length_km: The length of links that cannot be measured.
        largest_component: Keep the largest component of a network that is not connected.
        reference_availability, reference_km, cut_rate, repair_hours: The length model, as for `load`.
        node_availability, risk_groups: How often nodes and groups fail, as for `load`.

    Raises:
        InputError: It is not a networkx graph or not connected, or an attribute or option cannot be used.
    """
    failures = FailureOptions(reference_availability, reference_km, cut_rate, repair_hours, node_availability)
    options = Options(coordinates, default_length_km, largest_component, failures)
    if not isinstance(graph, nx.Graph):
        raise InputError(f"expected a networkx graph, not {graph!r:.60}")
    name = str(graph.name or "network")
    records = Records(name, directed=graph.is_directed())
    nodes = [Node(key, data, f"{name}, node {quoted(key)}") for key, data in graph.nodes(data=True)]
    rows = (
        list(graph.edges(keys=True, data=True))
        if graph.is_multigraph()
        else [(a, b, None, data) for a, b, data in graph.edges(data=True)]
    )
    if all(isinstance(data.get("link_order", 0), int) for *_, data in rows):
        rows.sort(key=lambda row: row[3].get("link_order", math.inf))
    keys = Counter(key for _, _, key, _ in rows)
    edges = []
    for a, b, key, data in rows:
        a, b = (b, a) if data.get("link_source") == b and not graph.is_directed() else (a, b)
        own = {"id": key} if isinstance(key, str) and keys[key] == 1 else {}
        edges.append(Edge(a, b, own | data, f"{name}, edge {quoted(a)} to {quoted(b)}"))
    add_graph(records, nodes, edges)
    for node in records.nodes or ():
        node.label = ""
    add_demand_attribute(records, graph.graph.get("demands"))
    add_group_attribute(records, graph.graph.get("risk_groups"))
    add_risk_groups(risk_groups, records)
    if graph.graph.get("coordinates") == "planar":
        records.coordinates = records.coordinates or "planar"
    network = build_network(name, records, options)
    emit(network.warnings)
    return network


def to_networkx(network: Network) -> Any:
    """Return a `MultiGraph` whose edge keys are the link ids, and which `from_networkx` turns back.

    An edge has `availability` only if that is not the default for its `length_km`, so that a changed length
    takes effect. Attributes are numbers and text, which every networkx writer takes.

    Args:
        network: The network to convert.

    Raises:
        InputError: It is not a `Network`.
    """
    if not isinstance(network, Network):
        raise InputError(f"expected a Network, not {network!r:.60}; get one from load")
    graph = nx.MultiGraph(name=network.name)
    axes = ("longitude", "latitude") if network.geographic else ("x", "y")
    for node, point in zip(network.nodes, network.positions or [None] * len(network.nodes), strict=True):
        graph.add_node(node, **dict(zip(axes, point or (), strict=False)))
    for node, loss in zip(network.nodes, network.node_losses, strict=False):
        graph.nodes[node]["availability"] = math.exp(-loss)
    for node, weight in zip(network.nodes, network.node_weights, strict=False):
        graph.nodes[node]["weight"] = weight
    if network.group_losses:
        graph.graph["risk_groups"] = json.dumps(
            {name: math.exp(-loss) for name, loss in network.group_losses}
        )
    if network.positions and not network.geographic:
        graph.graph["coordinates"] = "planar"
    for order, link in enumerate(network.links):
        data: dict[str, object] = {"id": link.id, "length_km": link.length_km}
        if link.loss != link.length_km * LOSS_PER_KM:
            data["availability"] = link.availability
        if link.pin:
            data["pin"] = link.pin
        if link.hardening_cost is not None:
            data["hardening_cost"] = link.hardening_cost
        if link.srlg:
            plain = not any(
                GROUP_SEPARATORS.search(g) or is_nothing(g) or not g[0].isalnum() for g in link.srlg
            )
            closing = ";" if len(link.srlg) == 1 and " " in link.srlg[0] else ""  # it is not two groups
            data["srlg"] = ";".join(link.srlg) + closing if plain else list(link.srlg)
        graph.add_edge(link.source, link.target, link.id, **data, link_order=order, link_source=link.source)
    if network.demands:
        graph.graph["demands"] = json.dumps(
            [(*d, cells_of(d)["sla"]) if "sla" in cells_of(d) else d for d in network.demands]
        )
    return graph
