"""The surface on which a map is measured: the globe, or the plane of a projection that is true to scale."""

import math
import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from itertools import pairwise
from typing import Any, NamedTuple

from spinefast.errors import InputError, missing_extra
from spinefast.formats.assembly.geometry import Point, are_degrees, great_circle
from spinefast.formats.maps.drawing import DEGREES, Feature
from spinefast.formats.records import Records, quoted

_SCALE_ERROR = 0.01  # a projection may be this far off; the sphere itself is up to 0.6% off the ellipsoid
_SAMPLES = 200
_BEARINGS = [math.radians(degrees) for degrees in (0, 45, 90, 135)]
_BEYOND_KM = 100_000  # a coordinate this large cannot be in km
_UTM_HALF_WIDTH = 750_000  # metres from a zone's meridian, within which its scale is true enough

# EPSG's codes that need no library: degrees within metres of WGS 84, and the UTM zones on such datums.
_DEGREE_CODES = {4326, 4979, 4258, 4269, 4283, 4674, 4617, 4167, 4171, 4490, 6318, 7844}
_UTM_CODES = (range(32601, 32661), range(32701, 32761), range(25828, 25839), range(26901, 26924))

Converter = Callable[[Sequence[Point]], list[Point]]


class Surface(NamedTuple):
    """Whether coordinates are degrees or else km, and what turns such km into degrees, if anything can."""

    globe: bool
    to_degrees: Converter | None = None
    unit_km: float = 1.0  # of the file's own coordinates, where they stay planar

    def place(self, point: Point) -> str:
        """Return a point as a GIS can find it: in degrees, or else in the file's own coordinates."""
        if self.globe or self.to_degrees:
            x, y = self.to_degrees([point])[0] if self.to_degrees else point
            return f"({x:.4f}, {y:.4f})"
        return f"({point[0] / self.unit_km:.10g}, {point[1] / self.unit_km:.10g})"

    def distance(self, a: Point, b: Point) -> float:
        """Return the km between two points."""
        return great_circle(a, b) if self.globe else math.dist(a, b)

    def length(self, route: list[list[Point]]) -> float:
        """Return the km along all parts of a line."""
        distance = great_circle if self.globe else math.dist
        return sum(distance(a, b) for part in route for a, b in pairwise(part))


def settle_surface(features: list[Feature], records: Records) -> Surface:
    """Turn the features' coordinates into degrees, or into km on a plane, and say which."""
    layers: dict[str, list[Feature]] = {}
    for feature in features:
        if feature.point or feature.route:
            layers.setdefault(feature.crs, []).append(feature)
    projected = {crs: layer for crs, layer in layers.items() if not _in_degrees(crs, layer, records)}
    if not projected:
        return Surface(globe=True)
    if "" in projected and len(layers) > 1:
        raise InputError(
            f"{projected[''][0].where}: the coordinates are not degrees, and only other layers name their "
            "coordinate system; name it for this one too"
        )
    if "" in projected:
        return _unknown_plane(projected[""], records)
    if len(layers) == 1:
        return _projected(*projected.popitem(), records)
    for crs, layer in projected.items():
        _convert(layer, _transformer(crs, records.origin)[0])
    return Surface(globe=True)


def _points(layer: list[Feature]) -> Iterator[Point]:
    for feature in layer:
        if feature.point:
            yield feature.point
        for part in feature.route:
            yield from part


def _code(crs: str) -> int:
    return int(crs[5:]) if re.fullmatch(r"EPSG:\d{1,6}", crs) else 0


def _in_degrees(crs: str, layer: list[Feature], records: Records) -> bool:
    if _code(crs) in _DEGREE_CODES:
        for feature in layer:
            for x, y in _points([feature]):
                if not (-180 <= x <= 360 and abs(y) <= 90):
                    raise InputError(
                        f"{feature.where}: longitude {x:g} and latitude {y:g} are not degrees; see if they "
                        "are swapped, or export the map in WGS 84"
                    )
        return True
    if not (are_degrees(_points(layer)) or (not crs and _cross_the_antimeridian(layer, records))):
        return False
    if _is_utm(crs) or _code(crs) == 3857:
        records.warn(f"it names the projection {crs}, but its coordinates are degrees and were read as such")
        return True
    return not crs


def _cross_the_antimeridian(layer: list[Feature], records: Records) -> bool:
    """Maps of the Pacific count longitudes on beyond 180, or below -180, so that no line is cut."""
    if not all(abs(x) <= 360 and abs(y) <= 90 for x, y in _points(layer)):
        return False
    records.warn("some longitudes are beyond 180, and were read as degrees across the antimeridian")
    _convert(layer, lambda points: [(x + 360 if x < -180 else x, y) for x, y in points])
    return True


def _is_utm(crs: str) -> bool:
    return any(_code(crs) in codes for codes in _UTM_CODES)


def _unknown_plane(layer: list[Feature], records: Records) -> Surface:
    metres = any(max(map(abs, point)) > _BEYOND_KM for point in _points(layer))
    records.warn(
        "the coordinates are not degrees, and the file names no coordinate system, so they were read as "
        f"planar, in {'metres' if metres else 'km'}; name the system, or export the map in WGS 84"
    )
    if metres:
        _convert(layer, lambda points: [(x / 1000, y / 1000) for x, y in points])
    return Surface(globe=False, unit_km=0.001 if metres else 1.0)


def _projected(crs: str, layer: list[Feature], records: Records) -> Surface:
    """Measure in the projection's own units, as a GIS does, unless that distorts, as Web Mercator does."""
    if (
        _is_utm(crs)
        and not _has_pyproj()
        and all(abs(x - 500_000) < _UTM_HALF_WIDTH for x, _ in _points(layer))
    ):
        records.assumptions.append(
            f"Coordinates are metres in {crs}. Positions stay planar, since degrees need the extra gis."
        )
        _convert(layer, lambda points: [(x / 1000, y / 1000) for x, y in points])
        return Surface(globe=False, unit_km=0.001)
    convert, unit_km, name = _transformer(crs, records.origin)
    points = list(_points(layer))
    if not unit_km or not _true_to_scale(points[:: len(points) // _SAMPLES + 1], convert, unit_km):
        records.assumptions.append(f"Coordinates are in {name}, and were turned into degrees.")
        _convert(layer, convert)
        return Surface(globe=True)
    records.assumptions.append(f"Coordinates are in {name}, and lines are measured on its plane.")
    _convert(layer, lambda points: [(x * unit_km, y * unit_km) for x, y in points])
    return Surface(False, lambda points: convert([(x / unit_km, y / unit_km) for x, y in points]))


def _true_to_scale(points: list[Point], convert: Converter, unit_km: float) -> bool:
    """Return whether a km along each axis and diagonal is about a km on the globe at each point."""
    here = convert(points)
    return all(
        abs(great_circle(a, b) - 1) <= _SCALE_ERROR
        for east, north in ((math.cos(angle) / unit_km, math.sin(angle) / unit_km) for angle in _BEARINGS)
        for a, b in zip(here, convert([(x + east, y + north) for x, y in points]), strict=True)
    )


def _convert(layer: list[Feature], convert: Converter) -> None:
    converted = iter(convert(list(_points(layer))))
    for feature in layer:
        feature.point = feature.point and next(converted)
        feature.route = [[next(converted) for _ in part] for part in feature.route]


def _has_pyproj() -> bool:
    try:
        import pyproj  # noqa: F401
    except ImportError:
        return False
    return True


def _transformer(crs: str, origin: str) -> tuple[Converter, float, str]:
    """Return the way to degrees, the km in a unit (0 if it is no length), and the system's name."""
    if not _has_pyproj():
        raise missing_extra(f"{origin} has coordinates in {quoted(crs)}, which", "gis")
    import pyproj

    try:
        with _offline(pyproj):
            system = pyproj.CRS.from_user_input(crs)
            transformer = pyproj.Transformer.from_crs(system, DEGREES, always_xy=True)
    except pyproj.exceptions.ProjError:
        raise InputError(
            f"{origin}: its coordinate system {quoted(crs)} is not known; export the map in WGS 84"
        ) from None

    def convert(points: Sequence[Point]) -> list[Point]:
        with _offline(pyproj):
            xs, ys = transformer.transform([x for x, _ in points], [y for _, y in points])
        degrees = list(zip(xs, ys, strict=True))
        if not are_degrees(degrees):
            raise InputError(
                f"{origin}: some coordinates lie outside {quoted(system.name)}; see that it is their system"
            )
        return degrees

    unit_km = system.axis_info[0].unit_conversion_factor / 1000 if system.is_projected else 0.0
    return convert, unit_km, quoted(system.name)


@contextmanager
def _offline(pyproj: Any) -> Iterator[None]:
    """Keep PROJ from downloading grids, whatever its settings say."""
    enabled = pyproj.network.is_network_enabled()
    pyproj.network.set_network_enabled(False)
    try:
        yield
    finally:
        pyproj.network.set_network_enabled(enabled)
