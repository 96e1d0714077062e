"""Regional failures: all that lies within a circle on the Earth."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from spinefast.errors import InputError, number
from spinefast.kernels.core.graph import Floats
from spinefast.model.failures.elements import Element
from spinefast.model.geodesy import EARTH_RADIUS_KM, great_circles
from spinefast.model.layout import layout_of
from spinefast.model.network import Link, Network

_OUTLINE_POINTS = 121


class Circle(NamedTuple):
    """A middle in degrees, and a radius."""

    latitude: float
    longitude: float
    km: float

    def __str__(self) -> str:
        return f"all within {self.km:,g} km of {self.latitude:g}, {self.longitude:g}"

    def outline(self) -> Floats:
        """Return points around it as (longitude, latitude), with no jump in the longitude."""
        north, reach = np.radians(self.latitude), min(np.pi, self.km / EARTH_RADIUS_KM)
        bearing = np.linspace(0, 2 * np.pi, _OUTLINE_POINTS)
        sines = np.sin(north) * np.cos(reach) + np.cos(north) * np.sin(reach) * np.cos(bearing)
        east = np.arctan2(
            np.sin(bearing) * np.sin(reach) * np.cos(north), np.cos(reach) - np.sin(north) * sines
        )
        norths = np.arcsin(sines.clip(-1, 1))
        return np.column_stack((self.longitude + np.degrees(np.unwrap(east)), np.degrees(norths)))


def circles_of(network: Network, given: object) -> tuple[Circle, ...]:
    """Validate one circle or several, each (latitude, longitude, km) or the text "LAT,LON,KM"."""
    listed = [] if given is None else _listed(given)
    is_one = len(listed) > 0 and not any(isinstance(each, Iterable) for each in listed)
    circles = tuple(dict.fromkeys(map(_circle, [listed] if is_one else listed)))
    if circles and not (network.geographic and any(network.positions or ())):
        raise InputError(
            f"--fail-near needs latitudes and longitudes, and {network.name} has none; give them with --nodes"
        )
    return circles


def elements_within(network: Network, circle: Circle) -> Iterator[Element]:
    """Give the nodes in a circle, and the links whose routes, or else great circles, touch it."""
    middle = np.array([circle.longitude, circle.latitude])
    for name, position in zip(network.nodes, network.positions or (), strict=True):
        if position is not None and great_circles(middle, np.array([position]))[0] <= circle.km:
            yield Element("node", name)
    for link in network.links:
        if (points := _points(network, link)) and _nearest_km(middle, np.array(points)) <= circle.km:
            yield Element("link", link.id)


def region_warnings(network: Network, circles: Iterable[Circle]) -> Iterator[str]:
    """Tell of circles that hold nothing, and of nodes that no circle can be known to hold."""
    circles = list(circles)
    for circle in circles:
        if next(elements_within(network, circle), None) is None:
            yield f"nothing lies {str(circle).removeprefix('all ')}; the latitude comes first"
    unplaced = [name for name, at in zip(network.nodes, network.positions or (), strict=False) if at is None]
    if circles and unplaced:
        yield (
            f'the nodes with no position ({len(unplaced):,}, such as "{unplaced[0]}") are taken to lie '
            "outside every circle, and so are their links but for the points that are known"
        )


def _listed(given: object) -> list[object]:
    return list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]


def _circle(given: object) -> Circle:
    try:
        parts = [float(part) for part in given.split(",")] if isinstance(given, str) else _listed(given)
        latitude, longitude, km = parts
    except ValueError:
        raise InputError(
            f"--fail-near takes a latitude, a longitude and km, such as 45.46,9.19,50; not {given!r:.60}"
        ) from None
    return Circle(
        number("the latitude of a circle", latitude, -90.0, 90.0),
        number("the longitude of a circle", longitude, -180.0, 360.0),
        number("the radius of a circle", km),
    )


def _points(network: Network, link: Link) -> list[tuple[float, float]]:
    positions, index = network.positions or (), layout_of(network).node_index
    points = (positions[index[link.source]], *link.route, positions[index[link.target]])
    return [point for point in points if point is not None]


def _nearest_km(place: Floats, line: Floats) -> float:
    """From a place to a line of great-circle arcs: to one of its points, or square onto an arc."""
    here, points = _unit_vectors(place[None])[0], _unit_vectors(line)
    starts, ends = points[:-1], points[1:]
    poles = np.cross(starts, ends)
    sizes = np.linalg.norm(poles, axis=1)
    abreast = (sizes > 1e-12) & (np.cross(poles, starts) @ here >= 0) & (np.cross(ends, poles) @ here >= 0)
    across = np.arcsin(np.minimum(1.0, np.abs(poles[abreast] @ here) / sizes[abreast]))
    return float(np.append(great_circles(place, line), EARTH_RADIUS_KM * across).min())


def _unit_vectors(places: Floats) -> Floats:
    east, north = np.radians(places).T
    return np.column_stack((np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)))
