"""A table of nodes, and how it is joined to the links."""

from collections.abc import Collection
from dataclasses import replace

from spinefast.errors import InputError, suggestion
from spinefast.formats.assembly.spelling import Speller, unify_nodes
from spinefast.formats.fields import FULL_NAME, NODE_FIELDS
from spinefast.formats.records import NodeRecord, Records, quoted
from spinefast.formats.tabular.cells import name_of, read_number
from spinefast.formats.tabular.columns import Table
from spinefast.formats.tabular.headerless import flush_left
from spinefast.formats.tabular.node_columns import grid_axes, node_records
from spinefast.formats.tabular.sheet import Sheet
from spinefast.formats.tabular.unused import note_columns
from spinefast.formats.tabular.vocabulary import meaning

_NAMES = ("id", "node", "label")


def node_header(sheet: Sheet, placed: bool = False) -> int | None:
    """Return the index of the row that names coordinates or, unless it must be `placed`, at least a node."""

    def accepts(titles: list[str]) -> bool:
        if any(map(read_number, titles)):
            return False
        roles = {meaning(title).role for title in titles}
        if {"latitude", "longitude"} <= roles or {"x", "y"} <= roles or "position" in roles:
            return True
        return bool(grid_axes(titles)) or (not placed and not roles.isdisjoint(_NAMES))

    return sheet.header(accepts)


def read_node_sheet(sheet: Sheet, records: Records, also_used: Collection[str] = ()) -> list[NodeRecord]:
    """Return a sheet's nodes, each under the name that the links of `records` know it by.

    `also_used` has the titles, in lower case, of the columns that the caller reads itself.
    """
    table = node_table(sheet, records)
    known = [end for link in records.links for end in (link.source, link.target)]
    speller = Speller(known + [node.label for node in records.nodes or () if node.label])
    key = table.key(_NAMES, speller.find)
    if key is None or not table.places:
        raise InputError(f"{sheet.origin} names no nodes; list them in a column called node")
    nodes = node_records(table, table.names(key, "node"))
    table.used.update(column for column in table.columns if column.title.casefold() in also_used)
    note_columns(table, "node")
    return nodes


def node_table(sheet: Sheet, records: Records) -> Table:
    """Return the table under the header, or else the columns name, x and y."""
    header = node_header(sheet, placed=True)
    if header is None:
        header = node_header(sheet)
    if header is not None:
        return sheet.under(header, records)
    rows = flush_left(sheet.uncommented())
    start = next((index for index, row in enumerate(rows) if len(row.cells) > 2), 0)
    if not rows or any(len(row.cells) > 3 for row in rows) or not read_number(rows[start].cell(2)):
        found = quoted(" ".join(map(name_of, rows[start].cells)) if rows else "")
        raise InputError(
            f"{sheet.origin}: {found} is no header of nodes; use node,latitude,longitude or node,x,y"
        )
    records.warnings.append(
        f"{sheet.origin}: there is no header, so its columns were read as node, x or longitude, y or latitude"
    )
    return sheet.table(["node", "x", "y"], rows[start:], rows[:start], records)


def apply_nodes(nodes: list[NodeRecord], records: Records, complete: bool = False) -> None:
    """Make a table's nodes the declared ones, or give what it says to those that the file declares.

    A table of availabilities or weights alone need not list every node, unless it is known to be `complete`.
    """
    placed = any(node.position for node in nodes)
    if records.nodes is None and (complete or placed or not has_figures(nodes)):
        records.nodes = [replace(node, label="", full_name=_full_name(node, node.id)) for node in nodes]
        return
    if records.nodes is None:
        unify_nodes(records)
        ends = {end: link.where for link in records.links for end in (link.source, link.target)}
        records.nodes = [NodeRecord(name, where) for name, where in ends.items()]
    declared = {node.label: node for node in records.nodes if node.label}
    ids = {node.id: node for node in records.nodes}
    declared = ids | declared if all(node.id in declared for node in nodes) else declared | ids
    speller = Speller(declared)
    left_out = Speller(records.left_out)
    if placed:
        for node in records.nodes:
            node.position = None  # the file's own may be of another kind
    seen = set()
    for node in nodes:
        name = speller.find(node.id)
        if name is None and left_out.find(node.id):
            continue
        if name is None:
            hint = suggestion(node.id, declared) or "; remove the row"
            raise InputError(f"{node.where}: no node {quoted(node.id)} in {records.origin}{hint}")
        if name in seen:
            raise InputError(f"{node.where}: node {quoted(node.id)} is listed twice; keep one row")
        seen.add(name)
        own = declared[name]
        for attribute in ("position", *(item.name for item in NODE_FIELDS.values() if item is not FULL_NAME)):
            if getattr(node, attribute) is not None:
                setattr(own, attribute, getattr(node, attribute))
        own.full_name = _full_name(node, own.label or own.id) or own.full_name


def has_figures(nodes: list[NodeRecord]) -> bool:
    """Return whether some node has an availability or a weight."""
    return any(node.loss is not None or node.weight is not None for node in nodes)


def _full_name(node: NodeRecord, name: str) -> str:
    return "" if node.label == name else node.label
