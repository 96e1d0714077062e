"""The cheapest levels that keep every path of a tree within a limit, by dynamic programming.

Each subtree keeps its Pareto list of (height, cost), as in Nemhauser and Ullmann's knapsack method (1969).
"""

from typing import NamedTuple

import numpy as np

from spinefast.kernels.core.graph import Flags, Floats, Graph, Ints, State, new_state
from spinefast.kernels.core.rooted_tree import RootedTree, root_tree
from spinefast.kernels.hardening.levels import LevelTable
from spinefast.kernels.jit import internal_kernel, kernel

FULL, UNFINISHED = -1.0, -2.0  # in place of a cost: the pool of labels is too small, or the work is spent
_PROGRESS = np.dtype(
    [
        ("done", "i8"),  # nodes; 0 starts afresh
        ("end", "i8"),  # of the labels in use
        ("spent", "f8"),  # by the cheapest labels of all the lists that are open
    ]
)
_AT_ONCE = 100_000  # labels that are made in one call
_NONE = -1
TALLEST, SECOND, OUTSIDE = range(3)


class Labels(NamedTuple):
    """A pool of labels, in which each list is a run by rising height and falling cost."""

    height: Floats
    cost: Floats
    left: Ints  # the label that it was made from, or _NONE
    right: Ints  # the label merged with that; or, below _NONE, the link and level that extend it
    span: Ints  # [node, begin or end]: the list of its subtree so far
    heights: Floats  # [unhardened or at the top level, TALLEST, SECOND or OUTSIDE, node]
    places: Ints  # a pointer for each level, and later a stack
    state: State


class Pruning(NamedTuple):
    """Which labels a list keeps."""

    most_km: float  # a higher one cannot keep the limit
    free_km: float  # up to this height the limit is kept whatever else is done, so only the cheapest counts
    most_cost: float
    thinning: float  # the least saving that is worth a label


def new_labels(graph: Graph, table: LevelTable, capacity: int) -> Labels:
    """Allocate a workspace for `cheapest_levels`."""
    count = len(graph.start) - 1
    capacity = max(capacity, count + 1)
    height, cost = np.empty((2, capacity))
    left, right = np.empty((2, capacity), np.int64)
    span, places = np.zeros((count, 2), np.int64), np.zeros(2 * count + table.km.shape[1], np.int64)
    return Labels(height, cost, left, right, span, np.zeros((2, 3, count)), places, new_state(_PROGRESS))


@internal_kernel
def outside_heights(km: Floats, rooted: RootedTree, end_km: Floats, level: int, heights: Floats) -> None:
    """Find, for each node, how far it is from its parent to the farthest end outside its subtree."""
    order, parent, via = rooted.order, rooted.parent, rooted.via
    for node in range(len(order)):
        heights[TALLEST, node], heights[SECOND, node] = end_km[node], -np.inf
    for index in range(len(order) - 1, 0, -1):
        node = order[index]
        above, height = parent[node], heights[TALLEST, node] + km[via[node], level]
        heights[SECOND, above] = max(heights[SECOND, above], min(heights[TALLEST, above], height))
        heights[TALLEST, above] = max(heights[TALLEST, above], height)
    for index in range(1, len(order)):
        node = order[index]
        above, height = parent[node], heights[TALLEST, node] + km[via[node], level]
        outside = heights[SECOND if height == heights[TALLEST, above] else TALLEST, above]
        if above != order[0]:
            outside = max(outside, heights[OUTSIDE, above] + km[via[above], level])
        heights[OUTSIDE, node] = outside


@internal_kernel
def _keep(
    labels: Labels, begin: int, end: int, pruning: Pruning, height: float, cost: float, left: int, right: int
) -> int:
    """Offer a label, no lower than the last, to the list from `begin` to `end`. Return the new end."""
    if cost > pruning.most_cost:
        return end
    if end > begin:
        replaces = height <= max(labels.height[end - 1], pruning.free_km)
        if cost >= labels.cost[end - 1] - (0.0 if replaces or cost == 0 else pruning.thinning):
            return end
        end -= replaces
    labels.height[end], labels.cost[end], labels.left[end], labels.right[end] = height, cost, left, right
    return end + 1


@internal_kernel
def _extend(table: LevelTable, labels: Labels, node: int, link: int, begin: int, pruning: Pruning) -> int:
    """Write a node's list, extended by each level of its link, from `begin` on. Return its end."""
    places, end = labels.places, begin
    for level in range(table.top[link] + 1):
        places[level] = labels.span[node, 0]
    while True:
        lowest, height = _NONE, np.inf
        for level in range(table.top[link] + 1):
            if places[level] < labels.span[node, 1]:
                here = labels.height[places[level]] + table.km[link, level]
                if here < height:
                    lowest, height = level, here
        if lowest == _NONE or height > pruning.most_km:
            return end
        label = places[lowest]
        places[lowest] += 1
        cost, choice = labels.cost[label] + table.cost[link, lowest], link * table.km.shape[1] + lowest
        end = _keep(labels, begin, end, pruning, height, cost, label, _NONE - 1 - choice)


@internal_kernel
def _merge(labels: Labels, node: int, first: int, last: int, limit_km: float, pruning: Pruning) -> int:
    """Write a node's list, merged with the list from `first` to `last`, from `last` on. Return its end.

    Each label, as the higher of two, takes the cheapest partner that is no higher and keeps the limit.
    """
    heights, begin, stop = labels.height, labels.span[node, 0], labels.span[node, 1]
    old, new, end = begin, first, last
    old_partner, new_partner = first - 1, begin - 1
    while old < stop or new < last:
        if new == last or (old < stop and heights[old] <= heights[new]):
            label, partner, low, high = old, old_partner, first, last
            old += 1
        else:
            label, partner, low, high = new, new_partner, begin, stop
            new += 1
        height = heights[label]
        most = min(height, limit_km - height)
        while partner + 1 < high and heights[partner + 1] <= most:
            partner += 1
        while partner >= low and heights[partner] > most:
            partner -= 1
        old_partner, new_partner = (partner, new_partner) if low == first else (old_partner, partner)
        if partner >= low:
            end = _keep(
                labels, last, end, pruning, height, labels.cost[label] + labels.cost[partner], label, partner
            )
    return end


@internal_kernel
def _trace(labels: Labels, label: int, width: int, levels: Ints) -> None:
    """Read off the level of each link from the labels that a label was made from."""
    for link in range(len(levels)):
        levels[link] = 0
    stack, size = labels.places, 1
    stack[0] = label
    while size:
        size -= 1
        left, right = labels.left[stack[size]], labels.right[stack[size]]
        if right < _NONE:
            levels[(_NONE - 1 - right) // width] = (_NONE - 1 - right) % width
        for earlier in (left, right):
            if earlier > _NONE:
                stack[size] = earlier
                size += 1


@internal_kernel
def _start(
    graph: Graph, table: LevelTable, tree: Flags, end_km: Floats, rooted: RootedTree, labels: Labels
) -> None:
    """Give each node a list of itself alone."""
    count = root_tree(graph, tree, 0, rooted)
    outside_heights(table.km, rooted, end_km, 0, labels.heights[0])
    outside_heights(table.km, rooted, end_km, table.km.shape[1] - 1, labels.heights[1])
    for node in range(count):
        labels.height[node], labels.cost[node] = end_km[node], 0.0
        labels.left[node] = labels.right[node] = _NONE
        labels.span[node, 0], labels.span[node, 1] = node, node + 1
    labels.state[0]["end"], labels.state[0]["spent"] = count, 0.0


@kernel
def cheapest_levels(
    graph: Graph,
    table: LevelTable,
    tree: Flags,
    end_km: Floats,
    limit_km: float,
    most_cost: float,
    thinning: float,
    rooted: RootedTree,
    labels: Labels,
    levels: Ints,
) -> tuple[float, int]:
    """Fill `levels`, and return their cost and the number of labels made; infinity if above `most_cost`.

    A path adds `end_km` at each of its ends, which is minus infinity for a node where no demand ends. The
    cost is the least if `thinning` is 0, and otherwise within twice that of it for each link. After
    UNFINISHED, the next call must have the same arguments, and goes on.
    """
    state, span = labels.state[0], labels.span
    if not state["done"]:
        _start(graph, table, tree, end_km, rooted, labels)
    done, first, end, spent = state["done"], state["end"], state["end"], state["spent"]
    state["done"] = 0
    for index in range(len(span) - 1 - done, 0, -1):
        if end - first > _AT_ONCE:
            state["done"], state["end"], state["spent"] = len(span) - 1 - index, end, spent
            return UNFINISHED, end - first
        node = rooted.order[index]
        above, link = rooted.parent[node], rooted.via[node]
        extended = (span[node, 1] - span[node, 0]) * (table.top[link] + 1)
        if end + 2 * extended + span[above, 1] - span[above, 0] > len(labels.cost):
            return FULL, end - first
        spent -= labels.cost[span[node, 1] - 1]
        free_km, most_km = (
            limit_km - labels.heights[0, OUTSIDE, node],
            limit_km - labels.heights[1, OUTSIDE, node],
        )
        middle = _extend(
            table, labels, node, link, end, Pruning(most_km, free_km, most_cost - spent, thinning)
        )
        spent -= labels.cost[span[above, 1] - 1]
        end = _merge(
            labels, above, end, middle, limit_km, Pruning(np.inf, -np.inf, most_cost - spent, thinning)
        )
        if end == middle:
            return np.inf, end - first
        span[above, 0], span[above, 1] = middle, end
        spent += labels.cost[end - 1]
    _trace(labels, end - 1, table.km.shape[1], levels)
    cost: float = labels.cost[end - 1]
    return cost, end - first
