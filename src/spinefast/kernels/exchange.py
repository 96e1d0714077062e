"""How much a minimum spanning tree's cost rises if a link is forced in, or out."""

import numpy as np

from spinefast.kernels.graph import Flags, Floats, Graph
from spinefast.kernels.jit import kernel
from spinefast.kernels.propagate import FREE
from spinefast.kernels.tree import Hung


@kernel
def exchange_costs(graph: Graph, status: Flags, tree: Flags, hung: Hung, cost: Floats, rise: Floats) -> None:
    """Fill `rise` for each free link with the cheapest exchange that changes it. O(m * depth)."""
    for link in range(len(status)):
        rise[link] = np.inf
    for link in range(len(status)):
        if status[link] != FREE or tree[link]:
            continue
        low, high = graph.source[link], graph.target[link]
        while low != high:
            if hung.size[low] > hung.size[high]:
                low, high = high, low
            other = hung.via[low]
            if status[other] == FREE:
                rise[link] = min(rise[link], cost[link] - cost[other])
                rise[other] = min(rise[other], cost[link] - cost[other])
            low = hung.parent[low]
