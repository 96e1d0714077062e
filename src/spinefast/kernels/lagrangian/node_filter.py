"""Domain filtering for node protection: the nodes whose path is a trap unless they keep to one side."""

from spinefast.kernels.core.graph import Flags, Graph, Indices, Ints
from spinefast.kernels.core.rooted_tree import RootedTree, root_tree
from spinefast.kernels.feasibility.rules import BACKED, BRIDGE, Rules
from spinefast.kernels.jit import internal_kernel, kernel
from spinefast.kernels.lagrangian.propagate import Fixed
from spinefast.kernels.lagrangian.splits import INSIDE, OUTSIDE

_NUMBER, _LOW, _ARC, _PARENT, _ORDER = range(5)  # rows of the workspace
_UNSEEN, _REMOVED = -1, -2


@internal_kernel
def _two_ways(graph: Graph, near: int, end: int, work: Ints) -> None:
    """Set `_LOW` to zero for the nodes that have node-disjoint paths to `near` and to `end`.

    They are those on a cycle with a link imagined between the two, which one depth-first search shows.
    """
    number, low, parent, order = work[_NUMBER], work[_LOW], work[_PARENT], work[_ORDER]
    number[near], number[end], low[near], low[end] = 0, 1, 0, 0
    parent[end], work[_ARC, end] = near, graph.start[end]
    node, seen = end, 2
    while node != near:
        arc = work[_ARC, node]
        if arc == graph.start[node + 1]:
            low[parent[node]] = min(low[parent[node]], low[node])
            node = parent[node]
            continue
        work[_ARC, node] += 1
        other = graph.neighbor[arc]
        if number[other] >= 0:
            low[node] = min(low[node], number[other])
        elif number[other] == _UNSEEN:
            number[other] = low[other] = seen
            order[seen], parent[other], work[_ARC, other] = other, node, graph.start[other]
            node = other
            seen += 1
    for index in range(2, seen):
        node = order[index]
        low[node] = low[parent[node]] != 0 or low[node] >= number[parent[node]]


@kernel
def filter_by_node_cuts(
    graph: Graph, rules: Rules, fixed: Fixed, rooted: RootedTree, work: Ints, pins: Flags, links: Indices
) -> None:
    """Add to `pins[row, node]` for some links. O(m) for each node of the forest beyond either end.

    A node on the near side reaches each node beyond the link over a path that is already fixed from the
    link on. It needs one way to the link and another to that node, and both must keep off the fixed path.
    Only the link's own block is looked at, where no node is exempt.
    """
    ways, count = len(pins) // len(graph.km), len(fixed.leader)
    for link in links:
        block, kept = rules.block[link], fixed.forest[link]
        fixed.forest[link] = 0
        for side in range(2 * (block != BRIDGE)):
            near = graph.target[link] if side else graph.source[link]
            beyond = graph.source[link] ^ graph.target[link] ^ near
            for index in range(1, root_tree(graph, fixed.forest, beyond, rooted)):
                end = node = rooted.order[index]
                if (
                    rules.all_pairs
                    and rooted.size[end] > 1
                    and rules.block[rooted.via[rooted.order[index + 1]]] == block
                ):
                    continue  # a longer path asks more
                for other in range(count):
                    work[_NUMBER, other], work[_LOW, other] = _UNSEEN, 1
                while node != beyond and rules.block[rooted.via[node]] == block:
                    node = rooted.parent[node]
                    work[_NUMBER, node] = _REMOVED
                if node != beyond:
                    continue
                _two_ways(graph, near, end, work)
                for other in range(count):
                    if work[_LOW, other] and (rules.all_pairs or rules.listed[other, end] == BACKED):
                        for arc in range(graph.start[other], graph.start[other + 1]):
                            if rules.block[graph.link[arc]] == block:
                                for row in range(ways * link, ways * link + ways):
                                    pins[row, other] |= INSIDE if side else OUTSIDE
        fixed.forest[link] = kept
