"""Suurballe's pair: the two paths of least total length that share only bridges."""

from typing import NamedTuple

import numpy as np

from spinefast.kernels.detour import Detour, across, new_detour, seek
from spinefast.kernels.graph import Floats, Graph, Indices, Ints
from spinefast.kernels.jit import kernel, step
from spinefast.kernels.rules import BRIDGE
from spinefast.kernels.wide import wide


class Pair(NamedTuple):
    """The workspace of `suurballe`, and the paths it found."""

    detour: Detour
    up_km: Floats
    down_km: Floats
    flow: Ints  # per link: the units that run toward its higher end
    links: Indices  # the shorter path from the root, then the other


def new_pair(graph: Graph) -> Pair:
    """Allocate a workspace for `suurballe`."""
    count = len(graph.km)
    links = np.empty(2 * len(graph.start), np.uint32)
    return Pair(new_detour(graph), np.empty(count), np.empty(count), np.empty(count, np.int64), links)


@step
def _send(graph: Graph, pair: Pair, root: int, length: int, units: int) -> None:
    """Add flow toward the root along the path that `seek` found."""
    node = root
    for position in range(length):
        link = pair.detour.trail[position]
        other = across(graph, link, node)
        pair.flow[link] += units if other < node else -units
        node = other


@kernel
def suurballe(
    graph: Graph, block: Ints, distance: Floats, root: int, end: int, pair: Pair
) -> tuple[int, int]:
    """Find the pair between `root` and `end`, and return each path's number of links.

    `distance` is from the root. Two searches send a least-cost flow of two units, the second of which may
    undo links of the first; a bridge takes both. Two more take the flow apart, shortest path first: where
    the paths meet at a node, that is the most available way to join their parts. O(m log m).
    """
    detour, up_km, down_km, flow, links = pair
    for link in range(len(flow)):
        flow[link] = 0
    first = length = 0
    for turn in range(4):
        for link in range(len(flow)):
            km, units = graph.km[link], flow[link]
            if turn >= 2:
                up_km[link] = km if units > 0 else np.inf
                down_km[link] = km if units < 0 else np.inf
            elif units == 0 or block[link] == BRIDGE:
                up_km[link] = down_km[link] = km
            else:
                up_km[link] = np.inf if units > 0 else -km
                down_km[link] = np.inf if units < 0 else -km
        first = length if turn == 3 else 0
        length = seek(graph, up_km, down_km, distance, end, root, np.inf, detour)
        _send(graph, pair, root, length, 1 if turn < 2 else -1)
        for position in range(length):
            links[first + position] = detour.trail[position]
    return first, length


@kernel
def pair_lengths(
    graph: Graph, block: Ints, distance: Floats, root: int, ends: Indices, pair: Pair, km: Floats
) -> None:
    """Fill `km[path, k]` with the lengths, bridges left out, of the pair between the root and `ends[k]`."""
    for index in range(len(ends)):
        first, second = suurballe(graph, block, distance, root, wide(ends[index]), pair)
        km[0, index] = km[1, index] = 0.0
        for position in range(first + second):
            link = pair.links[position]
            if block[link] != BRIDGE:
                km[int(position >= first), index] += graph.km[link]
