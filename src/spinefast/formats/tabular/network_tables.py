"""A network in tables: links or a matrix, with nodes, risk groups and demands on other sheets."""

import re

from spinefast.errors import InputError
from spinefast.formats.assembly.geometry import great_circle
from spinefast.formats.assembly.spelling import Speller, unify_groups, unify_nodes
from spinefast.formats.fields import VAGUE
from spinefast.formats.records import NodeRecord, Records, counted, listed, quoted
from spinefast.formats.tabular.cells import read_number
from spinefast.formats.tabular.columns import Table
from spinefast.formats.tabular.demand_table import match_demands, read_demand_sheet
from spinefast.formats.tabular.failure_columns import FIGURES, slas
from spinefast.formats.tabular.foreign import check_preamble
from spinefast.formats.tabular.group_table import group_header, read_group_sheet
from spinefast.formats.tabular.headerless import headerless_table
from spinefast.formats.tabular.link_columns import link_records
from spinefast.formats.tabular.matrix import find_matrix, read_matrix
from spinefast.formats.tabular.netbox import plain_links, refuse_other_exports
from spinefast.formats.tabular.node_columns import degrees
from spinefast.formats.tabular.node_table import apply_nodes, node_header, read_node_sheet
from spinefast.formats.tabular.service_columns import CLASS_SHEET, class_sheet, read_class_sheet
from spinefast.formats.tabular.settings import read_settings
from spinefast.formats.tabular.sheet import Sheet, end_columns, link_header, titles_of
from spinefast.formats.tabular.status import active_rows
from spinefast.formats.tabular.unused import note_columns, note_sheets, unused_columns
from spinefast.formats.tabular.vocabulary import meaning

LINK_SHEET = re.compile("link|edge|span|fib(er|re)|distance", re.IGNORECASE)
NODE_SHEET = re.compile("node|site|cit(y|ies)|location|vertices", re.IGNORECASE)
DEMAND_SHEET = re.compile("demand|traffic|service", re.IGNORECASE)
GROUP_SHEET = re.compile(r"risk|srl?g|group|\bduct|conduit", re.IGNORECASE)
_SAME_SITE_KM = 10
_PLACEHOLDER = re.compile(
    r"(?i)[(<\[]?(t\.?b\.?[acd]|to be \w+ed|unknown|unassigned|undefined|pending|todo|n/a|none|null|x{3,9}"
    r"|[-–—?]{1,9})\.?[)>\]]?"
)


def read_tables(sheets: list[Sheet], records: Records, layout: str | None = None) -> None:
    """Read the links, and the nodes from another sheet. `layout` may insist on a "table" or a "matrix"."""
    saved = read_settings(sheets, records)
    sheets = [sheet for sheet in sheets if not sheet.used] or sheets
    sheet = link_sheet(sheets, records)
    refuse_other_exports(sheet)
    header = None if layout == "matrix" else link_header(sheet)
    matrix = find_matrix(sheet) if header is None and layout != "table" else None
    if matrix:
        read_matrix(sheet, matrix, records)
    elif layout == "matrix":
        raise InputError(
            f"{sheet.origin} is no matrix; give the same names along the top and the side, or a square of "
            "numbers with zeros on its diagonal"
        )
    else:
        if header is None and node_header(sheet, placed=True) is not None:
            raise InputError(f"{sheet.origin} lists nodes, not links; give it as --nodes, beside the links")
        if header is not None:
            check_preamble(sheet, header, records)
        table = headerless_table(sheet, "length", records) if header is None else sheet.under(header, records)
        read_link_table(active_rows(plain_links(table)))
    _add_node_sheets([s for s in sheets if s is not sheet and link_header(s) is None], records, saved)


def _add_node_sheets(sheets: list[Sheet], records: Records, saved: bool) -> None:
    """Read the first sheet of nodes, and then any other that gives their availabilities or weights."""

    def has_figures(titles: list[str]) -> bool:
        roles = {meaning(title).role for title in titles}
        return "node" in roles and not roles.isdisjoint((*FIGURES, "population"))

    sheets = [sheet for sheet in sheets if not _holds_groups(sheet)]
    placed = [s for s in sheets if node_header(s, placed=True) is not None]
    named = [s for s in sheets if NODE_SHEET.search(s.name) and node_header(s) is not None]
    first = [*(sheet for sheet in named if sheet in placed), *named, *placed][:1]
    for sheet in first + [s for s in sheets if s not in first and s.header(has_figures) is not None]:
        apply_nodes(read_node_sheet(sheet, records), records, complete=saved)
        records.assumptions.append(f"Nodes are from sheet {quoted(sheet.name)}.")


def _holds_groups(sheet: Sheet) -> bool:
    if NODE_SHEET.search(sheet.name) and not GROUP_SHEET.search(sheet.name):
        return False
    header = group_header(sheet, titled=not GROUP_SHEET.search(sheet.name))
    roles = set() if header is None else {meaning(title).role for title in titles_of(sheet.rows[header])}
    return header is not None and (not roles.isdisjoint(("srlg", "group")) or "node" not in roles)


def read_link_table(table: Table) -> None:
    """Add a link for each row, and the positions of its ends if the row has them."""
    records = table.records
    ends = end_columns(table)
    sources, targets = table.names(ends[0], "source"), table.names(ends[1], "target")
    records.links = link_records(table, sources, targets)
    unify_groups(records)
    _warn_of_copies(records)
    _warn_of_placeholders(records)
    _add_end_positions(table)
    note_columns(table, "link")
    unknown = [column for column in unused_columns(table) if column.title and not column.means.role]
    numeric = [column.title for column in unknown if read_number(column.cells[0])]
    if numeric and not table.first("length", *FIGURES):
        records.warn(
            f"no column is called length or distance; rename one of {listed(numeric, 5)} if it is that"
        )


def _warn_of_copies(records: Records) -> None:
    """A row pasted twice would make a link its own backup."""
    seen = set()
    for link in records.links:
        key = link.source, link.target, link.id, link.length_km, link.loss, link.srlg
        if key in seen:
            records.warnings.append(
                f"{link.where}: the row repeats an earlier one and was kept as a parallel link; "
                "remove it, or give each link an id"
            )
            return
        seen.add(key)


def _warn_of_placeholders(records: Records) -> None:
    """Links whose far ends are not known yet would all meet in one node, and so close rings."""
    places: dict[str, str] = {}
    for link in records.links:
        for end in filter(_PLACEHOLDER.fullmatch, (link.source, link.target)):
            places.setdefault(end, link.where)
    if places:
        records.warnings.append(
            f"{next(iter(places.values()))}: {listed(places, 5)} was read as a node, where its links "
            "all meet; if it stands for an end that is not known, name that end or remove the rows"
        )


def _add_end_positions(table: Table) -> None:
    records = table.records
    axes = [
        table.first(f"{end} {axis}") for end in ("source", "target") for axis in ("longitude", "latitude")
    ]
    columns = [column for column in axes if column]
    if len(columns) < len(axes):
        return
    unify_nodes(records)
    nodes: dict[str, NodeRecord] = {}
    points = zip(degrees(table, *columns[:2]), degrees(table, *columns[2:]), strict=True)
    for link, pair in zip(records.links, points, strict=True):
        for name, point in zip((link.source, link.target), pair, strict=True):
            node = nodes.setdefault(name, NodeRecord(name, link.where))
            if point and node.position and great_circle(point, node.position) > _SAME_SITE_KM:
                raise InputError(
                    f"{link.where}: {quoted(name)} is elsewhere in another row; give it one position"
                )
            node.position = node.position or point
    records.nodes = list(nodes.values())


def link_sheet(sheets: list[Sheet], records: Records) -> Sheet:
    """Return the sheet that is likeliest to hold the links."""
    if len(sheets) == 1:
        return sheets[0]

    def likelihood(sheet: Sheet) -> tuple[bool, ...]:
        header = link_header(sheet)
        meanings = [] if header is None else [meaning(title) for title in titles_of(sheet.rows[header])]
        measured = any(means.role == "length" and means.rank < VAGUE for means in meanings)
        matrix = header is None and find_matrix(sheet) is not None
        other = DEMAND_SHEET.search(sheet.name) or NODE_SHEET.search(sheet.name)
        found = header is not None or matrix
        named = bool(LINK_SHEET.search(sheet.name))
        return named and found, measured, found and not other, named, not other, len(sheet.rows[-1].cells) > 1

    ranks = [likelihood(sheet) for sheet in sheets]
    best = sheets[ranks.index(max(ranks))]
    records.assumptions.append(f"Links are from sheet {quoted(best.name)}.")
    if rivals := [s.name for s, rank in zip(sheets, ranks, strict=True) if s is not best and any(rank[:3])]:
        records.warn(f"links were read from sheet {quoted(best.name)} only, not from {listed(rivals)}")
    return best


def add_other_sheets(sheets: list[Sheet], records: Records) -> None:
    """Finish a workbook whose links and nodes are read: add its demands and groups, and name what is left."""
    if len(sheets) == 1:
        return
    for sheet in sheets:
        if (
            not sheet.used
            and _holds_groups(sheet)
            and (link_header(sheet) is None or GROUP_SHEET.search(sheet.name))
        ):
            read_group_sheet(sheet, records)
            records.assumptions.append(f"The risk groups' figures are from sheet {quoted(sheet.name)}.")
    classes = class_sheet(sheets)
    named = [sheet for sheet in sheets if DEMAND_SHEET.search(sheet.name) and sheet is not classes]
    if traffic := max(named, key=lambda sheet: not CLASS_SHEET.search(sheet.name), default=None):
        _add_demands(traffic, records)
    if classes:
        _add_classes(classes, records)
    note_sheets(sheets, records)


def _add_classes(sheet: Sheet, records: Records) -> None:
    """As with the demands, a mistake here is an error only for the problems that need the sheet."""
    try:
        read_class_sheet(sheet, records)
        records.assumptions.append(f"The classes of services are from sheet {quoted(sheet.name)}.")
    except InputError as error:
        needed = any("class_name" in demand.cells for demand in records.demands)
        parts = ("demands", "slas", "classes") if needed else ("classes",)
        records.unread = dict.fromkeys(parts, str(error)) | records.unread
        records.warnings.append(f"{error} (so the classes of this sheet were left out)")
        records.unused.append(f"The sheet {quoted(sheet.name)}, which could not be read as classes.")
        sheet.used = True


def _add_demands(sheet: Sheet, records: Records) -> None:
    """A sheet that cannot be read as demands leaves the network usable for problems that do not need it."""
    ends = list(dict.fromkeys(end for link in records.links for end in (link.source, link.target)))
    linked, left_out = Speller(ends), Speller(records.left_out)
    header = link_header(sheet)
    table = None if header is None else sheet.under(header, Records(sheet.origin))
    promises = table is not None and (any(slas(table)) or table.first("class") is not None)
    try:
        found = read_demand_sheet(sheet, ends, records)
        kept = [d for d in found if all(linked.find(n) or not left_out.find(n) for n in (d.source, d.target))]
        records.demands = match_demands(kept, ends, "the links")
    except InputError as error:
        records.unread = dict.fromkeys(("demands", "slas") if promises else ("demands",), str(error))
        records.warnings.append(f"{error} (so the demands of this sheet were left out)")
        records.unused.append(f"The sheet {quoted(sheet.name)}, which could not be read as demands.")
        sheet.used = True
        return
    if len(kept) < len(found):
        records.warn(f"left out {counted(len(found) - len(kept), 'demand')} at nodes with no active link")
    records.assumptions.append(f"The network's own demands are from sheet {quoted(sheet.name)}.")
