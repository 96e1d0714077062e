"""To and from networkx graphs."""

import math
from collections import Counter
from typing import TYPE_CHECKING, Any

import networkx as nx

from spinefast.errors import InputError
from spinefast.formats.assembly.build import Options, build_network
from spinefast.formats.assembly.failures import FailureOptions
from spinefast.formats.graphs.graph_items import Edge, Node, add_graph, add_graph_attributes
from spinefast.formats.records import Records, quoted
from spinefast.formats.results.network_files import graph_attributes, link_rows, node_attributes
from spinefast.formats.side_tables import GroupSource, add_risk_groups
from spinefast.formats.syntax.decoding import emit
from spinefast.formats.tabular.cells import name_of
from spinefast.model.availability import LOSS_PER_KM, REFERENCE_AVAILABILITY, REFERENCE_KM, stated_loss
from spinefast.model.network import Network, require_network

if TYPE_CHECKING:  # converting a network must not import Numba
    from spinefast.model.spine import Spine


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
    for node, record in zip(nodes, records.nodes or (), strict=True):
        record.label, record.full_name = "", name_of(node.attributes.get("site_name"))
    add_graph_attributes(records, graph.graph)
    add_risk_groups(risk_groups, records)
    network = build_network(name, records, options)
    emit(network.warnings)
    return network


def to_networkx(network: "Network | Spine") -> Any:
    """Return a `MultiGraph` whose edge keys are the link ids, and which `from_networkx` turns back.

    An edge has `availability` only if that is not the default for its `length_km`, so that a changed length
    takes effect. Attributes are numbers and text, which every networkx writer takes.

    Args:
        network: The network to convert; or a spine, whose graph has every node and only its own links.

    Raises:
        InputError: It is not a `Network` or a `Spine`.
    """
    if not isinstance(network, Network):
        from spinefast.model.spine import Spine

        if not isinstance(network, Spine):
            require_network(network)
        whole, own = to_networkx(network.problem.network), {link.id for link in network.links}
        whole.remove_edges_from([edge for edge in whole.edges(keys=True) if edge[2] not in own])
        return whole
    graph = nx.MultiGraph(name=network.name, **graph_attributes(network, as_text=True))
    graph.add_nodes_from(zip(network.nodes, node_attributes(network), strict=True))
    for order, (link, row) in enumerate(zip(network.links, link_rows(network, lists=True), strict=True)):
        source, target, row["id"] = row.pop("source"), row.pop("target"), row.pop("link")
        by_default = link.loss == link.length_km * LOSS_PER_KM and network.loss_per_km == LOSS_PER_KM
        if by_default and link.repair_hours is None:
            del row[stated_loss(link.loss)[0]]
        graph.add_edge(source, target, link.id, **row, link_order=order, link_source=source)
    return graph
