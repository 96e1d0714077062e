"""Records from a graph's nodes and edges, each with a mapping of attributes."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from spinefast.formats.records import Records, counted, listed, quoted
from spinefast.formats.syntax.json_text import member, parse_json
from spinefast.formats.tabular.cells import name_of
from spinefast.formats.tabular.columns import MAX_COLUMNS, Column, Table
from spinefast.formats.tabular.demand_table import demand_records
from spinefast.formats.tabular.group_table import add_group_attribute
from spinefast.formats.tabular.link_columns import link_records
from spinefast.formats.tabular.node_columns import node_records
from spinefast.formats.tabular.service_columns import add_classes
from spinefast.formats.tabular.settings import add_settings
from spinefast.formats.tabular.status import is_inactive
from spinefast.formats.tabular.unused import note_columns
from spinefast.formats.tabular.vocabulary import meaning

_NAMING_ROLES = ("id", "label", "link", "node")  # Nan is a town in Thailand
# These hold a graph together, draw it, or are what `save` derives from the rest.
_NO_DATA = {
    *("id", "key", "site_name", "link_order", "link_source", "graphics", "labelgraphics"),
    *("bridge", "factor", "level_cost"),
}


class Node(NamedTuple):
    """A node as a file gives it."""

    id: object
    attributes: Mapping[Any, Any]
    where: str


class Edge(NamedTuple):
    """An edge as a file gives it."""

    source: object
    target: object
    attributes: Mapping[Any, Any]
    where: str


def add_graph(records: Records, nodes: Sequence[Node] | None, edges: Sequence[Edge]) -> None:
    """Add the links, and the nodes if the file declares them."""
    if nodes is not None:
        table = _attributes(records, nodes)
        records.nodes = node_records(table, table.names(Column("", [node.id for node in nodes]), "node's id"))
        _note_unused(table, nodes, "node")
        for node, record in zip(nodes, records.nodes, strict=True):
            full_name = name_of(node.attributes.get("site_name"))
            record.full_name = "" if full_name == record.label else full_name
    table, sources, targets = _table(records, edges)
    records.links = link_records(table, sources, targets)
    table.used.update(table.all("status"))
    _note_unused(table, edges, "link")
    _name_by_keys(records, edges)
    statuses = [name_of(cell) for column in table.all("status") for cell in column.cells if is_inactive(cell)]
    if statuses and not records.keep_inactive:
        records.warn(
            f"kept {counted(len(statuses), 'link')} with the status {listed(Counter(statuses), 5)}; "
            "remove those that carry no traffic"
        )


def add_graph_attributes(records: Records, attributes: Mapping[str, Any]) -> None:
    """Add what belongs to the graph as a whole: its demands, classes, risk groups and settings."""
    add_demand_attribute(records, attributes.get("demands"))
    _add_class_attribute(records, attributes.get("classes"))
    add_group_attribute(records, attributes.get("risk_groups"))
    add_settings(records, attributes)


def end_name(end: object) -> object:
    """Return what identifies an end that is given as the whole node, as D3 and OFDS's GeoJSON do."""
    if isinstance(end, Mapping):
        return next((end[key] for key in ("id", "name", "label") if end.get(key) is not None), None)
    return None if isinstance(end, float) and math.isnan(end) else end


def add_demands(records: Records, demands: Sequence[Edge]) -> None:
    """Add demands, each of which has the attribute "weight"."""
    table, sources, targets = _table(records, demands)
    weights = Column("weight", [demand.attributes.get("weight") for demand in demands])
    records.demands = demand_records(table, sources, targets, weights)


def add_demand_attribute(records: Records, value: object) -> None:
    """Add a graph's attribute "demands": {source: {target: weight}} or rows, also as JSON text.

    A row has a source, a target, a weight, and perhaps an SLA. One that is a mapping may have any field.
    """
    where = f"{records.origin}, demands"
    ids: dict[str, str] = {}
    if isinstance(value, str) and value.startswith(("[", "{")):
        value = parse_json(value, where)
        ids = {node.label: node.id for node in records.nodes or ()}  # a GML writer makes keys into labels
    if isinstance(value, Mapping) and all(isinstance(row, Mapping) for row in value.values()):
        value = [(source, *item) for source, row in value.items() for item in row.items()]
    if isinstance(value, list | tuple) and all(items := [_demand_item(row) for row in value]):
        rows = [(name_of(item["source"]), name_of(item["target"]), item) for item in items]
        if not all(a in ids and b in ids for a, b, _ in rows):
            ids = {}
        add_demands(
            records,
            [
                Edge(ids.get(a, a), ids.get(b, b), data, f"{where}, {quoted(a)} to {quoted(b)}")
                for a, b, data in rows
            ],
        )
    elif value is not None:
        records.warn(
            '"demands" was ignored: it is neither rows of source, target and weight nor a nested mapping'
        )


def _add_class_attribute(records: Records, value: object) -> None:
    """Add a graph's attribute "classes": a mapping of columns for each class, also as JSON text."""
    where = f"{records.origin}, classes"
    if isinstance(value, str) and value.startswith("[{"):
        value = parse_json(value, where)
    if isinstance(value, list | tuple) and value and all("class" in member(row) for row in value):
        add_classes(Table.of_attributes(records, value, [where] * len(value)))
    elif value is not None:
        records.unused.append('The attribute "classes" of the graph, which lists no classes of services.')


def _demand_item(row: object) -> Mapping[str, Any]:
    if isinstance(row, list | tuple) and len(row) in (3, 4):
        return dict(zip(("source", "target", "weight", "sla"), row, strict=False))
    return row if isinstance(row, Mapping) and {"source", "target", "weight"} <= {*row} else {}


def _table(records: Records, edges: Sequence[Edge]) -> tuple[Table, list[str], list[str]]:
    table = _attributes(records, edges)
    sources = table.names(Column("", [end_name(edge.source) for edge in edges]), "source")
    return table, sources, table.names(Column("", [end_name(edge.target) for edge in edges]), "target")


def _attributes(records: Records, items: Sequence[Node] | Sequence[Edge]) -> Table:
    """Return the known attributes, without the NaN that networkx and pandas write for a missing value."""
    table = Table.of_attributes(records, [item.attributes for item in items], [item.where for item in items])
    for column in table.columns:
        spellings = () if column.means.role in _NAMING_ROLES else ("nan", "NaN", "NAN")
        column.cells = [
            None
            if (isinstance(cell, float) and math.isnan(cell)) or (isinstance(cell, str) and cell in spellings)
            else cell
            for cell in column.cells
        ]
    return table


def _note_unused(table: Table, items: Sequence[Node] | Sequence[Edge], kind: str) -> None:
    """Name the attributes that played no part, as a table's columns are named."""
    known = {column.title: column for column in table.columns}
    keys = dict.fromkeys(key for item in items for key in item.attributes if isinstance(key, str))
    titles = [key for key in keys if key not in _NO_DATA and meaning(key).role not in ("source", "target")]
    columns = [
        known.get(key) or Column(key, [item.attributes.get(key) for item in items])
        for key in titles[:MAX_COLUMNS]
    ]
    note_columns(replace(table, columns=columns, name=f"the {kind}s"), kind, "attribute")


def _name_by_keys(records: Records, edges: Sequence[Edge]) -> None:
    """A multigraph's key is the id of a link that has no other, unless it merely counts parallel edges."""
    keys = [key if isinstance(key := edge.attributes.get("key"), str) else "" for edge in edges]
    pairs: dict[str, set[frozenset[str]]] = {}
    for link, key in zip(records.links, keys, strict=True):
        pairs.setdefault(key, set()).add(frozenset((link.source, link.target)))
    for link, key in zip(records.links, keys, strict=True):
        if not link.id and not key.isdecimal() and len(pairs[key]) == 1:
            link.id = name_of(key) or None
