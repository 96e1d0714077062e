"""GNPy workbooks: the sheet Nodes lists every site, and Links the spans between them."""

from dataclasses import replace
from functools import reduce

from spinefast.errors import InputError
from spinefast.formats.assembly.naming import check_declared
from spinefast.formats.assembly.spelling import fold, unify_nodes
from spinefast.formats.records import LinkRecord, Records, counted, in_series, listed
from spinefast.formats.tabular.cells import name_of
from spinefast.formats.tabular.link_columns import lengths
from spinefast.formats.tabular.network_tables import read_link_table
from spinefast.formats.tabular.node_table import node_table, read_node_sheet
from spinefast.formats.tabular.sheet import Sheet, link_header, titles_of
from spinefast.formats.tabular.vocabulary import words_of

DEFAULT_SPAN_KM = 80.0  # GNPy's own default
_IN_LINE = ("ila", "fused")


def is_gnpy(sheets: list[Sheet]) -> bool:
    """Return whether the workbook has GNPy's two sheets, with site types or optical columns."""
    named = {fold(sheet.name): sheet for sheet in sheets}
    if "nodes" not in named or "links" not in named or (header := link_header(named["links"])) is None:
        return False
    titles = {"".join(words_of(title)) for title in titles_of(named["links"].rows[header])}
    cells = {fold(name_of(cell)) for row in named["nodes"].rows for cell in row.cells}
    typed = "type" in cells and not cells.isdisjoint(("roadm", *_IN_LINE))
    return {"nodea", "nodez"} <= titles and (typed or not titles.isdisjoint(("lineicatt", "conin")))


def read_gnpy_workbook(sheets: list[Sheet], records: Records) -> None:
    """Read one link record for each direction of each chain of spans between two ROADMs."""
    named = {fold(sheet.name): sheet for sheet in sheets}
    if "nodes" not in named or "links" not in named or (header := link_header(named["links"])) is None:
        raise InputError(
            f"{records.origin} is no GNPy workbook: it needs a sheet Nodes, and Links with a header"
        )
    table = named["links"].under(header, records)
    distances = [column for column in table.columns if column.means.role == "length"]
    read_link_table(replace(table, columns=[c for c in table.columns if c not in distances[1:]]))
    west = lengths(replace(table, columns=distances[1:2], records=Records(records.origin)))
    if empty := [span.where for span in records.links if span.length_km is None]:
        records.warnings.append(
            f"{empty[0]}: a span with no distance is {DEFAULT_SPAN_KM:g} km, as in GNPy "
            f"({counted(len(empty), 'such span')})"
        )
    sites = records.nodes = read_node_sheet(named["nodes"], records, also_used=("type",))
    unify_nodes(records)
    check_declared(records)
    site_table = node_table(named["nodes"], Records(records.origin))
    types = next(
        (site_table.names(c) for c in site_table.columns if fold(c.title) == "type"), [""] * len(sites)
    )
    leaving: dict[str, list[tuple[int, str, float]]] = {site.id: [] for site in sites}
    for index, (span, back) in enumerate(zip(records.links, west, strict=True)):
        east = DEFAULT_SPAN_KM if span.length_km is None else span.length_km
        leaving[span.source].append((index, span.target, east))
        leaving[span.target].append((index, span.source, east if back is None else back))
    kinds = {site.id: fold(kind) for site, kind in zip(sites, types, strict=True)}
    in_line = {name: None for name, kind in kinds.items() if kind != "roadm" and len(leaving[name]) == 2}
    if untyped := [name for name in in_line if kinds[name] not in _IN_LINE]:
        records.warn(
            f"as in GNPy, a site with two spans is no node unless its Type is ROADM: {listed(untyped)}"
        )
    records.nodes = [replace(site, label="") for site in sites if site.id not in in_line]
    records.links = _chains(records, leaving, in_line)
    records.directed = True
    records.assumptions.append("Nodes are the ROADMs; a link's length is the sum of its spans.")


def _chains(
    records: Records, leaving: dict[str, list[tuple[int, str, float]]], in_line: dict[str, None]
) -> list[LinkRecord]:
    starts = [(step, site) for site, steps in leaving.items() if site not in in_line for step in steps]
    chains, passed = [], set()
    for (index, site, total), start in sorted(
        starts, key=lambda s: (s[0][0], s[1] != records.links[s[0][0]].source)
    ):
        spans = [records.links[index]]
        while site in in_line:
            passed.add(site)
            index, site, km = next(step for step in leaving[site] if step[0] != index)
            total += km
            spans.append(records.links[index])
        chains.append(replace(_in_series(spans), source=start, target=site, length_km=round(total, 9)))
    if apart := [site for site in in_line if site not in passed]:
        raise InputError(
            f"{records.origin}: no ROADM is joined to {listed(apart, 5)}; set the Type of the nodes"
        )
    return chains


def _in_series(spans: list[LinkRecord]) -> LinkRecord:
    """Return the figures of a link that is down when any of these spans is."""
    if len({span.pin for span in spans} - {None}) > 1:
        raise InputError(f"{spans[0].where}: the spans of this link have different pins; choose one")
    link = replace(reduce(LinkRecord.merged, spans), id=None)
    for item in link.wholes():
        values = [getattr(span, item.name) for span in spans]
        if None in values:
            raise InputError(f"{link.where}: give the {item.role} for every span of this link, or for none")
        setattr(link, item.name, item.total and item.total(values))
    if link.loss is not None:
        link.repair_hours = in_series(spans).repair_hours
    return link
