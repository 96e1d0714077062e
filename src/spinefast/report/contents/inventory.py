"""The lists of every link, site and duct, with what the failure of each does."""

import math
from collections.abc import Iterator

from spinefast.formats.fields import SRLG
from spinefast.formats.results.network_files import group_rows, link_rows, node_attributes
from spinefast.model.document import Document, link_record
from spinefast.model.factors import improves_record
from spinefast.model.layout import layout_of
from spinefast.model.plans.plan import UNHARDENED
from spinefast.model.routing.wording import service_noun
from spinefast.report import tables as t
from spinefast.report.contents.base import MapReport
from spinefast.report.contents.spine_tables import LINK
from spinefast.report.sites import KINDS, between, site_names
from spinefast.report.tables import PAGE, SHEET, Column, Listing, Medium, Table


def _optional(*columns: Column) -> tuple[Column, ...]:
    return tuple(column._replace(optional=True) for column in columns)


def _standing(link: Document) -> str:
    return "" if "spine" not in link else ", ".join(["yes" if link["spine"] else "no", *link["notes"]])


_FAILURE = (
    Column("demands_switched", t.COUNT, "Switched"),
    Column("demands_lost", t.COUNT, "Lost"),
    Column("downtime", t.DOWNTIME, only=PAGE),
    Column("minutes_caused", t.MINUTES, only=SHEET),
    Column("minutes_caused,_worst_case", t.MINUTES, only=SHEET),
    Column("minutes_caused,_best_case", t.MINUTES, only=SHEET),
)
_AVAILABILITY = Column("availability", t.AVAILABILITY, only=SHEET)

LINKS = Table(
    "links",
    "Links",
    _optional(
        *LINK,
        _AVAILABILITY,
        Column("between", value=lambda link: link["between"] if link["named"] else None, only=SHEET),
        Column("spine", only=SHEET),
        Column("spine", value=_standing, only=PAGE),
        Column("note", t.NAMES, value=lambda link: None if "spine" in link else link["notes"], only=PAGE),
        Column("factor", only=SHEET),
        Column("level", only=SHEET),
        Column("improves", only=SHEET, optional=True),
        Column("hardening", t.LEVEL, "Level", only=PAGE),
        Column("cost", t.MONEY, only=SHEET),
        Column("hardened_availability", t.AVAILABILITY, only=SHEET),
        Column("bridge", only=SHEET),
        Column("duct", t.NAMES),
        Column("pin", only=SHEET),
        *_FAILURE,
    ),
    note=(
        "Switched and Lost count the demands that move to their backups, or have no path left, if it fails. "
        "Downtime is the minutes a year that the average demand, with backup, would gain if it never failed."
    ),
)
SITES = Table(
    "sites",
    "Sites",
    _optional(
        *(Column(key, only=PAGE) for key in ("name", "id", "kind")),
        *(Column(key, only=SHEET) for key in ("site_id", "site_name", "longitude", "latitude", "x", "y")),
        _AVAILABILITY,
        Column("weight", only=SHEET),
        *_FAILURE,
    ),
    note="A site that fails loses the demands that end there.",
)
DUCTS = Table(
    "ducts", "Ducts", _optional(Column("group"), _AVAILABILITY, Column("links", t.LINK_IDS), *_FAILURE)
)


def inventory(report: MapReport, medium: Medium) -> list[Listing]:
    """List the links, the sites and the ducts. The page has the last two as one, and the worst first."""
    links, sites, ducts = (list(rows(report)) for rows in (described_links, _site_rows, _duct_rows))
    if medium is SHEET:
        return [
            _sheet(table, rows) for table, rows in ((LINKS, links), (SITES, sites), (DUCTS, ducts)) if rows
        ]
    if not report.ranking:
        return [LINKS.of(links, note="")]
    place = {element: place for place, element in enumerate(report.ranking)}
    links, sites = (sorted(rows, key=lambda row: place[row["element"]]) for rows in (links, sites + ducts))
    sound = " The input gives the sites no failures, so they cause no downtime here."
    note = SITES.note + ("" if report.network.node_losses else sound)
    noun = "demand" if report.problem is None else service_noun(report.problem)
    return [
        LINKS.of(links, note=LINKS.note.replace("demand", noun)),
        SITES.of(sites, title="Sites and ducts" if ducts else "Sites", note=note.replace("demand", noun)),
    ]


def _sheet(table: Table, rows: list[Document]) -> Listing:
    """Add a column for each field of the network that the table does not place itself."""
    known = {column.key for column in table.columns} | {SRLG.name, "unavailability"}
    keys = dict.fromkeys(key for row in rows for key in row["fields"] if key not in known)
    return table.of([row["fields"] | row for row in rows], columns=(*table.columns, *map(Column, keys)))


def described_links(report: MapReport) -> Iterator[Document]:
    """Describe each link, in the network's order."""
    network, problem = report.network, report.problem
    spine = None if report.metrics is None else {link.id: link for link in report.metrics.spine.links}
    bridges = {link.id for link in network.bridges}
    marked = {"bridge": bridges} | ({"kept": {*problem.keep}, "avoided": {*problem.avoid}} if problem else {})
    for index, (link, fields) in enumerate(zip(network.links, link_rows(network), strict=True)):
        row = link_record(link) | {
            "between": between(network, link.source, link.target),
            "named": spine is not None and bool(network.node_labels),
            "notes": [word for word, ids in marked.items() if link.id in ids],
            "hardening": report.levels.get(link.id),
            "bridge": link.id in bridges,
            "duct": link.srlg or None,
            "fields": fields,
        }
        if spine is not None:
            row["spine"] = link.id in spine
        if spine is not None and (report.levels or report.priced):
            factor, cost, name = report.levels.get(link.id, UNHARDENED)
            row |= {"factor": factor, "level": name, "cost": cost if report.priced else None}
            row |= improves_record(factor)
            row["hardened_availability"] = spine.get(link.id, link).availability
        yield row | _failure(report, "link", link.id, index)


def _site_rows(report: MapReport) -> Iterator[Document]:
    network = report.network
    sites = zip(network.nodes, site_names(network), node_attributes(network), strict=True)
    for index, (node, name, fields) in enumerate(sites):
        row: Document = {
            "site_id": node,
            "name": name,
            "id": node if network.node_labels else None,
            "fields": fields,
        }
        row["availability"] = math.exp(-network.node_losses[index]) if network.node_losses else None
        yield row | _failure(report, "node", node, index)


def _duct_rows(report: MapReport) -> Iterator[Document]:
    network, layout = report.network, layout_of(report.network)
    fields = {row["group"]: row for row in group_rows(network)}
    for index, (name, links) in enumerate(layout.groups.items()):
        row: Document = {"group": name, "name": name, "links": [network.links[link].id for link in links]}
        row["availability"] = math.exp(-layout.group_loss[name]) if name in layout.group_loss else None
        row["fields"] = fields.get(name, {})
        yield row | _failure(report, "group", name, index)


def _failure(report: MapReport, kind: str, name: str, index: int) -> Document:
    row: Document = {"element": (kind, name), "pick": f"{kind} {index}"}
    if layout_of(report.network).groups:
        row["kind"] = KINDS[kind]
    if element := report.ranking.get((kind, name)):
        row |= {"demands_switched": element.switched, "demands_lost": element.lost}
        row["downtime"] = report.caused(kind, name)
        if row["downtime"] and report.has_ranges:
            row["minutes_caused,_worst_case"] = element.minutes_low_end
            row["minutes_caused,_best_case"] = element.minutes
        elif row["downtime"]:
            row["minutes_caused"] = element.minutes
    return row
