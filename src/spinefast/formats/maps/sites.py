"""The nodes of a map: its points, and the ends that its lines name."""

import re
from collections.abc import Mapping
from typing import Any, NamedTuple

from spinefast.formats.assembly.geometry import Point
from spinefast.formats.assembly.naming import has_uuid, short_form
from spinefast.formats.graphs.graph_items import Node, end_name
from spinefast.formats.maps.drawing import Drawing, Feature
from spinefast.formats.maps.projection import Surface
from spinefast.formats.records import Records, counted, listed, quoted
from spinefast.formats.tabular.cells import name_of
from spinefast.formats.tabular.columns import MAX_COLUMNS
from spinefast.formats.tabular.vocabulary import meaning, words_of

_PLACING = ("latitude", "longitude", "x", "y", "position")  # the geometry says it better
_STRAY_KM = 10

_KIND_TITLE = re.compile(r"(?i)(?:node|site|point|feature)?[ _]?(?:type|kind|category)")
# OFDS's aggregationPoint is where cables are spliced. Its converter from KML names the nodes that it makes.
_PASSIVE = re.compile(
    r"(?:(?:network|fib(?:er|re)|cable|ofc) )?(?:splice|joint|fork|junction)(?: (?:point|closure|box))?"
    r"|(?:hand|man) ?hole|branching unit|aggregation point|auto generated missing node"
)


class Line(NamedTuple):
    """A feature that is a link, and the names of its ends; both are "" if it does not give the two."""

    feature: Feature
    source: str
    target: str

    @property
    def shows_name(self) -> bool:
        """Whether its name is shown: it has only a UUID beside that, or nothing at all to be known by."""
        values = self.feature.properties.items()
        ids = [name_of(value) for key, value in values if meaning(key).role in ("link", "id")]
        return any(map(has_uuid, ids)) or not (self.source or any(ids))


def embedded_sites(drawing: Drawing, feature: Feature, ends: list[object]) -> None:
    """Add to the drawing the ends that a line gives as whole nodes, as OFDS's GeoJSON does."""
    for end in ends:
        if isinstance(end, Mapping):
            drawing.labelled = True
            drawing.add(end.get("location"), {**end, "id": end_name(end)}, feature.where, feature.crs)


def site_name(feature: Feature) -> str:
    """Return what people call a point, or ""."""
    for role in ("label", "node", "id"):
        for key, value in feature.properties.items():
            if meaning(key).role == role and isinstance(value, str | int | float) and name_of(value):
                return name_of(value)
    return ""


def is_passive(node: Node) -> bool:
    """Return whether the file marks a node as a splice or a fork, by its type or by calling it just that."""
    name = words_of(name_of(node.attributes.get("label")))
    # "Junction" alone is also a town.
    return has_passive_type(node) or (len(name) > 1 and bool(_PASSIVE.fullmatch(" ".join(name))))


def has_passive_type(node: Node) -> bool:
    """Return whether a node has a type, and none but those of splices and forks."""
    kinds = [value for title, value in node.attributes.items() if _KIND_TITLE.fullmatch(title)]
    marks = [mark for kind in kinds for mark in (kind if isinstance(kind, list) else [kind])]
    marks = [part for mark in marks if isinstance(mark, str) for part in mark.split(";")]
    found = [bool(_PASSIVE.fullmatch(" ".join(words_of(mark)))) for mark in marks if mark]
    return bool(found) and all(found)


def without_own_attributes(node: Node, key: str, typed: bool) -> Node:
    """Return a node without the properties that the map's reader has used, and a graph's does not know.

    If the map is `typed`, the nodes' types have marked some of them as passive.
    """
    used = {"featureType", "network", "location", *([key] if meaning(key).role in ("", "node") else [])}
    kept = {
        title: value
        for title, value in node.attributes.items()
        if title not in used
        and meaning(title).role != "status"
        and not (typed and _KIND_TITLE.fullmatch(title))
    }
    return node._replace(attributes=kept)


def reference_key(points: list[Feature], ends: set[str], labelled: bool) -> str:
    """Return the property of the points by which the lines refer to most of them."""
    ends = ends - {""}
    usual = ("id", "name") if labelled else ("name", "id")
    keys = dict.fromkeys((*usual, "node", "label", *(key for point in points for key in point.properties)))
    return max(
        list(keys)[:MAX_COLUMNS],
        key=lambda key: len(ends & {name_of(point.properties.get(key)) for point in points}) if ends else 0,
    )


def map_nodes(
    points: list[Feature], lines: list[Line], key: str, labelled: bool, surface: Surface, records: Records
) -> list[Node]:
    """Return a node for each point, and for each end that a line names."""
    named = {end: line.feature.where for line in lines for end in line[1:] if end}
    drawn = not all(line.source for line in lines)
    nodes: dict[str, Node] = {}
    seen, unplaced = set(), []
    for number, point in enumerate(points, 1):
        name, label = name_of(point.properties.get(key)), site_name(point)
        if name in named or (name and point.point and not drawn):
            earlier = nodes[name].attributes if name in nodes else {}
            nodes[name] = Node(
                name, {**earlier, **site_attributes(point, label if labelled else "")}, point.where
            )
        elif point.point and drawn and (label, point.point) not in seen:
            seen.add((label, point.point))
            name = f"point {number}" + "+" * (f"point {number}" in named)
            nodes[name] = Node(name, site_attributes(point, label), point.where)
        elif not point.point and label:
            unplaced.append(short_form(label))
    if unplaced:
        records.unused.append(f"The features {listed(unplaced, 10)}, which have no position and no line.")
    if named and nodes and not drawn and named.keys().isdisjoint(nodes):
        records.warn(
            f"its points were left out, as no line names one of them: {listed([*map(short_form, nodes)], 5)}"
        )
        nodes = {}
    elif nodes and labelled and (unknown := [short_form(end) for end in named if end not in nodes]):
        records.warn(f"lines name {counted(len(unknown), 'end')} that no point has: {listed(unknown, 5)}")
    positions = {name: node.attributes["pos"] for name, node in nodes.items() if "pos" in node.attributes}
    routed = [line for line in lines if line.source and line.feature.route]
    _place_ends(routed, positions, surface)
    labels = {name: node.attributes.get("label", "") for name, node in nodes.items()}
    _warn_of_strays(routed, positions, labels, surface, records)
    nodes |= {end: Node(end, {}, where) for end, where in named.items() if end not in nodes}
    return [
        node._replace(attributes={**node.attributes, "pos": positions.get(name)})
        for name, node in nodes.items()
    ]


def site_attributes(point: Feature, label: str) -> dict[str, Any]:
    """Return a point's properties as a node's, with this label and the position of its geometry."""
    kept = {
        key: value
        for key, value in point.properties.items()
        if value is not None and key != "label" and meaning(key).role not in _PLACING
    }
    return ({"label": label} if label else {}) | kept | ({"pos": point.point} if point.point else {})


def _warn_of_strays(
    lines: list[Line], positions: dict[str, Point], labels: dict[str, str], surface: Surface, records: Records
) -> None:
    """A line far from a node that it names is a sign of two places with one name, or of a wrong name."""
    strays = []
    for feature, *ends in lines:
        tips = feature.route[0][0], feature.route[-1][-1]
        for end in ends:
            gap = min(surface.distance(tip, positions[end]) for tip in tips)
            if gap > _STRAY_KM and gap > surface.length(feature.route):
                name = (has_uuid(end) and labels.get(end)) or short_form(end)
                strays.append(
                    f"{feature.where}: the line names {quoted(name)}, but ends {gap:,.0f} km from it"
                )
    if strays:
        records.warnings.append(
            f"{strays[0]} ({counted(len(strays), 'such end')}); see that each name stands for one place"
        )


def _place_ends(lines: list[Line], positions: dict[str, Point], surface: Surface) -> None:
    """Put each end that has no point where its lines meet, since a line may be drawn either way."""
    tips: dict[str, list[tuple[Point, Point, str]]] = {}
    for feature, source, target in lines:
        first, last = feature.route[0][0], feature.route[-1][-1]
        tips.setdefault(source, []).append((first, last, target))
        tips.setdefault(target, []).append((last, first, source))
    for name, own in tips.items():
        if name not in positions and len({other for *_, other in own}) > 1:
            positions[name] = min(
                own[-1][:2],
                key=lambda tip: sum(
                    min(surface.distance(tip, a), surface.distance(tip, b)) for a, b, _ in own
                ),
            )
    for name, own in tips.items():
        if name not in positions:
            near, far, other = own[-1]
            away = positions.get(other, far)
            positions[name] = max((near, far), key=lambda tip: surface.distance(tip, away))
