"""GML, as the Topology Zoo, networkx, igraph and yEd write it."""

import html
import math
import re
from itertools import pairwise, starmap
from typing import Any

from spinefast.errors import InputError
from spinefast.formats import limits
from spinefast.formats.assembly.directions import declare_kind
from spinefast.formats.assembly.geometry import Point, are_degrees, great_circle
from spinefast.formats.graphs.graph_items import Edge, Node, add_graph, add_graph_attributes
from spinefast.formats.records import Records, counted, quoted
from spinefast.formats.tabular.columns import Column, Table
from spinefast.formats.tabular.node_columns import degrees

_TOKEN = re.compile(r'#[^\n]*|"[^"]*"?|[\[\]]|[^\s\[\]"]+')
_LIST_START = "_networkx_list_start"


class _Block(dict[str, list[Any]]):
    """The values under each key, in order."""

    where = ""

    def attributes(self) -> dict[str, Any]:
        return {
            key: values[0] if len(values) == 1 else [v for v in values if v != _LIST_START]
            for key, values in self.items()
        }

    def blocks(self, key: str) -> list["_Block"]:
        return [value for value in self.get(key, ()) if isinstance(value, _Block)]


def read_gml(text: str, records: Records) -> None:
    """Read the first graph. Every edge counts, unless the file says `multigraph 0`."""
    graphs = _parse(text, records.origin).blocks("graph")
    if not graphs:
        raise InputError(f'{records.origin} is not GML: it has no "graph [ ... ]"')
    if len(graphs) > 1:
        records.warn(f"only the first of its {len(graphs)} graphs was read")
    nodes, edges = [], []
    for block in graphs[0].blocks("node"):
        drawn = {
            key: value for shape in block.blocks("graphics") for key, value in shape.attributes().items()
        }
        attributes = {axis: drawn[axis] for axis in "xy" if axis in drawn} | block.attributes()
        if "isgroup" not in attributes:
            nodes.append(Node(attributes.pop("id", None), attributes, block.where))
    routes = [_route(block, records) for block in graphs[0].blocks("edge")]
    for block, route in zip(graphs[0].blocks("edge"), routes, strict=True):
        attributes = {key: value for key, value in block.attributes().items() if not route or key != "points"}
        edges.append(
            Edge(attributes.pop("source", None), attributes.pop("target", None), attributes, block.where)
        )
    add_graph(records, nodes, edges)
    _add_routes(routes, records)
    own = graphs[0].attributes()
    directed, multigraph = (
        {"0": False, "1": True}.get(str(own.get(key))) for key in ("directed", "multigraph")
    )
    # networkx says that a multigraph is undirected by leaving `directed` out.
    declare_kind(records, False if directed is None and multigraph else directed, multigraph)
    add_graph_attributes(records, own)


def _route(edge: _Block, records: Records) -> list[Point]:
    """Return the course of an edge that has `points [ point [ Longitude ... Latitude ... ] ... ]`."""
    blocks = [point for points in edge.blocks("points") for point in points.blocks("point")]
    if len(blocks) < 2 or not all("longitude" in block and "latitude" in block for block in blocks):
        return []
    axes = [Column(axis, [block[axis][0] for block in blocks]) for axis in ("longitude", "latitude")]
    table = Table(Records(records.origin), axes, [block.where for block in blocks])
    route = [point for point in degrees(table, *axes) if point]
    if not are_degrees(route):
        raise InputError(f"{edge.where}: a point of the edge is no longitude and latitude; correct it")
    return route


def _add_routes(routes: list[list[Point]], records: Records) -> None:
    """Keep each link's route, and measure along it, from node to node, those that have no length."""
    if records.coordinates != "geo":
        if any(routes):
            records.unused.append('The attribute "points" of the links, as the nodes are not in degrees.')
        return
    positions, measured = {node.id: node.position for node in records.nodes or ()}, 0
    for link, route in zip(records.links, routes, strict=True):
        source, target = positions.get(link.source), positions.get(link.target)
        if not (route and source and target):
            continue
        link.route, records.route_coordinates = [route], "geo"
        if link.length_km is None:
            runs = ([source, *way, target] for way in (route, route[::-1]))
            link.length_km = min(sum(starmap(great_circle, pairwise(run))) for run in runs)
            measured += 1
    if measured:
        records.assumptions.append(f"The length of {counted(measured, 'link')} is that of its points.")


def _parse(text: str, origin: str) -> _Block:
    open_blocks, key, line, position = [_Block()], None, 1, 0
    for match in _TOKEN.finditer(text):
        token = match[0]
        line, position = line + text.count("\n", position, match.start()), match.start()
        if token[0] == "#":
            continue
        if key is None and token == "]" and len(open_blocks) > 1:
            open_blocks.pop()
        elif key is None and (token[0].isalpha() or token[0] == "_"):
            key = token.lower()
        elif key is None or token == "]":
            wanted = f"a value for {quoted(key)}" if key else "a GML key"
            raise InputError(f"{origin}, line {line}: expected {wanted}, not {quoted(token)}")
        else:
            value: Any = token
            if token == "[":
                value = _Block()
                value.where = f"{origin}, line {line}"
                limits.check(value.where, len(open_blocks), limits.NESTING, "levels of nesting")
            elif token == "NAN":
                value = math.nan
            elif token[0] == '"':
                value = re.sub(r"&#?\w{1,10};", lambda entity: html.unescape(entity[0]), token[1:-1])
            open_blocks[-1].setdefault(key, []).append(value)
            if token == "[":
                open_blocks.append(value)
            key = None
    if key or len(open_blocks) > 1:
        raise InputError(f"{origin}, line {line}: the GML is cut off, or a bracket or a quote is not closed")
    return open_blocks[0]
