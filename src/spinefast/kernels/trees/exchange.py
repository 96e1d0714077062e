"""How much a minimum spanning tree's cost rises if a link is forced in, or out."""

import numpy as np

from spinefast.kernels.core.graph import Flags, Floats, Graph
from spinefast.kernels.core.rooted_tree import RootedTree
from spinefast.kernels.feasibility.rules import IN, OUT
from spinefast.kernels.jit import kernel


@kernel
def exchange_costs(
    graph: Graph, status: Flags, tree: Flags, rooted: RootedTree, cost: Floats, rise: Floats
) -> None:
    """Fill `rise` for each free link with the cheapest exchange that changes it. O(m * depth).

    The tree may have been chosen before some links were fixed. One that is fixed against it counts as free,
    as the tree would else not be the cheapest that the exchanges lead from, and a rise could be too high.
    """
    for link in range(len(status)):
        rise[link] = np.inf
    for link in range(len(status)):
        if status[link] == OUT or tree[link]:
            continue
        low, high = graph.source[link], graph.target[link]
        while low != high:
            if rooted.size[low] > rooted.size[high]:
                low, high = high, low
            other = rooted.via[low]
            if status[other] != IN:
                rise[link] = min(rise[link], cost[link] - cost[other])
                rise[other] = min(rise[other], cost[link] - cost[other])
            low = rooted.parent[low]
