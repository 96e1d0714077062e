"""Where a network's nodes go on a map: by their coordinates, or laid out from the links."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from spinefast.errors import InputError
from spinefast.kernels.core.graph import Floats
from spinefast.model.layout import layout_of
from spinefast.model.network import Network
from spinefast.model.problem import MAX_NODES
from spinefast.report.maps.backdrop import Projection
from spinefast.report.maps.routes import link_routes

_GOLDEN_ANGLE = np.pi * (3 - np.sqrt(5))
_MOST_NODES = 20_000  # placing the names takes a time that grows with the square
_LAYOUT_WORK = 1e8  # pairs times rounds


class Layout(NamedTuple):
    """An (x, y) per node, with y upwards."""

    places: Floats
    projection: Projection | None  # of a geographic network
    remark: str  # for the caption, if some places were made up
    routes: Mapping[int, Floats]  # the points of each link that is not drawn straight

    @property
    def points(self) -> Floats:
        """All that the sheet must hold."""
        return np.vstack((self.places, *self.routes.values()))


def node_places(network: Network) -> Layout:
    """Place the nodes at their coordinates, unless most have none."""
    positions = network.positions or ()
    known = np.array([position is not None for position in positions], bool)
    if len({position for position in positions if position is not None}) < 2 or known.mean() < 0.5:
        _refuse_above(network, MAX_NODES, "without coordinates ")
        return Layout(_laid_out(network), None, "laid out from the links, not to scale", {})
    _refuse_above(network, _MOST_NODES, "")
    places, projection = np.array([position or (0.0, 0.0) for position in positions], float), None
    if network.geographic:
        places[known], projection = _projected(places[known])
    remark = ""
    if not known.all():
        _place_among_neighbors(network, places, known)
        remark = f"nodes with no coordinates ({np.sum(~known)}) are drawn among their neighbours"
    return Layout(places, projection, remark, link_routes(network, places, projection))


def spread(places: Floats, distance: float) -> Floats:
    """Move nodes that share a spot onto a small spiral, so that each can be seen and chosen."""
    seen: dict[tuple[float, ...], int] = {}
    moved = places.copy()
    for node, spot in enumerate(map(tuple, np.round(places / 0.5).tolist())):
        rank = seen[spot] = seen.get(spot, -1) + 1
        angle = rank * _GOLDEN_ANGLE
        moved[node] += distance * np.sqrt(rank) * np.array([np.cos(angle), np.sin(angle)])
    return moved


def _refuse_above(network: Network, most: int, how: str) -> None:
    if len(network.nodes) > most:
        raise InputError(
            f"{network.name} has {len(network.nodes):,} nodes, and a map {how}shows at most {most:,}; "
            "save it as .graphml or .geojson, and draw that"
        )


def _projected(degrees: Floats) -> tuple[Floats, Projection]:
    """Equirectangular: true at the middle latitude, and cut where the longitudes are emptiest."""
    longitude, latitude = degrees[:, 0] % 360, degrees[:, 1]
    ordered = np.sort(longitude)
    west = ordered[np.argmax(np.diff(ordered, prepend=ordered[-1] - 360))]
    middle = np.radians(np.clip((latitude.min() + latitude.max()) / 2, -80, 80))
    scale = np.array([np.cos(middle), 1.0])
    places = np.column_stack(((longitude - west) % 360, latitude)) * scale
    return places, Projection(scale, np.array([-west, 0.0]) * scale)


def _place_among_neighbors(network: Network, places: Floats, known: np.ndarray) -> None:
    graph, placed = layout_of(network).graph, known.copy()
    aside = 0.03 * np.ptp(places[known], axis=0).max()
    while not placed.all():
        for node in np.flatnonzero(~placed):
            neighbors = graph.neighbor[graph.start[node] : graph.start[node + 1]]
            if placed[neighbors].any():
                angle = node * _GOLDEN_ANGLE
                places[node] = places[neighbors[placed[neighbors]]].mean(axis=0)
                places[node] += aside * np.array([np.cos(angle), np.sin(angle)])
                placed[node] = True


def _laid_out(network: Network) -> Floats:
    """Classical scaling of the distances in the network, improved by stress majorisation."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import shortest_path
    from scipy.spatial.distance import cdist

    graph, count = layout_of(network).graph, len(network.nodes)
    # Lengths are evened out, so that a short link still leaves room for two names.
    lengths = np.clip(np.sqrt(graph.km / (np.median(graph.km) or 1.0)), 0.6, 2.0)
    ends, first = np.unique(np.sort([graph.source, graph.target], axis=0), axis=1, return_index=True)
    links = coo_array((lengths[first], ends.astype(np.int32)), shape=(count, count))
    wanted = shortest_path(links.tocsr(), directed=False)

    squares = wanted[:, :: 1 + count // 200] ** 2
    centered = squares - squares.mean(axis=0) - squares.mean(axis=1, keepdims=True) + squares.mean()
    places: Floats = np.linalg.svd(centered, full_matrices=False)[0][:, :2]
    places *= wanted.max() / np.ptp(places, axis=0).max()
    places += np.random.default_rng(0).normal(0, 0.05, places.shape)

    inverse = np.divide(1.0, wanted, out=np.zeros_like(wanted), where=wanted > 0)
    weight = inverse**2
    for _ in range(min(300, int(_LAYOUT_WORK / count**2))):
        push = inverse / np.maximum(cdist(places, places), 1e-9)
        pulled = (weight - push) @ places + push.sum(axis=1, keepdims=True) * places
        places += 0.8 * (pulled / weight.sum(axis=1, keepdims=True) - places)
    return places
