"""Given routes, and a comparison of two sets of them, as plain data: format 1."""

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING

from spinefast.model.document import (
    Document,
    envelope,
    link_record,
    miss_record,
    service_details,
    spine_details,
)
from spinefast.model.factors import factors_record, improves_record
from spinefast.model.failures.slas import has_slas
from spinefast.model.given_routes import Audit, audit_of
from spinefast.model.routing.assessment import Assessment

if TYPE_CHECKING:
    from spinefast.model.comparison import Comparison


def audit_document(audit: Audit, routes: bool) -> Document:
    """Give the keys that a checked spine has, and the broken routes. An infinite loss is None."""
    today, pairs, working = audit.today, audit.all_pairs, audit.downtimes.working
    nodes, services, worst = today.network.nodes, audit.services, working.argmax()
    losses = {"mean_loss": audit.mean(audit.losses), "max_loss": float(audit.losses.max())}
    body: Document = {
        "as_routed": True,
        "admissible": audit.admissible,
        "broken_routes": broken_records(audit),
        "meets_floor": audit.meets_floor,
        "broken_pins": [
            {"link": link.id, "pin": "keep" if link.id in today.keep else "avoid"}
            for link in audit.broken_pins
        ],
        **{key: loss if math.isfinite(loss) else None for key, loss in losses.items()},
        "unprotected": len(audit.unprotected_demands),
        "mean_availability": 1 - audit.mean(working),
        "min_availability": 1 - float(working.max()),
        "mean_pair_availability": pairs.mean,
        "min_pair_availability": pairs.least,
        "mean_pair_availability_low": pairs.mean_low,
        "min_pair_availability_low": pairs.least_low,
        **spine_details(today, None, False),
        "without_spine": audit.without_spine.baseline_record(),
        "cover": audit.cover_counts,
        "worst_demand": {"source": nodes[services.source[worst]], "target": nodes[services.target[worst]]},
        "spine": [
            link_record(link)
            | ({"factor": audit.factors.get(link.id, 1.0)} if audit.factors else {})
            | improves_record(audit.factors.get(link.id, 1.0))
            for link in audit.spine_links
        ],
        "unprotected_demands": [demand._asdict() for demand in audit.unprotected_demands],
        **service_details(audit, routes),
    }
    if today.off_spine is not None:
        body["off_spine"] = [{"source": each.source, "target": each.target} for each in audit.off_spine]
        body["off_spine_share"] = audit.off_spine_share
    if has_slas(today):
        body["missed_slas"] = list(map(miss_record, audit.below_sla))
    if audit.factors:
        body |= factors_record(audit.factors)
    if routes:
        body["routes"] = list(_route_records(audit))
    return envelope("check", today, body, [*today.network.warnings, *audit.warnings])


def broken_records(audit: Audit) -> list[Document]:
    """Describe each route that is broken."""
    return [route._asdict() for route in audit.broken_routes]


def comparison_document(comparison: "Comparison", routes: bool) -> Document:
    """Give each side as `check` does, and what moved."""
    sides = {"old": comparison.old, "new": comparison.new}
    body = {
        "moved": comparison.moved,
        "links_added": list(comparison.links_added),
        "links_dropped": list(comparison.links_dropped),
        "moved_services": [
            dict(zip(("service", "source", "target"), row, strict=True)) for row in comparison.moved_services
        ],
        **{key: {"name": side.name, **audit_document(audit_of(side), routes)} for key, side in sides.items()},
    }
    today = audit_of(comparison.new).today
    return envelope("comparison", today, body, today.network.warnings)


def _route_records(audit: Audit) -> Iterator[Document]:
    demands = Assessment(audit.problem, audit.routing.by_demand, paths=True)
    for row, record in enumerate(demands.service_records()):
        yield {
            "source": record["source"],
            "target": record["target"],
            "weight": record["volume"],
            "working": record["working"],
            "backup": record["backup"],
            "working_availability": demands.downtimes.working_availability.item(row),
            "pair_availability": record["availability"],
        }
