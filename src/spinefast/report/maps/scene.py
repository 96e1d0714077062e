"""A map as shapes, which the picture and the page both draw. Lengths are points, with y downwards."""

from collections import Counter
from collections.abc import Container, Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from spinefast.kernels.core.graph import Floats
from spinefast.model.layout import layout_of
from spinefast.report import text
from spinefast.report.maps.backdrop import Projection
from spinefast.report.maps.labels import FONT_SIZE, NODE_RADIUS, Label, place_labels, text_width
from spinefast.report.maps.layout import Layout, node_places, spread
from spinefast.report.maps.marks import STROKES, Layer, Marks, Spot
from spinefast.report.maps.routes import points_along
from spinefast.report.sites import site_names

_LONGEST_NAME = 60  # characters
_LARGEST_GROWTH = 1250.0  # a sheet is not enlarged past this for the sake of its names
_BEND = 26.0  # between the control points of parallel links
_MARGIN = 16.0
_SMALLEST_RING = 22.0


class Scene(NamedTuple):
    """What to draw. Links and nodes are numbered as in the network."""

    marks: Marks
    layout: Layout
    width: float
    height: float
    places: Floats  # per node: x, y
    curves: Floats  # per link, and then per new link: the start, control point and end of a quadratic curve
    routes: Mapping[int, Floats]  # the points of the links that follow their real routes instead
    labels: list[Label]
    projection: Projection | None

    def point_on(self, link: int, share: float) -> Floats:
        """Return the point at about a share of a link's length."""
        weights = np.array([(1 - share) ** 2, 2 * share * (1 - share), share**2])
        route = self.routes.get(link)
        point: Floats = (
            weights @ self.curves[link] if route is None else points_along(route, np.array([share]))[0]
        )
        return point

    def links_in(self, low: Floats, high: Floats) -> np.ndarray:
        """Flag the links whose boxes meet a window."""
        least, most = self.curves.min(axis=1), self.curves.max(axis=1)
        for link, route in self.routes.items():
            least[link], most[link] = route.min(axis=0), route.max(axis=0)
        return np.asarray(((most > low) & (least < high)).all(axis=1))

    @property
    def regions(self) -> list[Floats]:
        """The outline of each region that fails, on the turn of the Earth that the sheet shows."""
        if self.projection is None:
            return []
        scale, shift = self.projection
        outlines, turn = [outline * scale + shift for outline in self.marks.regions], 360 * scale[0]
        middle = self.places[:, 0].mean()
        return [each + np.array([turn * round((middle - each[:, 0].mean()) / turn), 0]) for each in outlines]

    @property
    def legend(self) -> list[Layer]:
        """The layers that have links."""
        return [layer for layer in self.marks.layers if layer.links]

    @property
    def layers(self) -> list[Layer]:
        """The same, from back to front."""
        return sorted(self.legend, key=lambda layer: list(STROKES).index(layer.role))

    @property
    def still_remark(self) -> str:
        """The remark for a map that cannot be zoomed."""
        hidden = sum(not label.fits for label in self.labels)
        crowded = f"{text.count(hidden, 'name')} left out for lack of room; the .html page zooms"
        return "; ".join(filter(None, (self.layout.remark, crowded if hidden else "")))

    def ring(self, spot: Spot) -> tuple[float, float, float]:
        """Return the middle of a spot and the radius of its ring, which is 0 if it needs none."""
        places = self.places[list(spot.nodes)]
        middle = (places.min(axis=0) + places.max(axis=0)) / 2
        radius = max(_SMALLEST_RING, np.hypot(*(places - middle).T).max() + 12)
        small = spot.ringed and radius < max(self.width, self.height) / 6
        return middle[0], middle[1], radius if small else 0.0

    def badge(self, spot: Spot) -> tuple[float, float, int]:
        """Return a point for a spot's badge, and whether it goes above it (-1), on it or below it (1).

        That is on the ring, between two distant nodes, or else at the highest node.
        """
        x, y, radius = self.ring(spot)
        if radius:
            side = -1 if y - radius > _MARGIN and not spot.badge.startswith("+") else 1
            return x, y + side * radius, side
        places = self.places[list(spot.nodes)]
        if len(places) == 2 and np.ptp(places, axis=0).max() > 36:
            return x, y, 0
        x, y = places[places[:, 1].argmin()].tolist()
        return x, y - 6, -1


def build_scene(marks: Marks) -> Scene:
    """Lay out a network, on a sheet that grows until the names have room."""
    layout = node_places(marks.network)
    for scale in _scales(np.ptp(layout.points, axis=0), len(layout.places)):
        scene = _placed(marks, layout, scale, layout.places.min(axis=0) * (-scale, scale))
        if all(label.fits and label.clear for label in scene.labels):
            break
    middles = scene.places + [(label.dx, label.dy) for label in scene.labels]
    halves = np.array([(text_width(label.text) / 2, FONT_SIZE) for label in scene.labels])
    corners = np.vstack(
        (scene.places, scene.curves[:, 1], *scene.routes.values(), middles - halves, middles + halves)
    )
    origin = corners.min(axis=0) - _MARGIN * (2 if marks.spots else 1)
    width, height = (corners.max(axis=0) + corners.min(axis=0) - 2 * origin).tolist()
    return scene._replace(
        width=width,
        height=height,
        places=scene.places - origin,
        curves=scene.curves - origin,
        routes={link: route - origin for link, route in scene.routes.items()},
        projection=scene.projection and scene.projection._replace(shift=scene.projection.shift - origin),
    )


def close_up(scene: Scene, spot: Spot, width: float, height: float) -> Scene:
    """Return a sheet of the given size that a spot fills, with its names placed first."""
    layout, sheet = scene.layout, np.array([width, height])
    places = layout.places[list(spot.nodes)]
    extent = np.maximum(
        np.ptp(places, axis=0),
        np.ptp(layout.places, axis=0).max() / max(8, 2.5 * np.sqrt(len(layout.places))),
    )
    scale = float(((sheet - (140, 70)) / extent).min())
    middle = (places.min(axis=0) + places.max(axis=0)) / 2
    shift = sheet / 2 - middle * (scale, -scale)
    return _placed(scene.marks, layout, scale, shift, spot.nodes, sheet)._replace(width=width, height=height)


def naming_order(marks: Marks, first: Sequence[int] = ()) -> list[int]:
    """Return the nodes, those whose names matter most first: the marked ones, and then the hubs."""
    marked = set().union(*(dots.nodes for dots in marks.dots), *(spot.nodes for spot in marks.spots))
    degree, leading = np.diff(layout_of(marks.network).graph.start).tolist(), set(first)
    return sorted(
        range(len(degree)), key=lambda node: (node not in leading, node not in marked, -degree[node])
    )


def _placed(
    marks: Marks,
    layout: Layout,
    scale: float,
    shift: Floats,
    first: Sequence[int] = (),
    sheet: Floats | None = None,
) -> Scene:
    network, stretch = marks.network, np.array([scale, -scale])
    places = spread(layout.places * stretch + shift, 2.5 * NODE_RADIUS)
    index = layout_of(network).node_index
    ends = [(index[link.source], index[link.target]) for link in (*network.links, *marks.new_links)]
    routes = {
        link: np.vstack((places[ends[link][0]], route[1:-1] * stretch + shift, places[ends[link][1]]))
        for link, route in layout.routes.items()
    }
    earth = layout.projection
    projection = earth and Projection(earth.scale * stretch, earth.shift * stretch + shift)
    scene = Scene(marks, layout, 0.0, 0.0, places, _curves(places, ends, routes), routes, [], projection)
    weights = np.zeros(len(ends))
    for layer in marks.layers:
        weights[list(layer.links)] += 0.15 if STROKES[layer.role].width < 1.5 else 1.0
    order, drawn = naming_order(marks, first), np.ones(len(ends), bool)
    if sheet is not None:
        inside = np.all((places > 0) & (places < sheet), axis=1)
        order, drawn = [node for node in order if inside[node]], scene.links_in(np.zeros(2), sheet)
    names = [_shortened(name) for name in site_names(network)]
    return scene._replace(labels=place_labels(names, places, _ink(scene, drawn, weights), order, sheet))


def _scales(extent: Floats, node_count: int) -> Iterator[float]:
    """Give the usual scale for this many nodes, and then larger ones for a map with crowded parts."""
    side = np.clip(72 * np.sqrt(node_count), 380, 1300)
    scale = float(side / max(np.sqrt(extent.prod()), extent.max() / 1.5))
    yield scale
    while (scale := scale * 1.4) * extent.max() <= _LARGEST_GROWTH:
        yield scale


def _shortened(name: str) -> str:
    return name if len(name) <= _LONGEST_NAME else name[: _LONGEST_NAME - 1] + "…"


def _curves(places: Floats, ends: list[tuple[int, int]], routed: Container[int]) -> Floats:
    """Straight lines, but for parallel links that have no route of their own, which fan out."""
    pairs = [(min(pair), max(pair)) for pair in ends]
    straight = [link for link in range(len(pairs)) if link not in routed]
    total, seen = Counter(pairs[link] for link in straight), Counter[tuple[int, int]]()
    bends = np.zeros(len(pairs))
    for link in straight:
        pair = pairs[link]
        bends[link] = (seen[pair] - (total[pair] - 1) / 2) * _BEND * min(1, 4 / total[pair])
        seen[pair] += 1
    start, end = places[np.array(pairs).T]
    across = (end - start)[:, ::-1] * (1, -1) / np.maximum(np.hypot(*(end - start).T), 1e-9)[:, None]
    return np.stack((start, (start + end) / 2 + across * bends[:, None], end), axis=1)


def _ink(scene: Scene, drawn: np.ndarray, weights: Floats) -> Floats:
    """Points along the drawn links, about 3 points apart, and fewer in a very large network."""
    curves = scene.curves
    lengths = np.hypot(*(curves[:, 2] - curves[:, 0]).T)
    counts = drawn * (1 + (lengths / max(3.0, lengths[drawn].sum() / 30_000)).astype(int))
    link, firsts = np.repeat(np.arange(len(curves)), counts), np.cumsum(counts) - counts
    along = ((np.arange(len(link)) - firsts[link] + 0.5) / counts[link])[:, None]
    points = curves[link, 0] * (1 - along) + curves[link, 2] * along
    for number, route in scene.routes.items():
        own = slice(firsts[number], firsts[number] + counts[number])
        points[own] = points_along(route, along[own, 0])
    return np.column_stack((points, weights[link]))
