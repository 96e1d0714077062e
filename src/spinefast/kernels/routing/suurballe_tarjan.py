"""Suurballe's pairs from one source to every node, in one pass (Suurballe and Tarjan, 1984).

Nodes are labelled in the order of their second path's excess over the shortest-path tree. Labelling a node
takes it out of that tree, which falls into pieces, and each arc between two pieces then offers its head a
second way in. A bridge counts as two links. Every link must be longer than 0.
"""

from typing import NamedTuple

import numpy as np

from spinefast.kernels.core.casts import int64
from spinefast.kernels.core.graph import Flags, Floats, Graph, Indices, Ints
from spinefast.kernels.core.heap import pop, push
from spinefast.kernels.core.rooted_tree import RootedTree, new_rooted_tree
from spinefast.kernels.feasibility.rules import BRIDGE
from spinefast.kernels.jit import inlined_kernel, kernel
from spinefast.kernels.paths.detour import across
from spinefast.kernels.routing.pair_losses import PathPairs

_LABELLED = -1


class SecondPaths(NamedTuple):
    """The workspace of `label_nodes`, and what it finds."""

    rooted: RootedTree  # the source's shortest-path tree
    place: Indices  # per node: where it is in the tree's preorder
    piece: Ints  # per node: the highest node of its piece, or _LABELLED
    excess: Floats
    second_via: Indices  # per node: its second way in
    opened_by: Indices  # per node: the node whose labelling offered that way
    keys: Floats
    items: Indices
    marked: Flags
    met: Ints  # per node: its place on the first of two paths, from the target, or 0
    trails: Indices  # [path, place]


def new_second_paths(graph: Graph) -> SecondPaths:
    """Allocate a workspace."""
    count, room = len(graph.start) - 1, len(graph.link) + 2
    place, second_via, opened_by = np.zeros((3, count), np.uint32)
    return SecondPaths(
        rooted=new_rooted_tree(graph),
        place=place,
        piece=np.zeros(count, np.int64),
        excess=np.empty(count),
        second_via=second_via,
        opened_by=opened_by,
        keys=np.empty(room),
        items=np.empty(room, np.uint32),
        marked=np.zeros(count, np.uint8),
        met=np.zeros(count, np.int64),
        trails=np.zeros((2, count), np.uint32),
    )


@inlined_kernel
def _offer(
    graph: Graph, block: Ints, work: SecondPaths, link: int, tail: int, head: int, by: int, size: int
) -> int:
    """Offer a node a second way in, and return the size of the heap."""
    if work.piece[head] == _LABELLED or (link == work.rooted.via[head] and block[link] != BRIDGE):
        return size
    excess = work.excess[by] + max(0.0, graph.km[link] + work.rooted.km[tail] - work.rooted.km[head])
    if excess >= work.excess[head]:
        return size
    work.excess[head], work.second_via[head], work.opened_by[head] = excess, link, by
    return push(work.keys, work.items, size, excess, head)


@kernel
def label_nodes(graph: Graph, block: Ints, work: SecondPaths) -> None:
    """Give every node its second way in. The work is the sum of the sizes of the pieces that are cut off."""
    order, parent, piece = work.rooted.order, work.rooted.parent, work.piece
    for place in range(len(order)):
        work.place[order[place]], piece[place], work.excess[place] = place, order[0], np.inf
    work.excess[order[0]] = 0.0
    size = push(work.keys, work.items, 0, 0.0, order[0])
    while size:
        taken = work.items[0]
        size = pop(work.keys, work.items, size)
        if piece[taken] == _LABELLED:
            continue
        first, end = int64(work.place[taken]), int64(work.place[taken] + work.rooted.size[taken])
        piece[taken], place = _LABELLED, first + 1
        while place < end:
            node = order[place]
            if piece[node] == _LABELLED:
                place += int64(work.rooted.size[node])
                continue
            piece[node] = int64(node) if parent[node] == taken else piece[parent[node]]
            place += 1
        place = first
        while place < end:
            node = order[place]
            if piece[node] == _LABELLED and place > first:
                place += int64(work.rooted.size[node])
                continue
            for arc in range(graph.start[node], graph.start[node + 1]):
                link, other = graph.link[arc], graph.neighbor[arc]
                if piece[other] != piece[node]:
                    size = _offer(graph, block, work, link, node, other, taken, size)
                    size = _offer(graph, block, work, link, other, node, taken, size)
            place += 1


@inlined_kernel
def _trace(graph: Graph, work: SecondPaths, target: int, trail: Indices) -> int:
    """Follow one path back to the source, leaving each marked node by its second way, and unmark those."""
    node, length = target, 0
    while node != work.rooted.order[0]:
        trail[length] = work.second_via[node] if work.marked[node] else work.rooted.via[node]
        work.marked[node] = 0
        node = across(graph, trail[length], node)
        length += 1
    return length


@inlined_kernel
def _write_shorter_first(
    graph: Graph, work: SecondPaths, target: int, lengths: tuple[int, int], links: Indices
) -> int:
    """Join the shorter parts between the nodes where the two trails meet, then the others; return the split.

    The first path fills `links` from the front, so runs from the target. The second fills it from the back.
    """
    one, other, node = work.trails[0], work.trails[1], target
    for place in range(lengths[0]):
        node = across(graph, one[place], node)
        work.met[node] = place + 1
    node, begin_one, begin_other, front, back, other_km = target, 0, 0, 0, len(links), 0.0
    for place in range(lengths[1]):
        node, other_km = across(graph, other[place], node), other_km + graph.km[other[place]]
        if work.met[node] > begin_one:
            shorter, longer, one_km = one[begin_one : work.met[node]], other[begin_other : place + 1], 0.0
            for link in shorter:
                one_km += graph.km[link]
            if other_km < one_km:
                shorter, longer = longer, shorter
            for link in shorter:
                links[front] = link
                front += 1
            for link in longer:
                back -= 1
                links[back] = link
            begin_one, begin_other, other_km = work.met[node], place + 1, 0.0
    node = target
    for place in range(lengths[0]):
        node = across(graph, one[place], node)
        work.met[node] = 0
    return front


@kernel
def write_pairs(graph: Graph, work: SecondPaths, targets: Indices, pairs: PathPairs) -> bool:
    """Write the pair from the source to each target, from `pairs.starts[0]` on; False if room ran out."""
    starts, written = pairs.starts, pairs.starts[0]
    for row in range(len(targets)):
        target = node = int64(targets[row])
        while node != work.rooted.order[0]:
            work.marked[node], node = 1, int64(work.opened_by[node])
        lengths = _trace(graph, work, target, work.trails[0]), _trace(graph, work, target, work.trails[1])
        end = written + lengths[0] + lengths[1]
        if end > len(pairs.links):
            return False
        links = pairs.links[written:end]
        split = _write_shorter_first(graph, work, target, lengths, links)
        for place in range(split // 2):
            links[place], links[split - 1 - place] = links[split - 1 - place], links[place]
        starts[2 * row + 1], starts[2 * row + 2], written = written + split, end, end
    return True
