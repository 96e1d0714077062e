"""The tables that every report of a spine has: its links, its routes, and the demands that it fails."""

from collections.abc import Iterator
from itertools import chain

from spinefast.formats.results.result_csv import node_chain
from spinefast.model.availability import downtime_minutes
from spinefast.model.document import Document, link_record
from spinefast.model.route_metrics import RouteMetrics
from spinefast.model.spine import Spine
from spinefast.report import tables as t
from spinefast.report.summary import availability_rows, difference
from spinefast.report.tables import CSV, PEOPLE, TERMINAL, Column, Kind, Listing, Table
from spinefast.report.text import availability_between

LINK = (Column("link"), *t.ends("Between"), Column("length_km", t.KM, "km"))
DEMAND = (*t.ends("Demand"), Column("weight", t.WEIGHT))

SPINE = Table(
    "spine",
    "Spine",
    (*LINK, Column("availability", t.AVAILABILITY), Column("bridge", t.FLAG, optional=True)),
    only=TERMINAL | CSV,
)
UNPROTECTED = Table("unprotected", "Unprotected demands", DEMAND, only=TERMINAL, long=True)
MISSED_SLAS = Table(
    "missed-slas",
    "Missed SLAs, worst first",
    (
        *t.ends("Demand"),
        Column("sla", t.SLA, "SLA"),
        Column("pair_availability", t.AVAILABILITY, "With backup, at least"),
        Column("allowed", t.MINUTES, "min/year allowed", lambda miss: downtime_minutes(miss.sla)),
        Column("minutes", t.MINUTES, "min/year", lambda miss: downtime_minutes(miss.pair_availability)),
    ),
    only=TERMINAL,
    long=True,
)
BEFORE_AND_AFTER = Table(
    "upgrade", "Before and after", (Column("figure"), Column("before"), Column("after")), only=PEOPLE
)


def _with_backup(route: Document) -> str:
    high: float = route["pair_availability"]
    return availability_between(route.get("pair_availability_low", high), high)


def _both_paths(route: Document) -> str:
    return f"{route['working_nodes']}  |  {route['backup_nodes'] or 'no backup'}"


ROUTES = Table(
    "routes",
    "Routes",
    (
        *DEMAND,
        Column("working", t.LINK_IDS, only=CSV),
        Column("backup", t.LINK_IDS, only=CSV),
        Column("working_availability", t.AVAILABILITY, "Working"),
        Column("pair_availability", only=CSV),
        Column("with_backup", value=_with_backup, only=TERMINAL),
        Column("suurballe_availability", only=CSV),
        Column("suurballe_difference", Kind(difference, number=True), "Against Suurballe"),
        Column("upgraded_working_availability", only=CSV),
        Column("upgraded_pair_availability", only=CSV),
        Column("working_nodes", only=CSV),
        Column("backup_nodes", only=CSV),
        Column("paths", title="Working path  |  Backup", value=_both_paths, only=TERMINAL),
        Column("pair_availability_low", only=CSV),
        Column("upgraded_pair_availability_low", only=CSV),
        Column("shared_groups", t.NAMES, only=CSV),
        Column("sla", only=CSV),
    ),
    only=TERMINAL | CSV,
)


def spine_links(spine: Spine) -> Listing:
    """List the spine's links."""
    bridges = set(spine.problem.network.bridges)
    return SPINE.of([{**link_record(link), "bridge": link in bridges} for link in spine.links])


def route_rows(metrics: RouteMetrics) -> Iterator[Document]:
    """Give each demand's route, with its paths as chains of nodes too."""
    network = metrics.spine.problem.network
    for route in metrics.route_records():
        for path in ("working", "backup"):
            route[f"{path}_nodes"] = node_chain(network, route["source"], route[path])
        yield route


def routes_csv(metrics: RouteMetrics) -> bytes:
    """Return a row for each demand, with the columns that the routes have.

    A spine link that carries no demand gets a row of weight 0, so that the table holds the whole spine.
    """

    def rows() -> Iterator[Document]:
        used: set[str] = set()
        for route in route_rows(metrics):
            used.update(route["working"])
            yield route
        for link in metrics.spine.links:
            if link.id not in used:
                yield {"source": link.source, "target": link.target, "weight": 0, "working": [link.id]}

    first = next(rest := rows())
    columns = tuple(column for column in ROUTES.columns if column.key in first)
    return ROUTES.of(chain([first], rest), columns=columns).csv()


def service_listings(metrics: RouteMetrics, routes: bool) -> Iterator[Listing]:
    """List the routes on request, and the demands that lack a backup or miss their SLA."""
    if routes:
        yield ROUTES.of(route_rows(metrics))
    yield UNPROTECTED.of(metrics.spine.unprotected_demands)
    yield MISSED_SLAS.of(metrics.missed_slas or ())


def before_and_after(before: RouteMetrics, after: RouteMetrics) -> list[Document]:
    """Return the rows that put two sets of availabilities side by side."""
    rows = zip(availability_rows(before), availability_rows(after), strict=True)
    return [{"figure": label, "before": old, "after": new} for (label, old), (_, new) in rows]
