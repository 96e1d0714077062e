"""Where the parts of a map come nearest to each other."""

from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from spinefast.formats.assembly.geometry import Point
from spinefast.formats.assembly.parts import Parts
from spinefast.formats.maps.polylines import Polyline, in_space
from spinefast.formats.maps.projection import Surface

_SAMPLES = 100_000  # along all routes
_MOST_TARGETS = 20  # a part is held against the larger ones, but against no more than these
_NODE_BONUS = 1.01  # a node is named rather than a place on a link that is hardly nearer


class Side(NamedTuple):
    """A place in a part, which is counted from 0: a node, or somewhere along a link."""

    part: int
    kind: str  # "node" or "link"
    name: str
    position: Point


class Gap(NamedTuple):
    """The shortest way from a part to a larger one."""

    km: float
    here: Side
    there: Side


def nearest_gaps(parts: Parts) -> list[Gap]:
    """Return a gap for each part but the largest, as far as they have positions."""
    globe, gaps = parts.network.geographic, []
    larger: list[Side] = []
    tree = None
    for number, sides in enumerate(_sides(parts)):
        if not sides:
            continue
        if tree is not None:
            km, nearest = tree.query(_in_space(sides, globe))
            here = int(np.argmin(km * [1 if side.kind == "node" else _NODE_BONUS for side in sides]))
            near = tree.query_ball_point(_in_space([sides[here]], globe)[0], km[here] * _NODE_BONUS + 1e-9)
            nodes = [larger[index] for index in sorted(near) if larger[index].kind == "node"]
            there = nodes[0] if nodes else larger[nearest[here]]
            gaps.append(
                Gap(Surface(globe).distance(sides[here].position, there.position), sides[here], there)
            )
        if number < _MOST_TARGETS:
            larger += sides
            tree = cKDTree(_in_space(larger, globe))
    return gaps


def _in_space(sides: list[Side], globe: bool) -> np.ndarray:
    return in_space(np.array([side.position for side in sides]), globe)


def _sides(parts: Parts) -> list[list[Side]]:
    """Return each part's nodes, and places closely spaced along its routes."""
    network = parts.network
    part_of = {node: number for number, nodes in enumerate(parts.nodes) for node in nodes}
    sides: list[list[Side]] = [[] for _ in parts.nodes]
    for node, position in zip(network.nodes, network.positions or (), strict=False):
        if position:
            sides[part_of[node]].append(Side(part_of[node], "node", node, position))
    routed = [link for link in parts.links if link.route]
    lines = [Polyline.through(list(link.route), 0, network.geographic) for link in routed]
    spacing = sum(line.km for line in lines) / _SAMPLES or 1.0
    for link, line in zip(routed, lines, strict=True):
        along, part = np.arange(spacing, line.km, spacing), part_of[link.source]
        east, north = line.points.T
        east = np.unwrap(east, period=360) if network.geographic else east
        points = zip(*(np.interp(along, line.along, axis).tolist() for axis in (east, north)), strict=True)
        sides[part] += [Side(part, "link", link.id, (x, y)) for x, y in points]
    return sides
