"""A network with its spine marked, as GeoJSON (RFC 7946)."""

import math
import os
from collections.abc import Sequence
from itertools import pairwise

from spinefast.errors import InputError
from spinefast.formats.results.network_files import graph_attributes, node_attributes
from spinefast.model.document import Document
from spinefast.model.network import Network

Position = tuple[float, float]


def check_geographic(network: Network, path: str | os.PathLike[str]) -> None:
    """Refuse a network that has no longitudes and latitudes, which are all that GeoJSON takes."""
    if not (network.geographic and any(network.positions or ())):
        raise InputError(
            f"cannot write {path}: {network.name} has no longitudes and latitudes; "
            "give them with --nodes, or write .graphml"
        )


def geojson_document(network: Network, links: list[Document]) -> Document:
    """Return each link's route or straight line, and each node's point. What is not placed has neither."""
    where = {
        name: (math.remainder(position[0], 360), position[1])
        for name, position in zip(network.nodes, network.positions or (), strict=True)
        if position is not None
    }
    features = []
    for link, properties in zip(network.links, links, strict=True):
        placed = link.source in where and link.target in where
        route = link.route or ([where[link.source], where[link.target]] if placed else [])
        features.append(_feature(_line(route) if route else None, properties))
    for name, more in zip(network.nodes, node_attributes(network), strict=True):
        point = {"type": "Point", "coordinates": where[name]} if name in where else None
        own = {key: value for key, value in more.items() if key not in ("longitude", "latitude")}
        features.append(_feature(point, {"name": name, **own}))
    return {"type": "FeatureCollection", **graph_attributes(network), "features": features}


def _feature(geometry: Document | None, properties: Document) -> Document:
    return {"type": "Feature", "geometry": geometry, "properties": properties}


def _line(route: Sequence[Position]) -> Document:
    """A link that crosses the antimeridian is cut there, or a map would draw it the long way round."""
    points = [(math.remainder(east, 360), north) for east, north in route]
    parts = [[points[0]]]
    for start, end in pairwise(points * 2 if len(points) == 1 else points):
        if abs(end[0] - start[0]) > 180:
            edge = math.copysign(180.0, start[0])
            share = (edge - start[0]) / (end[0] + 2 * edge - start[0] or 1.0)
            latitude = start[1] + share * (end[1] - start[1])
            parts[-1].append((edge, latitude))
            parts.append([(-edge, latitude)])
        parts[-1].append(end)
    if len(parts) == 1:
        return {"type": "LineString", "coordinates": parts[0]}
    return {"type": "MultiLineString", "coordinates": parts}
