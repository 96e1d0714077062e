"""GNPy topologies in JSON: a node is a ROADM, and a link is the chain of elements from one to the next."""

from typing import Any

from spinefast.errors import InputError
from spinefast.formats.graphs.graph_items import Node, add_graph
from spinefast.formats.records import LinkRecord, Records, listed, quoted
from spinefast.formats.syntax.json_text import member, objects
from spinefast.formats.tabular.cells import name_of
from spinefast.formats.tabular.columns import Table
from spinefast.formats.tabular.link_columns import lengths


def read_gnpy_json(data: dict[str, Any], records: Records) -> None:
    """Read one link record for each direction."""
    origin = records.origin
    elements: dict[str, dict[str, Any]] = {}
    for number, element in enumerate(objects(data.get("elements"), origin, "element"), 1):
        uid = name_of(element.get("uid"))
        if not uid or uid in elements:
            raise InputError(f"{origin}, element {number}: the uid {quoted(uid)} is empty or used twice")
        elements[uid] = element
    kinds = {uid: name_of(element.get("type")).casefold() for uid, element in elements.items()}
    places = {uid: f"{origin}, element {quoted(uid)}" for uid in elements}
    roadms = [uid for uid in elements if kinds[uid] == "roadm"]
    if not roadms:
        raise InputError(
            f"{origin} has no ROADM, so it is a line and no network; give a topology with ROADMs"
        )
    locations = [member(elements[uid], "metadata", "location") for uid in roadms]
    nodes = [
        Node(uid, {"label" if key == "city" else key: value for key, value in at.items()}, places[uid])
        for uid, at in zip(roadms, locations, strict=True)
    ]
    add_graph(records, nodes, [])
    fibres = [uid for uid in elements if kinds[uid].endswith("fiber")]
    spans = [
        {key: member(elements[uid], "params").get(key) for key in ("length", "length_units")}
        for uid in fibres
    ]
    km = dict(
        zip(
            fibres, lengths(Table.of_attributes(records, spans, [places[uid] for uid in fibres])), strict=True
        )
    )
    following = _connections(data, elements, origin)
    passed: set[str] = set()
    for roadm in roadms:
        for start in following[roadm]:
            uid, total = start, 0.0
            while kinds[uid] not in ("roadm", "transceiver") and following[uid]:
                if uid in passed or len(following[uid]) > 1:
                    raise InputError(f"{places[uid]}: lines branch or join here; only a ROADM can do that")
                passed.add(uid)
                span = km.get(uid, 0.0)
                if span is None:
                    raise InputError(f"{places[uid]}: the fibre has no length; give it params.length")
                uid, total = next(iter(following[uid])), total + span
            if kinds[uid] == "roadm":
                records.links.append(LinkRecord(roadm, uid, places[start], length_km=round(total, 9)))
            elif total:
                records.warn(
                    f"the line from {quoted(roadm)} to {quoted(uid)} reaches no ROADM and was left out"
                )
    if unused := [uid for uid in fibres if uid not in passed]:
        records.warn(f"left out the fibres that are on no line between two ROADMs: {listed(unused, 5)}")
    records.directed = True
    records.assumptions.append("Nodes are the ROADMs; a link's length is the sum of its spans.")


def _connections(data: dict[str, Any], elements: dict[str, Any], origin: str) -> dict[str, dict[str, None]]:
    following: dict[str, dict[str, None]] = {uid: {} for uid in elements}
    for number, connection in enumerate(objects(data.get("connections"), origin, "connection"), 1):
        start, end = name_of(connection.get("from_node")), name_of(connection.get("to_node"))
        for uid in (start, end):
            if uid not in elements:
                raise InputError(f"{origin}, connection {number}: no element {quoted(uid)} is declared")
        following[start][end] = None
    return following
