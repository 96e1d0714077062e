"""The traps of a spanning tree under link protection, for all pairs of some nodes at once.

The nodes are numbered in preorder, so those below a link are a range. The pairs are a rectangle of sources
and targets, which is halved again and again. A link that is on none of a rectangle's paths is contracted,
and one that is on all of them is dropped. Few links are left after that, and most rectangles end early
because all their nodes have become one.
"""

from typing import NamedTuple

import numpy as np

from spinefast.kernels.core.casts import int64
from spinefast.kernels.core.graph import Indices, Ints
from spinefast.kernels.core.union_find import find
from spinefast.kernels.jit import internal_kernel, kernel

TAIL, HEAD, FIRST, END = range(4)  # the columns of a link, below which lie the nodes first to end - 1


class Minors(NamedTuple):
    """The network as each rectangle on the way down has left it. Depth 0 is the whole."""

    links: Indices  # [depth, link, column]
    counts: Ints  # per depth: of its links
    vertex: Indices  # [depth, node]: what the node has been contracted into
    leader: Indices  # per vertex, as disjoint sets
    stack: Ints  # of rectangles: the sources' first and end, the targets' first and end, and the depth


def new_minors(vertices: int, links: int) -> Minors:
    """Allocate a workspace. The caller fills in depth 0."""
    depths = 2 * vertices.bit_length() + 2
    return Minors(
        links=np.empty((depths, links, 4), np.uint32),
        counts=np.full(depths, links, np.int64),
        vertex=np.empty((depths, vertices), np.uint32),
        leader=np.empty(vertices, np.uint32),
        stack=np.empty((depths + 1, 5), np.int64),
    )


@internal_kernel
def _shrink(minors: Minors, depth: int, sources: tuple[int, int], targets: tuple[int, int]) -> bool:
    """Make the next depth's network for a rectangle. Say whether its nodes are still more than one vertex."""
    links, left, leader = minors.links[depth], minors.links[depth + 1], minors.leader
    vertex, count = minors.vertex[depth], 0
    for link in range(minors.counts[depth]):
        leader[links[link, TAIL]], leader[links[link, HEAD]] = links[link, TAIL], links[link, HEAD]
    for begin, stop in (sources, targets):
        for node in range(begin, stop):
            leader[vertex[node]] = vertex[node]
    for link in range(minors.counts[depth]):
        first, end = links[link, FIRST], links[link, END]
        all_sources = first <= sources[0] and sources[1] <= end
        all_targets = first <= targets[0] and targets[1] <= end
        no_sources = end <= sources[0] or sources[1] <= first
        no_targets = end <= targets[0] or targets[1] <= first
        if (all_sources and all_targets) or (no_sources and no_targets):
            leader[find(leader, links[link, TAIL])] = find(leader, links[link, HEAD])
        elif not ((all_sources and no_targets) or (no_sources and all_targets)):
            left[count, TAIL], left[count, HEAD] = links[link, TAIL], links[link, HEAD]
            left[count, FIRST], left[count, END] = first, end
            count += 1
    kept = 0
    for link in range(count):
        tail, head = find(leader, left[link, TAIL]), find(leader, left[link, HEAD])
        left[kept, TAIL], left[kept, HEAD] = tail, head
        left[kept, FIRST], left[kept, END] = left[link, FIRST], left[link, END]
        kept += tail != head
    minors.counts[depth + 1] = kept
    one, apart = find(leader, vertex[sources[0]]), False
    for begin, stop in (sources, targets):
        for node in range(begin, stop):
            minors.vertex[depth + 1, node] = find(leader, vertex[node])
            apart |= minors.vertex[depth + 1, node] != one
    return apart


@kernel
def link_traps(minors: Minors, first: int, end: int, nodes: int, pairs: Indices) -> tuple[int, int]:
    """List the traps from each node of a range to the later ones. Return their number, and the work."""
    stack, height, found, work = minors.stack, 1, 0, 0
    stack[0, 0], stack[0, 1], stack[0, 2], stack[0, 3], stack[0, 4] = first, end, first + 1, nodes, 0
    while height:
        height -= 1
        sources, targets = (stack[height, 0], stack[height, 1]), (stack[height, 2], stack[height, 3])
        depth = stack[height, 4]
        work += 100 + 20 * minors.counts[depth]
        if sources[0] >= targets[1] - 1 or not _shrink(minors, depth, sources, targets):
            continue
        if minors.counts[depth + 1] == 0:
            for source in range(sources[0], sources[1]):
                for target in range(max(source + 1, targets[0]), targets[1]):
                    if minors.vertex[depth + 1, source] != minors.vertex[depth + 1, target]:
                        pairs[found, 0], pairs[found, 1] = source, target
                        found += 1
            continue
        side = 0 if sources[1] - sources[0] > targets[1] - targets[0] else 2
        for column in range(4):
            stack[height + 1, column] = stack[height, column]
        stack[height, side] = stack[height + 1, side + 1] = (
            stack[height, side] + stack[height, side + 1]
        ) // 2
        stack[height, 4] = stack[height + 1, 4] = depth + 1
        height += 2
    return found, int64(work)
