"""From a file of any format, and perhaps one of its nodes, to records."""

from dataclasses import replace

from spinefast.errors import InputError, one_of
from spinefast.formats.assembly.naming import check_declared, node_names
from spinefast.formats.assembly.spelling import unify_nodes
from spinefast.formats.graphs.gnpy_workbook import is_gnpy, read_gnpy_workbook
from spinefast.formats.graphs.repetita import lists_demands
from spinefast.formats.maps.drawing import Drawing
from spinefast.formats.maps.topology import add_drawing, add_sites, names_all_ends, site_records
from spinefast.formats.parsing import Parsed, parse
from spinefast.formats.records import LinkRecord, NodeRecord, Records
from spinefast.formats.signatures import FORMATS, SYNTAX
from spinefast.formats.syntax.decoding import FilePath, emit, path_text
from spinefast.formats.tabular.link_columns import link_records
from spinefast.formats.tabular.network_tables import NODE_SHEET, add_other_sheets, link_sheet, read_tables
from spinefast.formats.tabular.node_table import apply_nodes, has_figures, node_header, read_node_sheet
from spinefast.formats.tabular.sheet import Sheet, link_header
from spinefast.formats.tabular.vocabulary import meaning


def read_records(
    path: FilePath,
    format: str | None = None,
    nodes: FilePath | None = None,
    *,
    snap_km: float | None = None,
    keep_inactive: bool = False,
) -> Records:
    """Parse a network file, and the table or map of its nodes if one is given."""
    if format is not None:
        format = str(format).casefold()
        one_of("the format", format, [format] if format in SYNTAX else FORMATS)
    records = Records(path_text(path), snap_km=snap_km, keep_inactive=keep_inactive)
    found = parse(records, format)
    if isinstance(found, Drawing):
        _read_map(found, nodes, records)
        return records
    if found is not None:
        if lists_demands(found[0]):
            raise InputError(
                f"{records.origin} has REPETITA's demands; give it as --demands, beside its graph"
            )
        if format == "gnpy" or (format not in FORMATS and is_gnpy(found)):
            read_gnpy_workbook(found, records)
        else:
            read_tables(found, records, format)
    if nodes is not None:
        add_node_file(nodes, records)
    if found is not None:
        unify_nodes(records)
        add_other_sheets(found, records)
    return records


def add_node_file(path: FilePath, records: Records) -> None:
    """Join a table of nodes, or a map's points, to the records."""
    own = _beside(records, path)
    _apply(_node_records(parse(own), own), own, records)


def _read_map(drawing: Drawing, nodes: FilePath | None, records: Records) -> None:
    """Sites that come in a file of their own must be known before lines are joined to them."""
    if nodes is None:
        add_drawing(drawing, records)
        return
    own = _beside(records, nodes)
    found = parse(own)
    if isinstance(found, Drawing):
        drawing.extend(replace(found, features=[feature for feature in found.features if not feature.route]))
        add_drawing(drawing, records)
    elif names_all_ends(drawing):
        add_drawing(drawing, records)
        own = _beside(records, nodes)
        _apply(_node_records(found, own), own, records)
    else:
        sites = _node_records(found, own)
        add_sites(drawing, sites, degrees=own.coordinates == "geo")
        add_drawing(drawing, records)
        unplaced = [site for site in sites if not site.position]
        if len(unplaced) == len(sites) or has_figures(unplaced):
            _apply(unplaced, own, records)


def _beside(records: Records, path: FilePath) -> Records:
    """Return records that share the lists of these, and name another file in messages."""
    return replace(records, origin=path_text(path), coordinates=None)


def _node_records(found: Parsed, own: Records) -> list[NodeRecord]:
    if found is None:
        raise InputError(f"{own.origin} is a graph; for --nodes, give a table of nodes or a map of points")
    if isinstance(found, Drawing):
        return site_records(found, own)
    sheet = max(
        found, key=lambda s: (node_header(s, placed=True) is not None, bool(NODE_SHEET.search(s.name)))
    )
    return read_node_sheet(sheet, own)


def _apply(nodes: list[NodeRecord], own: Records, records: Records) -> None:
    apply_nodes(nodes, records)
    if any(node.position for node in nodes):
        records.coordinates = own.coordinates
    elif not has_figures(nodes):
        own.warn("it gives no positions; call their columns latitude and longitude, or x and y")


def read_links(path: FilePath) -> list[LinkRecord]:
    """Return the links that a file lists, with nodes by name, and without those marked as off the spine.

    They need no lengths and need not be connected. A table may give ids alone; then the ends are "".
    """
    records = Records(path_text(path), keep_inactive=True)
    sheets = parse_file(records)
    if sheets is not None:
        sheet = link_sheet(sheets, Records(records.origin))
        header = sheet.header(lambda titles: any(meaning(title).role in ("link", "id") for title in titles))
        rows = sheet.uncommented()
        if link_header(sheet) is None and (header is not None or all(len(row.cells) == 1 for row in rows)):
            table = (
                sheet.table(["link"], rows, [], records) if header is None else sheet.under(header, records)
            )
            if column := table.first("link", "id"):
                table.names(column, "link's id")
                records.links = link_records(table, [""] * len(table.places), [""] * len(table.places))
        else:
            read_tables([sheet], records)
    elif records.nodes is not None:
        check_declared(records)
        names = node_names(records)
        for link in records.links:
            link.source, link.target = names[link.source], names[link.target]
    emit(records.warnings)
    return [link for link in records.links if link.in_spine]


def parse_file(records: Records, format: str | None = None) -> list[Sheet] | None:
    """Return the sheets of the table at `records.origin`, or fill the records if it is in another format."""
    found = parse(records, format)
    if isinstance(found, Drawing):
        add_drawing(found, records)
        return None
    return found
