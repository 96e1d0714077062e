"""A* (Hart et al., 1968) toward the root of a shortest-path tree, once some links or nodes are closed."""

from typing import NamedTuple

import numpy as np

from spinefast.kernels.core.casts import int64
from spinefast.kernels.core.graph import Floats, Graph, Indices
from spinefast.kernels.jit import inlined_kernel, internal_kernel

CLOSED = -1.0  # the excess of a node that a detour may not enter
EQUAL = 1e-9  # two paths this close in length, relatively, tie


class Detour(NamedTuple):
    """The workspace of `seek`, and the path it found."""

    excess: Floats  # per node; between searches, infinite or CLOSED
    via: Indices
    trail: Indices  # the links of the path, from the goal back to the start


def new_detour(graph: Graph) -> Detour:
    """Allocate a workspace for `seek`."""
    count = len(graph.start)
    excess = np.empty(count)
    excess.fill(np.inf)
    return Detour(excess, np.empty(count, np.uint32), np.empty(count, np.uint32))


@internal_kernel
def across(graph: Graph, link: int, node: int) -> int:
    """Return the other end of a link."""
    other: int = graph.source[link] ^ graph.target[link] ^ node
    return other


@internal_kernel
def allowance(shortest_km: float, delta_km: float) -> float:
    """Return the largest excess of a path that is within δ of the shortest, ties included."""
    return delta_km + EQUAL * (shortest_km + delta_km)


@inlined_kernel
def seek(
    graph: Graph,
    up_km: Floats,
    down_km: Floats,
    distance: Floats,
    toward: Indices,
    start: int,
    goal: int,
    limit: float,
    detour: Detour,
) -> tuple[int, float]:
    """Find the shortest path from `start` to `goal`; return its number of links, 0 for none, and its excess.

    With no path within `limit`, the excess is a lower bound above the limit: infinite if there is none.

    A link costs `up_km` toward its end with the higher number and `down_km` the other way. `distance` and
    `toward` are the goal's shortest-path tree by `graph.km`. A path's excess is how much longer it is than
    that tree's; no step lowers it, so this is Dijkstra's search by excess, cut at `limit`. It ends at the
    first node from which the tree's own path is no dearer than it was, mostly after a few steps. So few
    nodes wait that a scan finds the next one sooner than a heap would, though the worst case is O(n * n + m).
    """
    excess, via, trail = detour
    excess[start], trail[0] = 0.0, start
    settled, touched = 0, 1  # `trail` lists the settled nodes, then those that wait
    here, ahead = 0.0, start
    while settled < touched:
        floor, here, place = here, np.inf, settled
        for index in range(touched - 1, settled - 1, -1):
            waiting = excess[trail[index]]
            place, here = index if waiting < here else place, min(here, waiting)
            if here <= floor:
                break
        if here > limit:
            break
        node = ahead = int64(trail[place])
        trail[place], trail[settled] = trail[settled], node
        settled += 1
        # After a step along the tree, the rest of the tree's path has just been tried.
        if node == start or toward[across(graph, via[node], node)] != via[node]:
            while ahead != goal:
                link = toward[ahead]
                onward = across(graph, link, ahead)
                up, down = up_km[link], down_km[link]
                if (excess[onward] != np.inf) | ((up if ahead < onward else down) > graph.km[link]):
                    break
                via[onward], ahead = link, onward
        if ahead == goal:
            break
        for arc in range(graph.start[node], graph.start[node + 1]):
            neighbor, link = graph.neighbor[arc], graph.link[arc]
            up, down, known = up_km[link], down_km[link], excess[neighbor]
            there = here + max(0.0, (up if node < neighbor else down) + distance[neighbor] - distance[node])
            better = there < known
            trail[touched] = neighbor
            touched += better & (known == np.inf)
            excess[neighbor] = there if better else known
            via[neighbor if better else start] = link  # spares a branch, which would often be guessed wrong
    for index in range(touched):
        excess[trail[index]] = np.inf
    length, back = 0, goal
    while ahead == goal and back != start:
        trail[length] = via[back]
        back = across(graph, via[back], back)
        length += 1
    return length, here if length or settled < touched else np.inf
