"""Domain filtering by capacities: the nodes that overload a link unless they keep to one side of it."""

import numpy as np

from spinefast.kernels.core.casts import int64
from spinefast.kernels.core.graph import Flags, Floats, Graph, Indices
from spinefast.kernels.core.rooted_tree import RootedTree, root_tree
from spinefast.kernels.jit import internal_kernel, kernel
from spinefast.kernels.lagrangian.propagate import Fixed
from spinefast.kernels.lagrangian.splits import INSIDE, OUTSIDE
from spinefast.kernels.trees.loads import Capacities

_IF_INSIDE, _IF_OUTSIDE = range(2)  # rows of the workspace: the load that a part adds on each side


@internal_kernel
def _known_sides(graph: Graph, fixed: Fixed, rooted: RootedTree, link: int, side: Flags) -> None:
    """Mark the nodes that the forest joins to each end of a link, or all nodes if it is a bridge."""
    label, source = 0, int64(graph.source[link])
    for word in range(fixed.label_words):
        label |= fixed.vectors[link, word]
    nodes = fixed.vectors[link, fixed.label_words :]
    for node in range(len(side)):
        apart = (nodes[node >> 6] >> (node & 63) ^ nodes[source >> 6] >> (source & 63)) & 1
        side[node] = 0 if label else OUTSIDE if apart else INSIDE
    kept, fixed.forest[link] = fixed.forest[link], 0
    for index in range(root_tree(graph, fixed.forest, source, rooted)):
        side[rooted.order[index]] = INSIDE
    for index in range(root_tree(graph, fixed.forest, int64(graph.target[link]), rooted)):
        side[rooted.order[index]] = OUTSIDE
    fixed.forest[link] = kept


@internal_kernel
def _least_load(capacities: Capacities, leader: Indices, side: Flags, outward: int, added: Floats) -> float:
    """Return a bound on the load in one direction, with each free part on the side where it adds least."""
    mass, load, inside, outside = capacities.mass, 0.0, 0.0, 0.0
    for node in range(len(side)):
        added[_IF_INSIDE, node] = added[_IF_OUTSIDE, node] = 0.0
    for node in range(len(mass)):
        inside += mass[node] * (side[node] == INSIDE)
        outside += mass[node] * (side[node] == OUTSIDE)
    for node in range(len(mass)):
        if side[node] == 0:
            added[_IF_INSIDE, leader[node]] += mass[node] * outside
            added[_IF_OUTSIDE, leader[node]] += mass[node] * inside
    for demand in range(len(capacities.source)):
        one, other = capacities.source[demand], capacities.target[demand]
        if side[one] == side[other]:
            continue
        forward = outward
        if side[one] == OUTSIDE or side[other] == INSIDE:
            one, other, forward = other, one, 1 - outward
        volume = capacities.forward[demand] if forward else capacities.backward[demand]
        if side[one] == 0:
            added[_IF_INSIDE, leader[one]] += volume
        elif side[other] == 0:
            added[_IF_OUTSIDE, leader[other]] += volume
        else:
            load += volume
    for node in range(len(side)):
        load += min(added[_IF_INSIDE, node], added[_IF_OUTSIDE, node])
    return load + inside * outside


@kernel
def filter_by_capacity(
    graph: Graph,
    capacities: Capacities,
    fixed: Fixed,
    rooted: RootedTree,
    side: Flags,
    added: Floats,
    pins: Flags,
    links: Indices,
) -> None:
    """Add to `pins[row, node]` for some links. One that is overloaded anyway gets its source on both sides.

    O(m + demands) for each link, and O(m) with masses.
    """
    ways = len(pins) // len(graph.km)
    for link in links:
        if capacities.room[link] == np.inf:
            continue
        _known_sides(graph, fixed, rooted, int64(link), side)
        for outward in range(1 if len(capacities.mass) else 2):
            load = _least_load(capacities, fixed.leader, side, outward, added)
            spare = capacities.room[link] + capacities.noise - load
            for row in range(ways * link, ways * link + ways):
                if spare < 0:
                    pins[row, graph.source[link]] = INSIDE | OUTSIDE
                for node in range(len(side)):
                    dearer = added[_IF_INSIDE, fixed.leader[node]] - added[_IF_OUTSIDE, fixed.leader[node]]
                    if side[node] == 0 and abs(dearer) > spare:
                        pins[row, node] |= OUTSIDE if dearer > 0 else INSIDE
