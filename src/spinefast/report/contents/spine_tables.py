"""The tables that every report of a spine has: its links, its routes, and the demands that it fails."""

from collections.abc import Iterator

import numpy as np

from spinefast.kernels.routing.pair_losses import UNKNOWN_GROUP
from spinefast.model.document import Document, link_record
from spinefast.model.failures.elements import unknown_shared_groups
from spinefast.model.layout import layout_of
from spinefast.model.route_metrics import RouteMetrics
from spinefast.model.routing.paths import row_paths
from spinefast.model.spine import Spine, spine_layout
from spinefast.report import tables as t
from spinefast.report.contents import route_tables
from spinefast.report.contents.route_tables import service_values
from spinefast.report.contents.service_tables import routing_listings
from spinefast.report.summary import availability_rows
from spinefast.report.tables import CSV, PAGE, PEOPLE, SHEET, TERMINAL, Column, Listing, Medium, Table

LINK = (Column("link"), *t.ends("Between"), Column("length_km", t.KM, "km"))
DEMAND = (*t.ends("Demand"), Column("weight", t.WEIGHT))

SPINE = Table(
    "spine",
    "Spine",
    (*LINK, Column("availability", t.AVAILABILITY), Column("bridge", t.FLAG, optional=True)),
    only=TERMINAL | CSV,
)
UNPROTECTED = Table("unprotected", "Unprotected demands", DEMAND, only=TERMINAL, long=True)
OFF_SPINE = Table(
    "off-spine",
    "Demands off the spine",
    (*t.ends("Demand", joined=PAGE | SHEET), Column("weight", t.WEIGHT)),
    sheet="Off the spine",
    last=True,
    long=True,
)
BEFORE_AND_AFTER = Table(
    "upgrade", "Before and after", (Column("figure"), Column("before"), Column("after")), only=PEOPLE
)


def spine_links(spine: Spine) -> Listing:
    """List the spine's links."""
    bridges = set(spine.problem.network.bridges)
    return SPINE.of([{**link_record(link), "bridge": link in bridges} for link in spine.links])


def spine_values(metrics: RouteMetrics) -> dict[str, np.ndarray]:
    """Return each service's terms and figures, with what the spine adds and whether it is off the spine."""
    values = service_values(metrics, metrics.without_spine)
    if metrics.problem.off_spine is not None:
        values["off_spine"] = np.isin(metrics.services.pairs, spine_layout(metrics.spine).leaving)
    return values


def routes_csv(metrics: RouteMetrics) -> bytes:
    """Return a row for each service.

    A spine link that carries no service gets a row of weight 0, so that the table holds the whole spine.
    """
    listing = route_tables.routes(metrics, spine_values(metrics) | _csv_values(metrics), CSV)

    def rows() -> Iterator[Document]:
        used: set[str] = set()
        for route in listing.rows:
            used.update(route["working"])
            yield route
        for link in metrics.spine.links:
            if link.id not in used:
                yield {"source": link.source, "target": link.target, "weight": 0, "working": [link.id]}

    return listing.table.of(rows()).csv()


def _csv_values(metrics: RouteMetrics) -> dict[str, np.ndarray]:
    """Suurballe's pair of each service's demand, the groups in doubt, and the figures after an upgrade."""
    best, grouped = (
        metrics.suurballe_downtimes.pair[metrics.services.demand],
        layout_of(metrics.problem.network).groups,
    )
    values = {"suurballe_availability": 1 - best, "suurballe_difference": best - metrics.downtimes.pair}
    if grouped:
        values["shared_groups"] = _shared_groups(metrics)
    if metrics.upgraded is not None:
        for name in (
            "working_availability",
            "pair_availability",
            *(["pair_availability_low"] if grouped else []),
        ):
            values[f"upgraded_{name}"] = getattr(metrics.upgraded.downtimes, name)
    return values


def _shared_groups(metrics: RouteMetrics) -> np.ndarray:
    network, pairs = metrics.problem.network, metrics.routing.all_paths()
    groups = np.full(len(metrics.services), None, object)
    for row in np.flatnonzero(metrics.downtimes.shares & UNKNOWN_GROUP).tolist():
        paths = ([network.links[link] for link in path.tolist()] for path in row_paths(pairs, row))
        groups[row] = unknown_shared_groups(network, *paths)
    return groups


def service_listings(metrics: RouteMetrics, medium: Medium, routes: bool) -> Iterator[Listing]:
    """List the routes on request, the loads, and the demands that the spine fails or that leave it."""
    spine = metrics.spine
    if medium is TERMINAL:
        if routes:
            yield route_tables.routes(metrics, spine_values(metrics), medium)
        yield UNPROTECTED.of(spine.unprotected_demands)
    yield OFF_SPINE.of([t.demand_row(spine.problem.network, demand, medium) for demand in spine.off_spine])
    yield from routing_listings(metrics, medium, routes)


def before_and_after(before: RouteMetrics, after: RouteMetrics) -> list[Document]:
    """Return the rows that put two sets of availabilities side by side."""
    rows = zip(availability_rows(before), availability_rows(after), strict=True)
    return [{"figure": label, "before": old, "after": new} for (label, old), (_, new) in rows]
