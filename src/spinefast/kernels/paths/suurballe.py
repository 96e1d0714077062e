"""Suurballe's pair (1974): the two paths of least total length that share only bridges."""

import numpy as np

from spinefast.kernels.core.casts import int64
from spinefast.kernels.core.graph import Floats, Graph, Indices, Ints
from spinefast.kernels.feasibility.rules import BRIDGE
from spinefast.kernels.jit import kernel
from spinefast.kernels.paths.detour import Detour, across, seek
from spinefast.kernels.paths.dijkstra import ShortestPathTree, dijkstra
from spinefast.kernels.routing.pair_losses import PathPairs


def new_pair(graph: Graph) -> tuple[Floats, Indices]:
    """Allocate a workspace for `suurballe`.

    It is just two arrays, which the kernel cuts up: making and passing a dozen takes longer than the search.
    """
    size = 6 * (len(graph.link) + 2)
    return np.empty(size), np.empty(size, np.uint32)


@kernel
def suurballe(
    graph: Graph, block: Ints, root: int, end: int, new_root: bool, floats: Floats, indices: Indices
) -> tuple[int, int]:
    """Find the pair from `root` to `end`, and return each path's number of links. They begin `indices`.

    Two searches send a least-cost flow of two units, the second of which may undo links of the first; a
    bridge takes both. Two more take the flow apart, shortest path first: where the paths meet at a node,
    that is the most available way to join their parts. O(m log m).
    """
    nodes, links, row = len(graph.start) - 1, len(graph.km), len(floats) // 6
    keys, distance, excess = floats[:row], floats[row : row + nodes], floats[2 * row : 3 * row]
    up_km, down_km, flow = floats[3 * row :], floats[4 * row :], floats[5 * row :]
    toward, via, trail, items = indices[2 * row :], indices[3 * row :], indices[4 * row :], indices[5 * row :]
    detour = Detour(excess, via, trail)
    if new_root:
        dijkstra(graph, graph.km, root, ShortestPathTree(distance, toward, trail, keys, items))
    for node in range(nodes):
        excess[node] = np.inf
    for link in range(links):
        flow[link] = 0.0  # the units that run toward its higher end
    first = length = 0
    for turn in range(4):
        for link in range(links):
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
        length, _ = seek(graph, up_km, down_km, distance, toward, end, root, np.inf, detour)
        node = root
        for position in range(length):
            link = indices[first + position] = trail[position]
            other = across(graph, link, node)
            flow[link] += 1.0 if (other < node) == (turn < 2) else -1.0
            node = other
    return first, length


@kernel
def best_pairs(
    graph: Graph, block: Ints, root: int, ends: Indices, floats: Floats, indices: Indices, pairs: PathPairs
) -> bool:
    """Write the pair from the root to each of the ends, from `pairs.starts[0]` on; False if room ran out."""
    starts, links = pairs
    written = starts[0]
    for index in range(len(ends)):
        if written + 2 * len(graph.start) > len(links):
            return False
        first, second = suurballe(graph, block, root, int64(ends[index]), index == 0, floats, indices)
        for position in range(first + second):
            links[written + position] = indices[position]
        starts[2 * index + 1] = written + first
        written += first + second
        starts[2 * index + 2] = written
    return True
