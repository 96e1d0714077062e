"""The splits that each link may make: which sets of nodes can be on its source's side of a spine.

A part is a tree of the fixed forest; it goes to one side whole. A small cut through the link makes that
side a subset or a superset of the cut's own side. Together these order the parts in segments: a side is
all the segments before some odd one, and any of the parts in it.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from spinefast.kernels.core.graph import Flags, Floats, Graph, Indices, Ints
from spinefast.kernels.core.rooted_tree import RootedTree, root_tree
from spinefast.kernels.feasibility.rules import IN, OUT
from spinefast.kernels.jit import internal_kernel, kernel
from spinefast.kernels.lagrangian.propagate import Fixed

_FIRST, _LAST, _PIN = range(3)  # rows of the workspaces, per node and per part
_STOP, _BLOCKED, _SLOT = range(3)  # rows of the workspace per size
INSIDE, OUTSIDE = 1, 2  # a node's pins: which side of a link it must be on
LATEST, SMOOTHED = range(2)  # rows of `Splits.tolls`


class Splits(NamedTuple):
    """One row for each link, or with a centre two: row `2 * link` has the link's source nearer to it."""

    part: Indices  # per node
    node_mass: Floats  # positive; where weights are no product, they only scale the multipliers
    mass: Floats  # per part
    total_mass: float
    order: NDArray[np.uint16]  # [row, position]: the parts, segment by segment
    ends: NDArray[np.uint16]  # [row, segment]: the position at which it ends
    segments: Indices  # per row: how many can be on the source's side; none if the row is impossible
    piece: Floats  # per link: the mass of its own part that is on its source's side, if it is IN
    room: Floats = np.zeros(0)  # per link: the most weight that it may separate; empty if none has a limit
    tolls: Floats = np.zeros((2, 0))  # [LATEST or SMOOTHED, link]: the multiplier of that limit, in km


@internal_kernel
def _note_cut(graph: Graph, fixed: Fixed, link: int, second: int, third: int, work: Ints) -> None:
    """Note for each node the smallest side that holds it, and the largest that does not."""
    vectors, count = fixed.vectors, len(fixed.leader)
    inside = work[2, _SLOT]
    size = 0
    for node in range(count):
        column = fixed.label_words + (node >> 6)
        bits = vectors[link, column]
        bits ^= vectors[second, column] if second >= 0 else 0
        bits ^= vectors[third, column] if third >= 0 else 0
        inside[node] = bits >> (node & 63) & 1
        size += inside[node]
    side = inside[graph.source[link]]
    size = size if side else count - size
    work[2, _STOP, size] = 1
    for node in range(count):
        if inside[node] == side:
            work[0, _FIRST, node] = min(work[0, _FIRST, node], size)
        else:
            work[0, _LAST, node] = max(work[0, _LAST, node], size)
        if second < 0:
            work[0, _PIN, node] |= INSIDE if inside[node] == side else OUTSIDE


@internal_kernel
def _lay_out_row(splits: Splits, row: int, work: Ints) -> None:
    """Sort the parts into segments.

    The cuts' sides that a split holds are those smaller than some size. At that size a part is inside if
    a smaller side holds any of it, and outside if another lacks any of it; it cannot be both.
    """
    count, parts = len(splits.part), len(splits.mass)
    first, last, pin = work[1, _FIRST], work[1, _LAST], work[1, _PIN]
    stop, blocked, slot = work[2, _STOP], work[2, _BLOCKED], work[2, _SLOT]
    low, high = 0, count
    for size in range(2 * count + 3):
        blocked[size] = slot[size] = 0
    for part in range(parts + 1):
        if pin[part] == INSIDE | OUTSIDE:
            low = count
        elif pin[part] == INSIDE:
            low = max(low, last[part])
        elif pin[part] == OUTSIDE:
            high = min(high, first[part])
        elif first[part] < last[part]:
            blocked[first[part] + 1] += 1
            blocked[last[part] + 1] -= 1
    allowed = blocking = 0
    for size in range(count + 1):  # from here on, `blocked` counts the sizes allowed so far
        blocking += blocked[size]
        allowed += stop[size] != 0 and blocking == 0 and low < size <= high
        blocked[size] = allowed
    splits.segments[row] = 2 * allowed
    for part in range(parts):  # from here on, `first` is the segment
        size = first[part]
        free = last[part] < size and blocked[size] > blocked[size - 1]
        first[part] = 2 * blocked[size] - free
        if pin[part]:
            first[part] = 0 if pin[part] == INSIDE else 2 * allowed
        slot[first[part] + 1] += 1
    for segment in range(2 * allowed):
        slot[segment + 1] += slot[segment]
        splits.ends[row, segment] = slot[segment + 1]
    for part in range(parts):
        splits.order[row, slot[first[part]]] = part
        slot[first[part]] += 1


@kernel
def lay_out(
    graph: Graph,
    fixed: Fixed,
    triples: Indices,
    pins: Flags,
    splits: Splits,
    rooted: RootedTree,
    work: Ints,
    links: Indices,
) -> None:
    """Fill the rows of some links. O(n) for each small cut, and O(m) for each link.

    `triples` is CSR in one array: for each link, the other two of each three-link cut that no working path
    may cross three times. `pins[row, node]` may hold a node INSIDE the source's side, or OUTSIDE it.
    """
    count, parts = len(splits.part), len(splits.mass)
    ways = len(splits.segments) // len(graph.km)
    for link in links:
        own, across = splits.part[graph.source[link]], splits.part[graph.target[link]]
        for node in range(count):
            work[0, _FIRST, node], work[0, _LAST, node], work[2, _STOP, node] = count, 0, 0
            work[0, _PIN, node] = 0
        work[2, _STOP, count] = 1

        label = 0
        for word in range(fixed.label_words):
            label |= fixed.vectors[link, word]
        if label == 0:
            _note_cut(graph, fixed, link, -1, -1, work)
        for other in range(len(graph.km) if label else 0):
            word = 0
            while word < fixed.label_words and fixed.vectors[other, word] == fixed.vectors[link, word]:
                word += 1
            if word == fixed.label_words and other != link:
                _note_cut(graph, fixed, link, other, -1, work)
        for entry in range(triples[link], triples[link + 1], 2):
            second, third = triples[entry], triples[entry + 1]
            if fixed.status[second] != OUT and fixed.status[third] != OUT:
                _note_cut(graph, fixed, link, second, third, work)

        # A link that is IN cuts its own part in two. The source's piece counts as one more part.
        piece = 0
        if fixed.status[link] == IN:
            fixed.forest[link] = 0
            piece = root_tree(graph, fixed.forest, graph.source[link], rooted)
            fixed.forest[link] = 1
        splits.piece[link] = 0.0
        for index in range(piece):
            splits.piece[link] += splits.node_mass[rooted.order[index]]
            splits.part[rooted.order[index]] = parts
        for way in range(ways):
            row = ways * link + way
            for part in range(parts + 1):
                work[1, _FIRST, part], work[1, _LAST, part], work[1, _PIN, part] = count, 0, 0
            work[1, _PIN, parts if piece else own], work[1, _PIN, across] = INSIDE, OUTSIDE
            for node in range(count):
                part = splits.part[node]
                work[1, _FIRST, part] = min(work[1, _FIRST, part], work[0, _FIRST, node])
                work[1, _LAST, part] = max(work[1, _LAST, part], work[0, _LAST, node])
                work[1, _PIN, part] |= work[0, _PIN, node] | pins[row, node]
            _lay_out_row(splits, row, work)
        for index in range(piece):
            splits.part[rooted.order[index]] = own
