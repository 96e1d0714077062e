"""Dijkstra's shortest paths."""

from typing import NamedTuple

import numpy as np

from spinefast.kernels.graph import Floats, Graph, Indices
from spinefast.kernels.heap import pop, push
from spinefast.kernels.jit import kernel


class Reach(NamedTuple):
    """A shortest-path tree, and the heap that grows it."""

    distance: Floats  # per node; infinite where not reached
    via: Indices  # per reached node but the root: its link toward the root
    order: Indices  # the reached nodes, nearest first
    keys: Floats
    items: Indices


def new_reach(graph: Graph) -> Reach:
    """Allocate a workspace for `dijkstra`."""
    nodes, room = len(graph.start) - 1, len(graph.link) + 2
    via, order = np.zeros((2, nodes), np.uint32)
    return Reach(np.empty(nodes), via, order, np.empty(room), np.empty(room, np.uint32))


@kernel
def dijkstra(graph: Graph, km: Floats, root: int, reach: Reach) -> int:
    """Grow the shortest-path tree from `root`, and return how many nodes it reaches.

    `km` is per link, and infinite for a link that may not be used. O(m log m).
    """
    distance, via, order, keys, items = reach
    for node in range(len(distance)):
        distance[node] = np.inf
    distance[root] = 0.0
    keys[0] = 0.0
    items[0] = root
    size = 1
    reached = 0
    while size > 0:
        here, nearest = keys[0], items[0]
        size = pop(keys, items, size)
        if here > distance[nearest]:
            continue
        order[reached] = nearest
        reached += 1
        for arc in range(graph.start[nearest], graph.start[nearest + 1]):
            neighbor, link = graph.neighbor[arc], graph.link[arc]
            there = here + km[link]
            if there < distance[neighbor]:
                distance[neighbor] = there
                via[neighbor] = link
                size = push(keys, items, size, there, neighbor)
    return reached
