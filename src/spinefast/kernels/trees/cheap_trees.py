"""Every spanning tree whose detours are within an allowance, for a network that has few trees.

A tree grows from one node. Each link that leaves it is first taken and then barred, unless the node beyond
would be cut off (Gabow and Myers, 1978). A pair's detour is known as soon as the tree holds both its ends.
"""

from typing import NamedTuple

import numpy as np

from spinefast.kernels.core.casts import int64
from spinefast.kernels.core.graph import Flags, Floats, Graph, Ints
from spinefast.kernels.feasibility.rules import FREE, IN, OUT
from spinefast.kernels.jit import internal_kernel, kernel


class Growth(NamedTuple):
    """A tree that holds some of the nodes, and the decisions that led to it."""

    status: Flags  # per link
    decided: Ints  # the links that were taken or barred, in order
    order: Ints  # the nodes of the tree as they joined it; a search uses the places after them
    reached: Flags  # per node: is it in the tree?
    km: Floats  # [node, node]: along the tree
    detours: Floats  # per number of nodes: the weighted detours among them


def new_growth(status: Flags, nodes: int) -> Growth:
    """Start at node 0, with each link FREE or OUT."""
    reached = np.zeros(nodes, np.uint8)
    reached[0] = 1
    decided, order = np.zeros(len(status), np.int64), np.zeros(nodes, np.int64)
    return Growth(status, decided, order, reached, np.zeros((nodes, nodes)), np.zeros(nodes + 1))


@internal_kernel
def _can_rejoin(graph: Graph, growth: Growth, size: int) -> bool:
    """Say whether free links lead to the tree from the node that has just left it, at `order[size]`."""
    order, reached = growth.order, growth.reached
    done, count, found = size, size + 1, False
    reached[order[size]] = 2
    while done < count and not found:
        for arc in range(graph.start[order[done]], graph.start[order[done] + 1]):
            if growth.status[graph.link[arc]] == FREE:
                found |= reached[graph.neighbor[arc]] == 1
                if not reached[graph.neighbor[arc]]:
                    reached[graph.neighbor[arc]], order[count] = 2, graph.neighbor[arc]
                    count += 1
        done += 1
    for place in range(size, count):
        reached[order[place]] = 0
    return found


@kernel
def list_cheap_trees(
    graph: Graph,
    weights: Floats,
    distances: Floats,
    allowance: float,
    growth: Growth,
    trees: Flags,
    figures: Floats,
) -> int:
    """Put each tree in a row of `trees`, and its weighted detours in `figures`. Return their number.

    The links that are not OUT must join all nodes, and there must be room for all their trees.
    """
    status, decided, order, reached, km, detours = growth
    size, depth, found = 1, 0, 0
    while True:
        if detours[size] <= allowance and size < len(order):
            link = 0
            while status[link] != FREE or reached[graph.source[link]] == reached[graph.target[link]]:
                link += 1
            old, new = int64(graph.source[link]), int64(graph.target[link])
            if reached[new]:
                old, new = new, old
            detour = detours[size]
            for place in range(size):
                other = order[place]
                km[new, other] = km[other, new] = km[old, other] + graph.km[link]
                detour += weights[new, other] * (km[new, other] - distances[new, other])
            status[link], decided[depth], order[size], reached[new], detours[size + 1] = (
                IN,
                link,
                new,
                1,
                detour,
            )
            size, depth = size + 1, depth + 1
            continue
        if detours[size] <= allowance:
            for link in range(len(status)):
                trees[found, link] = status[link] == IN
            figures[found] = detours[size]
            found += 1
        while depth:
            link = decided[depth - 1]
            if status[link] == IN:
                status[link], size = OUT, size - 1
                if _can_rejoin(graph, growth, size):
                    break
            status[link], depth = FREE, depth - 1
        if not depth:
            return found
