"""Nodes that lie on a span which does not name them, in a map that falls apart without those joins."""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from spinefast.formats.assembly.naming import short_form
from spinefast.formats.assembly.routes import chained
from spinefast.formats.maps.join_report import called
from spinefast.formats.maps.line_graph import Sets
from spinefast.formats.maps.polylines import LineIndex, Passing, Polyline, in_space, snap_distance
from spinefast.formats.maps.splitting import number_pieces
from spinefast.formats.records import LinkRecord, NodeRecord, Records, counted, quoted

_MOST_CANDIDATES = 5_000_000
_MOST_NAMED = 3


def join_branches(spans: list[LinkRecord], globe: bool, records: Records) -> None:
    """Split spans at such nodes if a snap distance was given, and otherwise say that one would help.

    A join is made only between parts that are not connected, so it closes no loop.
    """
    nodes = [node for node in records.nodes or () if node.position]
    number = {node.id: index for index, node in enumerate(records.nodes or ())}
    parts = Sets(len(number))
    for link in records.links:
        parts.unite(number[link.source], number[link.target])
    places = {node.id: node.position for node in nodes if node.position}
    spans = [span for span in spans if span.source in places and span.target in places]
    if not spans:
        return
    kind = "geo" if globe else "planar"
    lines = [
        Polyline.through(chained(span.route, places[span.source], places[span.target], kind), 0, globe)
        for span in spans
    ]
    snap_km = snap_distance(lines, records.snap_km, globe)
    probes = in_space(np.array(list(places.values())), globe)
    passings = LineIndex(lines, snap_km, globe).passings(probes, _MOST_CANDIDATES) or []
    joins = [
        each
        for each in sorted(passings, key=lambda each: each.km)
        if parts.unite(number[nodes[each.probe].id], number[spans[each.line].source])
    ]
    if not joins:
        return
    found = "; ".join(
        _described(nodes[each.probe], spans[each.line], each.km) for each in joins[:_MOST_NAMED]
    )
    found += f" ({counted(len(joins), 'such node')})"
    if records.snap_km is None:
        records.gaps = f"{found}; split the lines there with --snap-distance {snap_km:g}"
        return
    records.warn(f"lines were split to connect the map: {found}")
    on_line: dict[int, list[Passing]] = {}
    for each in sorted(joins, key=lambda each: each.along):
        on_line.setdefault(each.line, []).append(each)
    pieces = {
        id(spans[line]): _split(spans[line], lines[line], [(e.along, nodes[e.probe].id) for e in own], globe)
        for line, own in on_line.items()
    }
    records.links = [piece for link in records.links for piece in pieces.get(id(link), [link])]


def _described(node: NodeRecord, span: LinkRecord, km: float) -> str:
    where = f"{km:.3g} km from" if km >= 0.001 else "on"
    name = quoted(node.label or short_form(node.id))
    return f"the node {name} lies {where} {called(span)}, which does not name it"


def _split(span: LinkRecord, line: Polyline, cuts: list[tuple[float, str]], globe: bool) -> list[LinkRecord]:
    pieces = []
    for (start, source), (end, target) in pairwise([(0.0, span.source), *cuts, (line.km, span.target)]):
        share = (end - start) / line.km if line.km else 1 / (len(cuts) + 1)
        route, km = [line.between(start, end, globe)], share * (span.length_km or 0.0)
        pieces.append(replace(span.part(share), source=source, target=target, length_km=km, route=route))
    number_pieces(pieces)
    return pieces
