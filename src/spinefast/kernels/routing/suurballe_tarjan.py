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
from spinefast.kernels.routing.pair_losses import BACKUP, SHARED, WORKING, PathPairs

_LABELLED = -1


class SecondPaths(NamedTuple):
    """The workspace of `label_nodes`, and what it finds."""

    rooted: RootedTree  # the source's shortest-path tree
    place: Indices  # per node: where it is in the tree's preorder
    piece: Ints  # per node: the highest node of its piece, or _LABELLED
    excess: Floats
    second_via: Indices  # per node: its second way in
    second_from: Indices  # per node: the other end of that link
    opened_by: Indices  # per node: the node whose labelling offered that way
    keys: Floats
    items: Indices
    marked: Flags
    met: Ints  # per node: its place on the first of two paths, from the target, or 0
    trails: Indices  # [path, place]
    passed: Ints  # per node: the last row whose first path passed it...
    passed_km: Floats  # ...and how far that was from the target


def new_second_paths(graph: Graph) -> SecondPaths:
    """Allocate a workspace."""
    count, room = len(graph.start) - 1, len(graph.link) + 2
    place, second_via, second_from, opened_by = np.zeros((4, count), np.uint32)
    return SecondPaths(
        rooted=new_rooted_tree(graph),
        place=place,
        piece=np.zeros(count, np.int64),
        excess=np.empty(count),
        second_via=second_via,
        second_from=second_from,
        opened_by=opened_by,
        keys=np.empty(room),
        items=np.empty(room, np.uint32),
        marked=np.zeros(count, np.uint8),
        met=np.zeros(count, np.int64),
        trails=np.zeros((2, count), np.uint32),
        passed=np.zeros(count, np.int64),
        passed_km=np.zeros(count),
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
    work.excess[head], work.opened_by[head] = excess, by
    work.second_via[head], work.second_from[head] = link, tail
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
def _mark_second_ways(work: SecondPaths, target: int) -> None:
    """Mark the nodes that one of a target's two paths enters by their second way."""
    while target != work.rooted.order[0]:
        work.marked[target], target = 1, int64(work.opened_by[target])


@inlined_kernel
def _step_back(work: SecondPaths, node: int) -> tuple[int, int]:
    """Return the link and the node that come before one on a path. A marked node loses its mark."""
    if work.marked[node]:
        work.marked[node] = 0
        return int64(work.second_via[node]), int64(work.second_from[node])
    return int64(work.rooted.via[node]), int64(work.rooted.parent[node])


@inlined_kernel
def _trace(work: SecondPaths, target: int, trail: Indices) -> int:
    """Follow one path back to the source, and return its number of links."""
    node, length = target, 0
    while node != work.rooted.order[0]:
        trail[length], node = _step_back(work, node)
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
        target = int64(targets[row])
        _mark_second_ways(work, target)
        lengths = _trace(work, target, work.trails[0]), _trace(work, target, work.trails[1])
        end = written + lengths[0] + lengths[1]
        if end > len(pairs.links):
            return False
        links = pairs.links[written:end]
        split = _write_shorter_first(graph, work, target, lengths, links)
        for place in range(split // 2):
            links[place], links[split - 1 - place] = links[split - 1 - place], links[place]
        starts[2 * row + 1], starts[2 * row + 2], written = written + split, end, end
    return True


@kernel
def measure_pairs(graph: Graph, block: Ints, work: SecondPaths, targets: Indices, km: Floats) -> None:
    """Fill `km[row]` with the km of each part of the pair that `write_pairs` gives, and write no path."""
    source, passed, passed_km = work.rooted.order[0], work.passed, work.passed_km
    for node in range(len(passed)):
        passed[node] = -1
    for row in range(len(targets)):
        node = target = int64(targets[row])
        _mark_second_ways(work, target)
        one_km = 0.0
        while node != source:
            link, node = _step_back(work, node)
            one_km += graph.km[link]
            passed[node], passed_km[node] = row, one_km
        node = target
        met_km = other_km = shorter_km = longer_km = shared_km = 0.0
        while node != source:
            link, node = _step_back(work, node)
            other_km += graph.km[link]
            if passed[node] != row or passed_km[node] <= met_km:
                continue
            if block[link] == BRIDGE:
                shared_km += other_km
            else:
                shorter_km += min(passed_km[node] - met_km, other_km)
                longer_km += max(passed_km[node] - met_km, other_km)
            met_km, other_km = passed_km[node], 0.0
        km[row, WORKING], km[row, BACKUP], km[row, SHARED] = shorter_km, longer_km, shared_km
