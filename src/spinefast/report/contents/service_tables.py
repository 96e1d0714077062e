"""The tables of any routing: what it fails to give, and what it puts on each link."""

import math
from collections.abc import Iterator
from typing import Any

from spinefast.model.availability import downtime_minutes
from spinefast.model.document import Document, link_record
from spinefast.model.fit import LOADS
from spinefast.model.layout import layout_of
from spinefast.model.network import Network
from spinefast.model.routing.assessment import Assessment, excess_ms
from spinefast.model.routing.wording import load_assumptions, load_unit, service_noun
from spinefast.report import tables as t
from spinefast.report.service_summary import single_points, worst_failures
from spinefast.report.sites import KINDS, between, element_name
from spinefast.report.tables import PAGE, SHEET, TERMINAL, Column, Listing, Medium, Table

SERVICE = Column("service", optional=True)
_ENDS = t.ends("Between", joined=PAGE | SHEET)

MISSED_SLAS = Table(
    "missed-slas",
    "Missed SLAs, worst first",
    (
        SERVICE,
        *_ENDS,
        Column("sla", t.SLA, "SLA"),
        Column("pair_availability", t.AVAILABILITY, "With backup, at least"),
        Column("allowed", t.MINUTES, "min/year allowed", lambda miss: downtime_minutes(miss["sla"])),
        Column("minutes", t.MINUTES, "min/year", lambda miss: downtime_minutes(miss["pair_availability"])),
    ),
    only=TERMINAL | PAGE,
    long=True,
)
MISSED_LATENCY = Table(
    "missed-latency",
    "Too slow, worst first",
    (
        SERVICE,
        *_ENDS,
        Column("max_latency_ms", t.MS, "Limit, ms"),
        Column("working_ms", t.MS, "Working, ms"),
        Column("backup_ms", t.MS, "Backup, ms"),
    ),
    sheet="Too slow",
    last=True,
    long=True,
)
SINGLE_POINTS = Table(
    "single-points",
    "Single points of failure",
    (
        Column("element", only=PAGE),
        *(Column(key, only=SHEET) for key in ("kind", "name")),
        Column("on_both_paths_of", t.COUNT),
    ),
    only=PAGE | SHEET,
    sheet="Single points",
    last=True,
    long=True,
)
LINK_LOADS = Table(
    "loads",
    "Loads",
    (
        Column("link"),
        *_ENDS,
        Column("capacity", t.VOLUME, optional=True),
        *(
            column
            for load in LOADS
            for column in (
                Column(load, t.VOLUME),
                Column(f"{load}_utilisation", t.UTILISATION, "%", optional=True),
            )
        ),
        Column("worst_failure", optional=True),
        Column("overloaded", optional=True, only=PAGE | SHEET),
        Column("unit", optional=True, only=SHEET),
    ),
    long=True,
    last=True,
)
_ABOUT_LOADS = (
    "Working is with nothing failed, Shared in the link's worst single failure, and Dedicated with backups "
    "as in 1+1."
)


def routing_listings(judged: Assessment, medium: Medium, routes: bool = False) -> Iterator[Listing]:
    """List the loads, the single points of failure, and the services that miss an SLA or a latency.

    The terminal has the overloaded links alone, unless `routes` are asked for.
    """
    network = judged.problem.network
    if judged.gives_loads or (judged.pairs is not None and (routes or medium is SHEET)):
        yield link_loads(judged, medium, overloads_only=medium is TERMINAL and not routes)
    slow = sorted(judged.missed_latency if judged.gives_latency else (), key=excess_ms, reverse=True)
    for table, misses in ((MISSED_SLAS, judged.missed_slas or ()), (MISSED_LATENCY, slow)):
        if medium in table.only:
            yield table.of([_miss_row(network, miss, medium) for miss in misses])
    if medium in SINGLE_POINTS.only:
        note = f"Each cuts both paths of so many {service_noun(judged.problem)}s."
        yield SINGLE_POINTS.of(list(_point_rows(judged)), note=note)


def link_loads(judged: Assessment, medium: Medium, overloads_only: bool = False) -> Listing:
    """List what each link carries. For people, the fullest come first."""
    rows, unit = list(_load_rows(judged)), load_unit(judged.problem)
    if medium is not SHEET:
        rows.sort(
            key=lambda row: [
                -(row[key] or 0) for key in ("working_utilisation", "shared_utilisation", "working")
            ]
        )
    if overloads_only:
        rows = [row for row in rows if row["overloaded"]]
    title = ("Overloaded links" if overloads_only else "Loads") + (f", in {unit}" if unit else "")
    assumed = "; ".join(load_assumptions(judged.problem))
    note = _ABOUT_LOADS + (f"\nNote that {assumed}." if assumed and not overloads_only else "")
    return LINK_LOADS.of(rows, title=title, sheet=LINK_LOADS.title, note=note)


def _load_rows(judged: Assessment) -> Iterator[Document]:
    network, loads, unit = judged.problem.network, judged.loads, load_unit(judged.problem)
    shares = {load: loads.utilisation(load).tolist() for load in LOADS}
    excess = {load: loads.excess(load) for load in LOADS}
    for index, (link, failure) in enumerate(zip(network.links, worst_failures(judged), strict=True)):
        row = link_record(link) | {"capacity": link.capacity, "worst_failure": failure, "unit": unit}
        for load in LOADS:
            row[load] = loads.of(load).item(index)
            row[f"{load}_utilisation"] = shares[load][index] if math.isfinite(shares[load][index]) else None
        row["overloaded"] = next((load for load in LOADS if excess[load][index]), None)
        yield row | {"between": between(network, link.source, link.target), "pick": f"link {index}"}


def _miss_row(network: Network, miss: Any, medium: Medium) -> Document:
    return t.demand_row(network, miss, medium) | {"service": miss.service}


def _point_rows(judged: Assessment) -> Iterator[Document]:
    network, layout = judged.problem.network, layout_of(judged.problem.network)
    groups = {name: place for place, name in enumerate(layout.groups)}
    places = {"link": layout.link_index, "node": layout.node_index, "group": groups}
    for kind, name, services in single_points(judged):
        yield {
            "element": element_name(network, kind, name),
            "kind": KINDS[kind],
            "name": name,
            "on_both_paths_of": services,
            "pick": f"{kind} {places[kind][name]}",
        }
