"""Net2Plan designs (.n2p), from the first schema, which has no layers, to the present one."""

from spinefast.formats.fields import RATE_NAMES
from spinefast.formats.graphs.graph_items import Edge, Node, add_demands, add_graph
from spinefast.formats.graphs.net2plan_groups import add_risk_groups
from spinefast.formats.records import Records, quoted
from spinefast.formats.syntax.xml_tree import XmlElement
from spinefast.formats.tabular.cells import read_number
from spinefast.formats.tabular.vocabulary import rate_in
from spinefast.model.network import MAX_KM

# The NIW library adds two such nodes, and links to them from every site, to route service chains.
_ANYCAST = ("ANYCASTORIGIN", "ANYCASTDESTINATION")
_NIW_CAPACITY = "$$$IpLink_nominalCapacityGbps"


def read_net2plan(root: XmlElement, records: Records) -> None:
    """Read the lowest layer's links and demands, and the shared-risk groups."""
    nodes, helpers = [], set()
    for index, node in enumerate(
        element
        for element in root.all("node")
        if "id" in element.attributes or "xCoord" in element.attributes
    ):
        own = node.attributes
        place = {"name": own.get("name"), "x": own.get("xCoord"), "y": own.get("yCoord")}
        if own.get("name", "").startswith(_ANYCAST):
            helpers.add(own.get("id", str(index)))
        else:
            nodes.append(
                Node(own.get("id", index), place | {"population": own.get("population")}, node.where)
            )
    layer = _lowest_layer(root, helpers, records)
    capacity_unit, volume_unit, comparable = _units(layer, records)
    links, link_ids = [], []
    for link_id, link in _links(layer, helpers):
        own = link.attributes
        extra = {item.attributes.get("key"): item.attributes.get("value") for item in link.all("attribute")}
        known = {"length_km": own.get("lengthInKm", own.get("linkLengthInKm")), "id": own.get("id")}
        if _is_limit(nominal := extra.pop(_NIW_CAPACITY, None)):
            known |= {"capacity": nominal, "capacity unit": "Gb/s"}
        elif _is_limit(capacity := own.get("capacity", own.get("linkCapacityInErlangs"))) and comparable:
            known |= {"capacity": capacity, "capacity unit": capacity_unit}
        links.append(
            Edge(own.get("originNodeId"), own.get("destinationNodeId"), known | extra | known, link.where)
        )
        link_ids.append(link_id)
    add_graph(records, nodes, links)
    if not any(node.weight for node in records.nodes or ()):
        for site in records.nodes or ():
            site.weight = None  # a population of 0 is Net2Plan's default
    add_risk_groups(root, layer, link_ids, records)
    demands = []
    for demand in layer.all("demand", "demandEntry"):
        own = demand.attributes
        weight = own.get("offeredTraffic", own.get("offeredTrafficInErlangs"))
        ends = own.get("ingressNodeId"), own.get("egressNodeId")
        if helpers.isdisjoint(ends):
            cells = {"weight": weight, "volume unit": volume_unit}
            if _is_limit(latency := own.get("maximumAcceptableE2EWorstCaseLatencyInMs")):
                cells["max latency"] = latency
            demands.append(Edge(*ends, cells, demand.where))
    add_demands(records, demands)
    records.directed = True
    if helpers:
        records.assumptions.append("Left out Net2Plan's anycast nodes, with their links and demands.")


def _units(layer: XmlElement, records: Records) -> tuple[str | None, str | None, bool]:
    """Return the bit rates that capacities and traffic are in, and whether the two can be compared."""
    names = [
        layer.attributes.get(key, "").strip() for key in ("linkCapacityUnitsName", "demandTrafficUnitsName")
    ]
    capacity, volume = (RATE_NAMES[size] if (size := rate_in(name)) else None for name in names)
    comparable = bool(capacity and volume) or names[0].casefold() == names[1].casefold()
    comparable |= not all(names) and bool(capacity or volume)
    if not comparable:
        records.unused.append(
            f"The links' capacities, which are in {quoted(names[0])} while traffic is in {quoted(names[1])}."
        )
    return capacity, volume, comparable


def _is_limit(cell: str | None) -> bool:
    """Net2Plan writes 0, -1 or the largest float for no limit. What is no number gets its error later."""
    reading = read_number(cell)
    return 0 < (reading.point or 0) <= MAX_KM if reading else cell not in (None, "", "Infinity")


def _links(layer: XmlElement, helpers: set[str]) -> list[tuple[str, XmlElement]]:
    """Return a layer's links between sites, each with the id by which a group refers to it."""
    links = [link for link in layer.all("link") if not set(link.attributes) <= {"id", "linkId", "layerId"}]
    return [
        (link.attributes.get("id", str(index)), link)
        for index, link in enumerate(links)
        if helpers.isdisjoint(link.attributes.get(end) for end in ("originNodeId", "destinationNodeId"))
    ]


def _lowest_layer(root: XmlElement, helpers: set[str], records: Records) -> XmlElement:
    """Return the first layer with links that no other layer carries."""
    layers = [child for child in root.children if child.tag == "layer"]
    if len(layers) < 2:
        return layers[0] if layers else root
    carried = set()
    for coupling in root.all("layerCouplingDemand", "layerCouplingMulticastDemand"):
        own = coupling.attributes
        carried.update(own.get("upperLayerLinkId", own.get("upperLayerLinkIds", "")).split())

    def height(layer: XmlElement) -> tuple[bool, bool, bool]:
        ids = [link_id for link_id, _ in _links(layer, helpers)]
        optical = any(
            word in layer.attributes.get("name", "").upper() for word in ("WDM", "OPTIC", "FIB", "PHYS")
        )
        return not ids, not carried.isdisjoint(ids), not optical

    lowest = min(layers, key=height)
    name = quoted(lowest.attributes.get("name") or lowest.attributes.get("id", ""))
    records.warn(f"of its {len(layers)} layers, the lowest was read: layer {name}")
    records.assumptions.append(f"Links and demands are those of layer {name}.")
    return lowest
