"""A shortest-path tree that is kept up to date while links close, with a log to undo the changes.

Only the nodes that hung below a closed link get new labels. They are settled in the order of how much farther
they now are, so all that still hangs below a settled node follows it at once, with no heap.
"""

from typing import NamedTuple

import numpy as np

from spinefast.kernels.core.graph import Flags, Floats, Graph, Indices, State
from spinefast.kernels.core.heap import pop, push
from spinefast.kernels.jit import inlined_kernel
from spinefast.kernels.paths.dijkstra import ShortestPathTree

_ENTRY = np.dtype([("km", "f8"), ("node", "u4"), ("via", "u4")], align=True)
_OFFER = np.dtype([("km", "f8"), ("old_km", "f8"), ("via", "u4")], align=True)


class Changes(NamedTuple):
    """The links that are closed, and the workspace of `relabel`."""

    closed: Flags  # per link
    log: State  # the labels that were taken away, in order
    offers: State  # per node with no label: its best way in so far
    offered: Indices  # the nodes whose offers have just improved


def new_changes(graph: Graph, room: int) -> Changes:
    """Allocate a workspace whose log has that many entries."""
    links, offers = len(graph.km), np.zeros(len(graph.start) - 1, _OFFER)
    return Changes(np.zeros(links, np.uint8), np.empty(room, _ENTRY), offers, np.zeros(links + 1, np.uint32))


@inlined_kernel
def orphan(distance: Floats, via: Indices, log: State, link: int, node: int, size: int) -> int:
    """Log a node's label and take it away, if the node hangs on this link. Return the length of the log.

    It writes the entry either way, as a branch would often be guessed wrong.
    """
    km, entry = distance[node], log[size]
    hangs = (via[node] == link) & (km < np.inf)
    entry["km"], entry["node"], entry["via"] = km, node, link
    distance[node] = np.inf if hangs else km
    longer: int = size + hangs
    return longer


@inlined_kernel
def relabel(graph: Graph, tree: ShortestPathTree, changes: Changes, begin: int, size: int) -> int:
    """Orphan all that hung below the nodes logged since `begin`, and label them. Return the log's length.

    The tree's `order` is overwritten.
    """
    start, neighbor, link_of, _, _, km = graph
    (distance, via, queue, keys, items), (closed, log, offers, offered) = tree, changes
    place = begin
    while place < size:
        node = log[place]["node"]
        for arc in range(start[node], start[node + 1]):
            size = orphan(distance, via, log, link_of[arc], neighbor[arc], size)
        place += 1
    waiting = 0
    for place in range(begin, size):
        node, nearest, way = log[place]["node"], np.inf, link_of[0]
        for arc in range(start[node], start[node + 1]):
            link = link_of[arc]
            there = distance[neighbor[arc]] + km[link]
            better = (there < nearest) & (closed[link] == 0)
            nearest, way = there if better else nearest, link if better else way
        offer = offers[node]
        offer["km"], offer["old_km"], offer["via"] = nearest, log[place]["km"], way
        if nearest < np.inf:
            waiting = push(keys, items, waiting, nearest - offer["old_km"], node)
    left = size - begin
    while waiting and left:
        node = items[0]
        waiting = pop(keys, items, waiting)
        if distance[node] < np.inf:
            continue
        distance[node], via[node], queue[0] = offers[node]["km"], offers[node]["via"], node
        place, settled, improved = 0, 1, 0
        while place < settled:
            node = queue[place]
            here = distance[node]
            place += 1
            for arc in range(start[node], start[node + 1]):
                other, link = neighbor[arc], link_of[arc]
                there, known, offer = here + km[link], distance[other], offers[other]
                reached = (known == np.inf) & (closed[link] == 0)
                follows = reached & (via[other] == link)
                distance[other], queue[settled] = there if follows else known, other
                settled += follows
                if (reached ^ follows) & (there < offer["km"]):
                    offer["km"], offer["via"], offered[improved] = there, link, other
                    improved += 1
        left -= settled
        for place in range(improved):
            node = offered[place]
            if distance[node] == np.inf:
                waiting = push(keys, items, waiting, offers[node]["km"] - offers[node]["old_km"], node)
    return size
