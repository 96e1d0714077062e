"""The network inside a saved result. What a network does not use is left out."""

import math

from spinefast.errors import number
from spinefast.model.demands import ListedDemands
from spinefast.model.document import Document
from spinefast.model.network import Demand, Link, Network
from spinefast.model.services import cells_of, service, service_record


def network_document(network: Network) -> Document:
    """Return all of a network but its name."""
    per_node = {
        "node": network.nodes,
        "position": network.positions or (None,) * len(network.nodes),
        "label": network.node_labels,
        "loss": network.node_losses,
        "weight": network.node_weights,
    }
    columns = {key: values for key, values in per_node.items() if values}
    optional = {
        "groups": [{"group": name, "loss": loss} for name, loss in network.group_losses],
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
    labels, losses, weights = (
        tuple(row[key] for row in nodes if key in row) for key in ("label", "loss", "weight")
    )
    return Network(
        str(document["network"]),
        tuple(row["node"] for row in nodes),
        tuple(map(_link, saved["links"])),
        positions=positions if saved["has_positions"] else None,
        geographic=bool(saved["geographic"]),
        demands=_services(saved["demands"]),
        loss_per_km=saved["loss_per_km"],
        node_losses=losses,
        group_losses=tuple((row["group"], row["loss"]) for row in saved.get("groups", ())),
        node_weights=weights,
        node_labels=labels,
        unread=tuple(saved.get("unread", {}).items()),
        unused=tuple(map(str, saved.get("unused", ()))),
        assumptions=tuple(map(str, saved["assumptions"])),
        warnings=tuple(map(str, saved["warnings"])),
    )


def saved_demands(rules: Document) -> ListedDemands:
    """Return a saved problem's services. Where its demands were edited since, those count."""
    demands, services = _services(rules["demands"]), _services(rules.get("services", []))
    rows = services if _totals(services) == _totals(demands) else demands
    return ListedDemands.of(rows, map(str, rules.get("unused_in_demands", ())))


def _services(records: list[Document]) -> tuple[Demand, ...]:
    return tuple(service(**{**row, "weight": row["weight"]}) for row in records)


def _totals(rows: tuple[Demand, ...]) -> dict[frozenset[str], tuple[float, float]]:
    """Return each pair's weight and strictest SLA."""
    totals: dict[frozenset[str], tuple[float, float]] = {}
    for row in rows:
        weight, sla = totals.get(frozenset(row[:2]), (0.0, 0.0))
        totals[frozenset(row[:2])] = weight + row.weight, max(sla, cells_of(row).get("sla", 0.0))
    return totals


def _link_record(link: Link) -> Document:
    optional = {"pin": link.pin, "hardening_cost": link.hardening_cost}
    return {
        "link": link.id,
        "source": link.source,
        "target": link.target,
        "length_km": link.length_km,
        "loss": link.loss,
        "srlg": link.srlg,
        **{key: value for key, value in optional.items() if value is not None},
    }


def _link(row: Document) -> Link:
    return Link(
        row["link"],
        row["source"],
        row["target"],
        row["length_km"],
        row["loss"],
        tuple(map(str, row["srlg"])),
        pin=row.get("pin"),
        hardening_cost=row.get("hardening_cost"),
    )


def _position(x: object, y: object) -> tuple[float, float]:
    return number("a coordinate", x, least=-math.inf), number("a coordinate", y, least=-math.inf)
