"""The network inside a saved result. What a network does not use is left out."""

import math

from spinefast.errors import number
from spinefast.formats.fields import GROUP_FIELDS, LINK_FIELDS, NODE_FIELDS
from spinefast.model.demands import ListedDemands
from spinefast.model.document import Document
from spinefast.model.network import Demand, Link, Network
from spinefast.model.service_rows import cells_of, service, service_record

Totals = dict[frozenset[str], tuple[float, float]]

_NODE_KEYS = {name: item.name for name, item in NODE_FIELDS.items()} | {"node_labels": "label"}


def network_document(network: Network) -> Document:
    """Return all of a network but its name."""
    per_node: Document = {
        "node": network.nodes,
        "position": network.positions or (None,) * len(network.nodes),
    }
    per_node |= {key: getattr(network, name) for name, key in _NODE_KEYS.items()}
    columns = {key: values for key, values in per_node.items() if values}
    groups: dict[str, Document] = {}
    for name, item in GROUP_FIELDS.items():
        for group, value in getattr(network, name):
            groups.setdefault(group, {"group": group})[item.name] = value
    optional = {
        "capacity_unit": network.capacity_unit,
        "service_classes": [dict(terms) for terms in network.service_classes],
        "groups": list(groups.values()),
        "former_names": dict(network.former_names),
        "unread": dict(network.unread),
        "unused": list(network.unused),
    }
    return {
        "loss_per_km": network.loss_per_km,
        "geographic": network.geographic,
        "has_positions": network.positions is not None,
        "assumptions": list(network.assumptions),
        "warnings": list(network.warnings),
        "nodes": [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)],
        "links": [_link_record(link) for link in network.links],
        "demands": [service_record(demand) for demand in network.demands],
        **{key: rows for key, rows in optional.items() if rows},
    }


def saved_network(document: Document) -> Network:
    """Return the network inside a saved result or plan."""
    saved = document["problem"]["network"]
    nodes = saved["nodes"]
    positions = tuple(None if row["position"] is None else _position(*row["position"]) for row in nodes)
    figures: Document = {name: [row[key] for row in nodes if key in row] for name, key in _NODE_KEYS.items()}
    for name, item in GROUP_FIELDS.items():
        figures[name] = [
            (row["group"], row[item.name]) for row in saved.get("groups", ()) if item.name in row
        ]
    return Network(
        str(document["network"]),
        tuple(row["node"] for row in nodes),
        tuple(map(_link, saved["links"])),
        positions=positions if saved["has_positions"] else None,
        geographic=bool(saved["geographic"]),
        demands=_services(saved["demands"]),
        service_classes=tuple(map(dict, saved.get("service_classes", ()))),
        capacity_unit=saved.get("capacity_unit"),
        loss_per_km=saved["loss_per_km"],
        **figures,
        former_names=tuple(saved.get("former_names", {}).items()),
        unread=tuple(saved.get("unread", {}).items()),
        unused=tuple(map(str, saved.get("unused", ()))),
        assumptions=tuple(map(str, saved["assumptions"])),
        warnings=tuple(map(str, saved["warnings"])),
    )


def saved_demands(rules: Document) -> ListedDemands:
    """Return a saved problem's services. Where its demands were edited since, those count."""
    demands, services = _services(rules["demands"]), _services(rules.get("services", []))
    rows = services if _totals(services) == _totals(demands) else demands
    listed = ListedDemands.of(rows, map(str, rules.get("unused_in_demands", ())))
    if "demands_from" in rules or "network" not in rules:
        listed.of_network = rules.get("demands_from") == "network"
    else:  # releases up to 1.1 did not record it
        own = tuple(row for row in _services(rules["network"]["demands"]) if row.weight > 0)
        listed.of_network = _nearly_alike(_totals(own), _totals(demands))
    return listed


def _nearly_alike(some: Totals, others: Totals) -> bool:
    return some.keys() == others.keys() and all(
        math.isclose(*values) for pair in some for values in zip(some[pair], others[pair], strict=True)
    )


def _services(records: list[Document]) -> tuple[Demand, ...]:
    return tuple(service(**{**row, "weight": row["weight"]}) for row in records)


def _totals(rows: tuple[Demand, ...]) -> Totals:
    """Return each pair's weight and strictest SLA."""
    totals: Totals = {}
    for row in rows:
        weight, sla = totals.get(frozenset(row[:2]), (0.0, 0.0))
        totals[frozenset(row[:2])] = weight + row.weight, max(sla, cells_of(row).get("sla", 0.0))
    return totals


def _link_record(link: Link) -> Document:
    values = {item.name: value for item in LINK_FIELDS if (value := getattr(link, item.name)) is not None}
    route = {"route": link.route} if link.route else {}
    return {"link": link.id, "source": link.source, "target": link.target, **values, **route}


def _link(row: Document) -> Link:
    values: Document = {item.name: row.get(item.name) for item in LINK_FIELDS} | {
        "srlg": tuple(map(str, row["srlg"]))
    }
    route = tuple(_position(*point) for point in row.get("route", ()))
    return Link(row["link"], row["source"], row["target"], **values, route=route)


def _position(x: object, y: object) -> tuple[float, float]:
    return number("a coordinate", x, least=-math.inf), number("a coordinate", y, least=-math.inf)
