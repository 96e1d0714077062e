"""The links' real routes, with no more points than a map can show."""

from collections.abc import Sequence

import numpy as np

from spinefast.kernels.core.graph import Floats
from spinefast.model.layout import layout_of
from spinefast.model.network import Network
from spinefast.report.maps.backdrop import Projection

MOST_BENDS = 20_000  # on one map: about 400 kB of a page
_FINEST = 1 / 8000  # of the map's size


def link_routes(network: Network, places: Floats, projection: Projection | None) -> dict[int, Floats]:
    """Return the points of each link that is not straight, from its source to its target, among `places`."""
    graph, positions, lines = layout_of(network).graph, network.positions or (), {}
    for index, link in enumerate(network.links):
        source, target = graph.source[index], graph.target[index]
        if not link.route or positions[source] is None or positions[target] is None:
            continue
        steps = np.array([positions[source], *link.route], float) - np.array(positions[source])
        if projection is not None:
            steps = np.column_stack((np.unwrap(steps[:, 0], period=360), steps[:, 1])) * projection.scale
        lines[index] = np.vstack((places[source] + steps, places[target]))
    if not lines:
        return {}
    simple = simplified(list(lines.values()), _FINEST * np.ptp(places, axis=0).max(), MOST_BENDS)
    return {link: line for link, line in zip(lines, simple, strict=True) if len(line) > 2}


def simplified(lines: Sequence[Floats], tolerance: float, most: int) -> list[Floats]:
    """Drop the points that lie within a tolerance of what is left (Douglas and Peucker, 1973).

    All lines are split together, the worst errors first, so no more than `most` bends are kept.
    """
    points, stops = np.vstack(lines), np.cumsum([len(line) for line in lines])
    kept = np.zeros(len(points), bool)
    kept[0] = kept[stops - 1] = kept[stops[:-1]] = True
    while most > 0:
        firsts, piece = np.flatnonzero(kept), np.cumsum(kept) - 1
        lasts = np.append(firsts[1:], firsts[-1])
        errors = _distances(points, points[firsts[piece]], points[lasts[piece]])
        worst = np.maximum.reduceat(errors, firsts)
        found = np.flatnonzero((errors == worst[piece]) & (errors > max(tolerance, worst.max() / 4)))
        found = found[np.unique(piece[found], return_index=True)[1]]
        if not len(found):
            break
        kept[found[np.argsort(-errors[found], kind="stable")[:most]]] = True
        most -= len(found)
    return [line[keep] for line, keep in zip(lines, np.split(kept, stops[:-1]), strict=True)]


def points_along(line: Floats, shares: Floats) -> Floats:
    """Return the points at some shares of a line's length."""
    reached = np.append(0.0, np.cumsum(np.hypot(*np.diff(line, axis=0).T)))
    return np.column_stack([np.interp(shares * reached[-1], reached, axis) for axis in line.T])


def _distances(points: Floats, starts: Floats, ends: Floats) -> Floats:
    """From each point to its own segment."""
    along, offset = ends - starts, points - starts
    share = (offset * along).sum(axis=1) / np.maximum((along**2).sum(axis=1), 1e-300)
    distances: Floats = np.hypot(*(offset - np.clip(share, 0, 1)[:, None] * along).T)
    return distances
