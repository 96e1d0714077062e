"""From the points and lines of any map to records of nodes and links."""

import math
from collections import Counter
from dataclasses import replace
from functools import lru_cache
from typing import Any

from spinefast.errors import InputError
from spinefast.formats.assembly.lengths import components
from spinefast.formats.assembly.naming import short_form
from spinefast.formats.fields import DOUBTFUL, FULL_NAME, NODE_FIELDS, written_cells
from spinefast.formats.graphs.graph_items import Edge, Node, add_graph, add_graph_attributes, end_name
from spinefast.formats.maps.attributes import is_own_output, link_attributes
from spinefast.formats.maps.drawing import DEGREES, Drawing, Feature
from spinefast.formats.maps.line_lengths import settle_lengths
from spinefast.formats.maps.ofds import keep_largest_network
from spinefast.formats.maps.projection import Surface, settle_surface
from spinefast.formats.maps.sites import (
    Line,
    embedded_sites,
    has_passive_type,
    is_passive,
    map_nodes,
    reference_key,
    site_attributes,
    site_name,
    without_own_attributes,
)
from spinefast.formats.records import NodeRecord, Records, counted, listed
from spinefast.formats.tabular.cells import name_of
from spinefast.formats.tabular.columns import MAX_COLUMNS
from spinefast.formats.tabular.link_columns import group_names
from spinefast.formats.tabular.sheet import ends_of
from spinefast.formats.tabular.status import is_inactive
from spinefast.formats.tabular.vocabulary import meaning


def add_drawing(drawing: Drawing, records: Records) -> None:
    """Fill the records. A line joins the nodes that it names, or else those that it reaches on the map."""
    records.drawn = True
    keep_largest_network(drawing, records)
    points, lines = _sort_features(drawing, records)
    key = reference_key(points, {end for line in lines for end in line[1:]}, drawing.labelled)
    points, lines = _in_service(points, lines, key, records)
    units = [Surface(globe=False).length(line.feature.route) for line in lines]
    surface = settle_surface(points + [line.feature for line in lines], records)
    nodes = map_nodes(points, lines, key, drawing.labelled, surface, records)
    edges = [
        Edge(line.source or "?", line.target or "?", attributes, line.feature.where)
        for line, attributes in zip(lines, link_attributes(lines, records), strict=True)
    ]
    typed = any(map(has_passive_type, nodes))
    add_graph(records, [without_own_attributes(node, key, typed) for node in nodes], edges)
    for link, line in zip(records.links, lines, strict=True):
        link.name = site_name(line.feature) if line.shows_name else ""
    for node, record in zip(nodes, records.nodes or (), strict=True):
        record.passive = is_passive(node)
        if "label" not in node.attributes:  # it is called what the lines call it, and any other name is kept
            record.full_name = record.full_name if record.label == record.id else record.label
            record.label = ""
    if marked := sum(record.passive and not record.weight for record in records.nodes or ()):
        records.assumptions.append(
            f"The splices and forks that the file marks as such have weight 0 ({counted(marked, 'node')}); "
            "--demands gravity gives those no demands."
        )
    route_km = [surface.length(line.feature.route) for line in lines]
    settle_lengths(lines, route_km, units, surface, records)
    records.directed = _directed(lines, route_km, drawing.labelled)
    _join(lines, route_km, drawing.labelled, surface, records)
    add_graph_attributes(records, drawing.attributes)
    _place_nodes(surface, records)
    _place_routes(surface, records)
    if drawing.areas:
        records.assumptions.append(f"Ignored {counted(drawing.areas, 'polygon')}.")


def names_all_ends(drawing: Drawing) -> bool:
    """Return whether no line needs the map to find its ends."""
    return all(all(_ends(feature)[1] or [""]) for feature in drawing.features if feature.route)


def add_sites(drawing: Drawing, sites: list[NodeRecord], degrees: bool) -> None:
    """Replace points by a table's nodes, which are in `degrees` or else in the lines' coordinates."""
    crs = DEGREES if degrees else next((feature.crs for feature in drawing.features if feature.route), "")
    placed = {site.id: site for site in sites if site.position}
    drawing.features = [f for f in drawing.features if not (f.point and site_name(f) in placed)] + [
        Feature({"name": name, **_figures(site)}, site.where, site.position, crs=crs)
        for name, site in placed.items()
    ]


def _figures(site: NodeRecord) -> dict[str, Any]:
    return written_cells(
        (item, getattr(site, item.name)) for item in NODE_FIELDS.values() if item is not FULL_NAME
    )


def site_records(drawing: Drawing, records: Records) -> list[NodeRecord]:
    """Return a map's points, each under the name that the links of `records` know it by."""
    points = [feature for feature in drawing.features if not feature.route]
    ends = {end for link in records.links for end in (link.source, link.target)}
    key = reference_key(points, ends | {node.label for node in records.nodes or ()}, labelled=False)
    points = [point for point in points if name_of(point.properties.get(key))]
    if not points:
        raise InputError(f"{records.origin} has no named points; give each site a name")
    surface, own = settle_surface(points, records), replace(records)
    add_graph(own, [Node(p.properties[key], site_attributes(p, site_name(p)), p.where) for p in points], [])
    _place_nodes(surface, own)
    records.coordinates = own.coordinates
    return own.nodes or []


def _place_nodes(surface: Surface, records: Records) -> None:
    """Give the nodes degrees where that can be done, and say what kind their positions are."""
    placed = [node for node in records.nodes or () if node.position]
    if surface.to_degrees:
        for node, point in zip(
            placed, surface.to_degrees([node.position or (0, 0) for node in placed]), strict=True
        ):
            node.position = point
    records.coordinates = "geo" if surface.globe or surface.to_degrees else "planar"


def _place_routes(surface: Surface, records: Records) -> None:
    """Give the routes the same kind of coordinates as the nodes."""
    records.route_coordinates = records.coordinates
    if surface.to_degrees:
        points = iter(surface.to_degrees([p for link in records.links for part in link.route for p in part]))
        for link in records.links:
            link.route = [[next(points) for _ in part] for part in link.route]


@lru_cache(maxsize=256)
def _end_keys(keys: tuple[str, ...]) -> tuple[str, ...]:
    ends = tuple(keys[index] for index in ends_of(list(keys)) or ())
    # On a map, "source" may say where the data came from, and "Z" be a height.
    return ends if len({meaning(key).rank >= DOUBTFUL for key in ends}) == 1 else ()


def _ends(feature: Feature) -> tuple[list[object], list[str]]:
    """Return the two properties that give a feature's ends, and the names in them; or none."""
    keys = () if feature.point else _end_keys(tuple(feature.properties)[:MAX_COLUMNS])
    ends = [feature.properties[key] for key in keys]
    return ends, [name_of(end_name(end)) for end in ends]


def _sort_features(drawing: Drawing, records: Records) -> tuple[list[Feature], list[Line]]:
    """Return the points and the lines. A feature with no geometry is a line if it names two ends."""
    lines, count = [], len(drawing.features)
    points = []
    for feature in drawing.features[:count]:
        ends, names = _ends(feature)
        if names and all(names):
            lines.append(Line(feature, *names))
        elif feature.route:
            lines.append(Line(feature, "", ""))
        elif names:
            raise InputError(
                f"{feature.where}: the link has no route, and does not name both ends; give it either"
            )
        else:
            points.append(feature)
        embedded_sites(drawing, feature, ends)
    if not lines:
        advice = "give it as --nodes FILE, beside the lines" if points else "draw each link as a line"
        if drawing.elsewhere:
            advice = (
                f"its NetworkLink to {listed(drawing.elsewhere, 3)} is never followed: give those files "
                "instead, zipped together"
            )
        raise InputError(f"{records.origin} has no lines, so it has no links; {advice}")
    return drawing.features[count:] + points, lines


def _status(feature: Feature) -> str:
    """Return the status that puts a feature out of service, or ""."""
    found = (value for key, value in feature.properties.items() if meaning(key).role == "status")
    return next((name_of(value) for value in found if is_inactive(value)), "")


def _in_service(
    points: list[Feature], lines: list[Line], key: str, records: Records
) -> tuple[list[Feature], list[Line]]:
    """Leave out the lines that carry no traffic, and the points that only they name or that are idle."""
    statuses = [_status(line.feature) for line in lines]
    kept = [line for line, status in zip(lines, statuses, strict=True) if not status]
    words = Counter(filter(None, statuses))
    which = f"{counted(words.total(), 'link')} with the status {listed(words, 5)}"
    if records.keep_inactive:
        records.assumptions += [f"Kept {which}."] if any(statuses) else []
        return points, lines
    if not kept:
        raise InputError(f"{records.origin} has only {which}; --keep-inactive keeps such links")
    if any(statuses):
        records.warn(f"left out {which}; --keep-inactive keeps such links")
    used = {end for line in kept for end in line[1:] if end}
    unused = {end for line in lines for end in line[1:] if end} - used
    staying = []
    gone: dict[str, None] = {}
    for point in points:
        name = name_of(point.properties.get(key))
        if name in used or not (name in unused or _status(point)):
            staying.append(point)
        else:
            gone[site_name(point)] = None
    if gone:
        records.warn(
            f"left out the sites {listed([*map(short_form, gone)], 10)}, which are not in service; "
            "--keep-inactive keeps them"
        )
    for line, status in zip(lines, statuses, strict=True):
        for title, value in line.feature.properties.items() if status else ():
            if meaning(title).role == "srlg":
                records.left_out.update(group_names(value))
    records.left_out.update(gone, unused)
    return staying, kept


def _directed(lines: list[Line], route_km: list[float], labelled: bool) -> bool | None:
    """Return whether opposite lines are two directions of one link, or None if nothing tells."""
    flags = {name_of(line.feature.properties.get("directed")).casefold() in ("true", "1") for line in lines}
    if True in flags:
        return True if len(flags) == 1 else None
    km = {(line.source, line.target): length for line, length in zip(lines, route_km, strict=True)}
    twins = [math.isclose(length, km[b, a], rel_tol=0.01) for (a, b), length in km.items() if (b, a) in km]
    diverse = 2 * sum(twins) < len(twins)
    return False if labelled or is_own_output(lines) or diverse or ("", "") in km else None


def _join(
    lines: list[Line], route_km: list[float], labelled: bool, surface: Surface, records: Records
) -> None:
    """Do what takes geometry, and with it a slow import: find the unnamed ends, and the shared routes."""
    rows = list(zip(records.links, lines, route_km, strict=True))
    records.links = [link for link, line, _ in rows if line.source]
    for link, line, _ in rows:
        link.route = line.feature.route if line.source else ()
    # A straight line between its ends says nothing of where a cable runs.
    routed = [
        (link, line.feature.route)
        for link, line, _ in rows
        if line.source and sum(map(len, line.feature.route)) > 2
    ]
    if labelled and records.directed is False and len(routed) > 1:
        from spinefast.formats.maps.same_route import group_routed_links

        group_routed_links(routed, surface.globe, records)
    if len(records.links) < len(rows):
        from spinefast.formats.maps.splitting import DrawnLink, add_drawn_links

        drawn = [DrawnLink(link, line.feature.route, km) for link, line, km in rows if not line.source]
        for link, line, _ in rows:
            if not line.source:
                link.id = link.id or link.name or None
        add_drawn_links(drawn, surface, records)
    spans = [link for link, line, _ in rows if line.source and link.route and link.source != link.target]
    if spans and len(components([node.id for node in records.nodes or ()], records.links)) > 1:
        from spinefast.formats.maps.branches import join_branches

        join_branches(spans, surface.globe, records)
