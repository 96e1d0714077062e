"""Links from lines that do not name their ends: each line is split at the nodes that lie on it."""

import math
from bisect import bisect_right
from collections import Counter
from collections.abc import Hashable
from dataclasses import replace
from itertools import count, pairwise
from typing import NamedTuple

import numpy as np

from spinefast.errors import InputError
from spinefast.formats import limits
from spinefast.formats.assembly.geometry import Point
from spinefast.formats.assembly.naming import short_form
from spinefast.formats.maps.join_report import JoinReport, called
from spinefast.formats.maps.line_ends import merge_lines
from spinefast.formats.maps.polylines import LineIndex, Polyline, in_space, snap_distance
from spinefast.formats.maps.projection import Surface
from spinefast.formats.maps.same_route import RoutedLink, group_same_routes
from spinefast.formats.maps.snapping import node_lines
from spinefast.formats.records import LinkRecord, NodeRecord, Records, counted, listed


class DrawnLink(NamedTuple):
    """A link whose ends are still to be found, its line, and the km along that."""

    link: LinkRecord
    route: list[list[Point]]
    km: float


def add_drawn_links(drawn: list[DrawnLink], surface: Surface, records: Records) -> None:
    """Add the pieces of these lines to the links, and their junctions to the nodes, which are the sites."""
    globe = surface.globe
    nodes = records.nodes = records.nodes or []
    sites = [node for node in nodes if node.position]
    points = in_space(np.array([site.position for site in sites]).reshape(-1, 2), globe)
    lines = [
        Polyline.through(part, number, globe)
        for number, item in enumerate(_without_copies(drawn, records))
        for part in item.route
    ]
    snap_km = snap_distance(lines, records.snap_km, globe)
    lines = merge_lines(
        lines, points, snap_km, globe, lambda a, b: a == b or _alike(drawn[a].link, drawn[b].link)
    )
    index = LineIndex(lines, snap_km, globe)
    noding = node_lines(lines, [_cable(item.link) for item in drawn], index, points, snap_km, globe)
    if noding is None:
        raise InputError(
            f"{records.origin}: too many lines and points lie within {snap_km:g} km of each other; "
            "use a smaller --snap-distance KM"
        )
    limits.check(records.origin, sum(len(stops) - 1 for stops in noding.stops), limits.LINKS, "links")
    taken = {name for node in nodes for name in (node.id, node.label)}
    names = (name for number in count(1) if (name := f"junction {number}") not in taken)
    junctions = [NodeRecord(next(names), records.origin, position=point) for point in noding.junctions]
    ids = [node.id for node in sites + junctions]
    pieces = [
        RoutedLink(_piece(line, a.along, b.along, drawn, ids[a.node], ids[b.node]), number, a.along, b.along)
        for number, line in enumerate(lines)
        for a, b in pairwise(noding.stops[number])
    ]
    for piece in pieces:
        piece.link.route = [lines[piece.line].between(piece.start, piece.end, globe)]
    number_pieces([piece.link for piece in pieces])
    records.links += [piece.link for piece in pieces]
    group_same_routes(lines, pieces, snap_km, globe, records)
    records.assumptions.append(
        f"Lines were joined to sites and to each other within {snap_km:g} km, and split at the sites "
        "on them; --snap-distance KM changes that. Lines that merely cross are not joined."
    )
    report = JoinReport(noding, lines, [item.link for item in drawn], surface, snap_km, records)
    report.loops()
    report.crossings()
    report.loose_ends(index)
    _add_nodes(junctions, snap_km, records)


def _without_copies(drawn: list[DrawnLink], records: Records) -> list[DrawnLink]:
    """Empty the route of a line that was pasted twice, which would otherwise be its own backup."""
    seen, kept, copies = set(), [], []
    for item in drawn:
        points = tuple(point for part in item.route for point in part)
        key = min(points, points[::-1]), _cable(item.link)
        if key in seen:
            copies.append(item.link)
        kept.append(item._replace(route=[]) if key in seen else item)
        seen.add(key)
    if copies:
        records.warnings.append(
            f"{copies[0].where}: {called(copies[0])} is a copy of an earlier one and was left out "
            f"({counted(len(copies), 'such line')}); if they are two cables, give each its own name"
        )
    return kept


def _cable(link: LinkRecord) -> Hashable:
    """Return what tells two cables along one route apart."""
    return link.id, link.srlg, link.loss


def _alike(a: LinkRecord, b: LinkRecord) -> bool:
    """Return whether two links differ in nothing but name and length, and have no figure for their whole."""
    return not a.wholes() and replace(b, id=a.id, name=a.name, where=a.where, length_km=a.length_km) == a


def _piece(
    line: Polyline, start: float, end: float, drawn: list[DrawnLink], source: str, target: str
) -> LinkRecord:
    """Return the link for a part of a line. It bears its share of each figure that is for a whole link."""
    shares: dict[int, float] = {}
    for span in range(max(bisect_right(line.starts, start) - 1, 0), max(bisect_right(line.starts, end), 1)):
        until = line.starts[span + 1] if span + 1 < len(line.starts) else line.km
        km, number = max(min(end, until) - max(start, line.starts[span]), 0.0), line.links[span]
        shares[number] = shares.get(number, 0.0) + (km / drawn[number].km if drawn[number].km else 0.0)
    main = max(shares, key=lambda number: shares[number] * drawn[number].km)
    link, share = drawn[main].link, 1.0 if math.isclose(shares[main], 1) else shares[main]
    shares[main] = share
    length = sum((drawn[number].link.length_km or 0.0) * part for number, part in shares.items())
    return replace(link.part(share), source=source, target=target, length_km=length)


def number_pieces(links: list[LinkRecord]) -> None:
    """Call the pieces of "Coast" "Coast/1", "Coast/2" and so on."""
    kept = [link for link in links if link.id and link.source != link.target]
    totals = Counter(link.id for link in kept)
    numbers = {name: count(1) for name, total in totals.items() if total > 1}
    for link in kept:
        if link.id in numbers:
            link.id = f"{link.id}/{next(numbers[link.id])}"


def _add_nodes(junctions: list[NodeRecord], snap_km: float, records: Records) -> None:
    """Keep the nodes that a link reaches. Beside sites, a junction has no demands of its own."""
    reached = {
        end for link in records.links if link.source != link.target for end in (link.source, link.target)
    }
    if apart := [node.label or short_form(node.id) for node in records.nodes or () if node.id not in reached]:
        records.warn(
            f"left out {counted(len(apart), 'point')} that no line reaches within {snap_km:g} km: "
            f"{listed(apart, 10)}; a larger --snap-distance KM takes them in"
        )
    sites = [node for node in records.nodes or () if node.id in reached]
    junctions = [node for node in junctions if node.id in reached]
    records.nodes = sites + junctions
    if lost := [link for link in records.links if link.source not in reached]:
        records.warnings.append(
            f"{lost[0].where}: {called(lost[0])} joins no two nodes and was left out "
            f"({counted(len(lost), 'such line')})"
        )
        records.links = [link for link in records.links if link.source in reached]
    if junctions and sites:
        for junction in junctions:
            junction.passive = True
        records.assumptions.append(
            f"Where lines end or meet at no site, a junction of weight 0 was made "
            f"({counted(len(junctions), 'such node')}); --demands gravity gives those no demands."
        )
