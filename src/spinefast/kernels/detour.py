"""A* toward the root of a shortest-path tree, once some links or nodes are closed."""

from typing import NamedTuple

import numpy as np

from spinefast.kernels.graph import Floats, Graph, Indices
from spinefast.kernels.heap import pop, push
from spinefast.kernels.jit import step

CLOSED = -1.0  # the excess of a node that a detour may not enter
EQUAL = 1e-9  # two paths this close in length, relatively, tie


class Detour(NamedTuple):
    """The workspace of `seek`, and the path it found."""

    excess: Floats  # per node; between searches, infinite or CLOSED
    via: Indices
    trail: Indices  # the links of the path, from the goal back to the start
    keys: Floats
    items: Indices


def new_detour(graph: Graph) -> Detour:
    """Allocate a workspace for `seek`."""
    nodes, room = len(graph.start) - 1, len(graph.link) + 2
    excess = np.empty(nodes)
    excess.fill(np.inf)
    via, trail = np.empty(nodes, np.uint32), np.empty(nodes, np.uint32)
    return Detour(excess, via, trail, np.empty(room), np.empty(room, np.uint32))


@step
def across(graph: Graph, link: int, node: int) -> int:
    """Return the other end of a link."""
    other: int = graph.source[link] ^ graph.target[link] ^ node
    return other


@step
def allowance(shortest_km: float, delta_km: float) -> float:
    """Return the largest excess of a path that is within δ of the shortest, ties included."""
    return delta_km + EQUAL * (shortest_km + delta_km)


@step
def seek(
    graph: Graph,
    up_km: Floats,
    down_km: Floats,
    distance: Floats,
    start: int,
    goal: int,
    limit: float,
    detour: Detour,
) -> int:
    """Find the shortest path from `start` to `goal`, and return its number of links: 0 if there is none.

    A link costs `up_km` toward its end with the higher number and `down_km` the other way. `distance` is
    each node's distance to the goal in the whole network. A path's excess is how much longer it is than
    that; no step lowers it, so this is Dijkstra's search by excess, cut at `limit`. It visits only nodes
    of less excess than the answer: O(m log m) at worst, and mostly a few times the path's length.
    """
    excess, via, trail, keys, items = detour
    excess[start] = keys[0] = 0.0
    trail[0] = items[0] = start
    size = touched = 1
    while size > 0 and items[0] != goal:
        here, node = keys[0], items[0]
        size = pop(keys, items, size)
        if here > excess[node]:
            continue
        for arc in range(graph.start[node], graph.start[node + 1]):
            neighbor, link = graph.neighbor[arc], graph.link[arc]
            up, down = up_km[link], down_km[link]
            there = here + max(0.0, (up if node < neighbor else down) + distance[neighbor] - distance[node])
            if there < excess[neighbor] and there <= limit:
                if excess[neighbor] == np.inf:
                    trail[touched] = neighbor
                    touched += 1
                excess[neighbor] = there
                via[neighbor] = link
                size = push(keys, items, size, there, neighbor)
    for index in range(touched):
        excess[trail[index]] = np.inf
    length, back = 0, goal
    while size > 0 and back != start:
        trail[length] = via[back]
        back = across(graph, via[back], back)
        length += 1
    return length


@step
def found_excess(detour: Detour) -> float:
    """Return the excess of the path that `seek` has just found."""
    excess: float = detour.keys[0]
    return excess
