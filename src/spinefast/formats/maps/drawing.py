"""What every reader of a map returns: points and lines with their properties."""

import math
from dataclasses import dataclass, field
from typing import Any

from spinefast.errors import InputError
from spinefast.formats import limits
from spinefast.formats.assembly.geometry import Point
from spinefast.formats.records import quoted

DEGREES = "EPSG:4326"
_FARTHEST = 1e12  # of a coordinate, in any unit


@dataclass(slots=True)
class Feature:
    """A point, a line in one or more parts, or properties alone. `crs` is "" where the file names none."""

    properties: dict[str, Any]
    where: str
    point: Point | None = None
    route: list[list[Point]] = field(default_factory=list)
    crs: str = ""


@dataclass
class Drawing:
    """The features of a map, and its own `attributes`. `areas` counts the shapes that were passed over.

    If it is `labelled`, lines refer to a point by its id and people by its name. Otherwise a node is called
    what the lines call it.
    """

    features: list[Feature] = field(default_factory=list)
    labelled: bool = True
    attributes: dict[str, Any] = field(default_factory=dict)
    areas: int = 0
    elsewhere: list[str] = field(default_factory=list)  # the documents that it only links to

    def add(self, shape: object, properties: dict[str, Any], where: str, crs: str = "") -> None:
        """Add a GeoJSON geometry. A point that comes with a line only places its label, so it is no site."""
        points: list[Point] = []
        route: list[list[Point]] = []
        areas = self.areas
        self._collect(shape, where, points, route)
        if route or not (points or self.areas > areas):
            self.features.append(Feature(properties, where, route=route, crs=crs))
        else:
            self.features += [Feature(properties, where, point, crs=crs) for point in points]
        limits.check(where, len(self.features), limits.NODES + limits.LINKS, "points and lines")

    def extend(self, other: "Drawing") -> None:
        """Add another drawing, such as a layer of sites."""
        self.features += other.features
        self.labelled |= other.labelled
        self.attributes = other.attributes | self.attributes
        self.areas += other.areas
        self.elsewhere += other.elsewhere

    def _collect(self, shape: object, where: str, points: list[Point], route: list[list[Point]]) -> None:
        if not shape:
            return
        kind, value = (shape.get("type"), shape.get("coordinates")) if isinstance(shape, dict) else ("", None)
        if kind in ("Polygon", "MultiPolygon"):
            self.areas += 1
        elif (
            kind == "GeometryCollection"
            and isinstance(shape, dict)
            and isinstance(shape.get("geometries"), list)
        ):
            for part in shape["geometries"]:
                self._collect(part, where, points, route)
        elif kind in ("Point", "MultiPoint"):
            points += _positions([value] if kind == "Point" else value, where)
        elif kind in ("LineString", "MultiLineString"):
            parts = value if kind == "MultiLineString" and isinstance(value, list) and value else [value]
            route += [_positions(part, where) for part in parts]
        else:
            raise InputError(f"{where}: {quoted(shape)} is no GeoJSON geometry; give a Point or a LineString")


def _positions(value: Any, where: str) -> list[Point]:
    try:
        line = [(float(point[0]), float(point[1])) for point in value if not isinstance(point, str)]
    except (TypeError, ValueError, LookupError, OverflowError):
        line = []
    if not line or len(line) < len(value) or not all(math.hypot(*point) < _FARTHEST for point in line):
        raise InputError(f"{where}: {quoted(value)} are not coordinates")
    return line
