"""Whether a tree crosses a cut of the pool, and how many demands that traps.

An odd cut is crossed when its links lie on one path of the tree. It is given by chains, the runs of links
through nodes of degree two: a whole chain is crossed by any of its links, and a broken one only by its first
or its last, at an end of the path. A separator is a set of nodes; it is crossed by a path that runs through
them all, from one of its sides to the other. A cut that risk groups close is given in the same way, by the
links that share a group with its own.
"""

from typing import NamedTuple

from spinefast.kernels.core.casts import int64
from spinefast.kernels.core.graph import Flags, Floats, Graph, Indices, Ints
from spinefast.kernels.jit import inlined_kernel, internal_kernel
from spinefast.kernels.pool.preorder import PreorderTree, between, holds, terminals_beyond, toward

END, NEXT, LINK = 0, 2, 4  # columns of a chain, each for both its ends: the node, its neighbour, their link
NO_SIDE = 2  # of the nodes outside a separator's block, or that a risk group cuts off anyway
APART = -1  # in place of a path's end: no path crosses the cut


class Pool(NamedTuple):
    """Cuts as arrays, with one annealer's penalties on them."""

    chains: Ints  # the network's chains, then each link as a chain of its own
    chain_of: Indices  # per link
    gaps: Ints  # per chain: its links that are not in the tree
    start: Indices  # per cut, and one more
    members: Indices  # chains, or a separator's nodes
    is_separator: Flags  # per cut
    side_row: Ints  # per cut: its row of `sides`, or -1 if any path over its members is a trap
    sides: Flags  # [row, node]
    node_start: Indices  # per node, and one more
    node_cuts: Indices  # the cuts with a member that ends at each node
    weight: Floats  # per cut
    trapped: Floats  # [now or on trial, cut]: the demands that it traps, or -1 if no path crosses it
    crossed: Indices  # [now or on trial]: the cuts that some path crosses
    seen: Ints  # per cut: the last trial that looked at it


@inlined_kernel
def _extend(tree: PreorderTree, one: int, other: int, node: int) -> tuple[int, int]:
    """Return the ends of the shortest path that holds a path and a node; the first is APART if none does."""
    if one == APART or between(tree, node, one, other):
        return one, other
    if between(tree, one, node, other):
        return node, other
    return (one, node) if between(tree, other, one, node) else (APART, other)


@internal_kernel
def _demands_across(tree: PreorderTree, demands: Graph | None, one: int, other: int, most: float) -> float:
    """Count, up to `most`, the demands whose path holds the one between two nodes."""
    inner_one, inner_other = toward(tree, one, other), toward(tree, other, one)
    count = terminals_beyond(tree, inner_one, one) * terminals_beyond(tree, inner_other, other)
    if demands is not None and count > 0:
        count, size = 0.0, tree.rooted.size
        if size[other] < size[one]:  # at most one end is above the other, and it has the larger subtree
            one, other, inner_other = other, one, inner_one
        is_above = tree.place[other] < tree.place[inner_other]
        for place in range(tree.place[one], tree.place[one] + size[one]):
            node = tree.rooted.order[place]
            for arc in range(demands.start[node], demands.start[node + 1]):
                if holds(tree, inner_other if is_above else other, demands.neighbor[arc]) != is_above:
                    count += demands.km[demands.link[arc]]
            if count >= most:
                break
    return count


@internal_kernel
def _cross_cut(
    tree: PreorderTree, pool: Pool, demands: Graph | None, cut: int, most: float
) -> tuple[float, int, int]:
    chains, gaps, chosen = pool.chains, pool.gaps, tree.chosen
    members = pool.members[pool.start[cut] : pool.start[cut + 1]]
    broken = 0
    for chain in members:
        if gaps[chain]:
            broken += 1 if chosen[chains[chain, LINK]] or chosen[chains[chain, LINK + 1]] else 3
    trapped, first, last = -1.0, APART, APART
    for ways in range(1 << broken if broken <= 2 else 0):
        one = other = APART
        for chain in members:
            way = ways & 1 if gaps[chain] else 0
            ways >>= 1 if gaps[chain] else 0
            near, far = chains[chain, END + way], chains[chain, NEXT + way if gaps[chain] else END + 1]
            if other == APART:
                one, other = near, far
            else:
                for node in (near, far):
                    one, other = _extend(tree, one, other, node)
            if one == APART or not chosen[chains[chain, LINK + way]]:
                one = APART
                break
        if one == APART:
            continue
        ends = one, other
        for chain in members:  # of a whole chain at an end, the path needs the innermost link alone
            for way in range(0 if gaps[chain] else 2):
                one = chains[chain, NEXT + 1 - way] if ends[0] == chains[chain, END + way] else one
                other = chains[chain, NEXT + 1 - way] if ends[1] == chains[chain, END + way] else other
        row = pool.side_row[cut]
        if row >= 0 and pool.sides[row, one] + pool.sides[row, other] != 1:
            continue
        count = _demands_across(tree, demands, one, other, most)
        trapped = max(trapped, 0.0) + count
        if count > 0:
            first, last = one, other
    return trapped, first, last


@internal_kernel
def _cross_separator(
    graph: Graph, tree: PreorderTree, pool: Pool, demands: Graph | None, cut: int, most: float
) -> tuple[float, int, int]:
    one = other = int64(pool.members[pool.start[cut]])
    for member in range(pool.start[cut] + 1, pool.start[cut + 1]):
        one, other = _extend(tree, one, other, int64(pool.members[member]))
    if one == APART:
        return -1.0, APART, APART
    side, inner_one, inner_other = (
        pool.sides[pool.side_row[cut]],
        toward(tree, one, other),
        toward(tree, other, one),
    )
    trapped, first, last = -1.0, APART, APART
    for arc in range(graph.start[one], graph.start[one + 1]):
        before = int64(graph.neighbor[arc])
        if tree.chosen[graph.link[arc]] and before != inner_one:
            for onward in range(graph.start[other], graph.start[other + 1]):
                after = int64(graph.neighbor[onward])
                if (
                    tree.chosen[graph.link[onward]]
                    and after != inner_other
                    and side[before] + side[after] == 1
                ):
                    count = _demands_across(tree, demands, before, after, most)
                    trapped = max(trapped, 0.0) + count
                    if count > 0:
                        first, last = before, after
    return trapped, first, last


@inlined_kernel
def cross(
    graph: Graph, tree: PreorderTree, pool: Pool, demands: Graph | None, cut: int, most: float
) -> tuple[float, int, int]:
    """Return the demands that a cut traps, up to `most`, and the ends of a path that crosses it.

    The count is -1 where no path crosses the cut. `demands` is None if every two terminals are one;
    otherwise its `km` has what each demand counts for.
    """
    if not pool.is_separator[cut]:
        trapped, one, other = _cross_cut(tree, pool, demands, cut, most)
    else:
        trapped, one, other = _cross_separator(graph, tree, pool, demands, cut, most)
    return min(trapped, most), one, other
