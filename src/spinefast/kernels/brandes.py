"""Brandes's link betweenness: the shortest paths are counted, and never walked."""

from spinefast.kernels.detour import allowance
from spinefast.kernels.dijkstra import Reach, dijkstra
from spinefast.kernels.graph import Floats, Graph, Indices
from spinefast.kernels.jit import kernel, step

_ROUNDING = 1e-13  # an excess this small, relatively, stays a tie along a path of thousands of links
_MOST_PATHS = 1e250


@step
def weight_of(weights: Floats, source: int, target: int) -> float:
    """Return a pair's weight, or 0 if the source is its higher end, so that each pair counts once."""
    if target <= source:
        return 0.0
    weight: float = weights[source, target] if len(weights) else 1.0
    return weight


@step
def has_demands(weights: Floats, source: int) -> bool:
    """Say whether any pair counts from this source."""
    for target in range(source + 1, len(weights)):
        if weights[source, target] > 0:
            return True
    return len(weights) == 0


@kernel
def brandes(
    graph: Graph,
    weights: Floats,
    first: int,
    last: int,
    reach: Reach,
    tight: Indices,
    sums: Floats,
    shares: Floats,
) -> int:
    """Add to `shares` the paths from the sources `first` to `last - 1`, and return the first one not done.

    The arcs on shortest paths must form an acyclic graph in which every path is a shortest one. It stops at
    a source where that is in doubt: by a link of length zero, or by lengths that nearly tie.
    `tight` has two rows of a cell per arc, and `sums` two of a cell per node. O(m log m) for each source.
    """
    distance, order = reach.distance, reach.order
    arcs, tails, paths, owed = tight[0], tight[1], sums[0], sums[1]
    for source in range(first, last):
        if not has_demands(weights, source):
            continue
        dijkstra(graph, graph.km, source, reach)
        slack = allowance(distance[order[-1]], 0.0)
        count = 0
        for node in order:
            paths[node] = 0.0
            for arc in range(graph.start[node], graph.start[node + 1]):
                arcs[count], tails[count] = arc, node
                count += distance[node] + graph.km[graph.link[arc]] - distance[graph.neighbor[arc]] <= slack
        paths[source] = 1.0
        for index in range(count):
            tail, head = tails[index], graph.neighbor[arcs[index]]
            excess = distance[tail] + graph.km[graph.link[arcs[index]]] - distance[head]
            paths[head] += paths[tail]
            if distance[head] <= distance[tail] or excess > _ROUNDING * distance[head]:
                return source
        for target in range(len(order)):
            if paths[target] > _MOST_PATHS:
                return source
            owed[target] = weight_of(weights, source, target) / paths[target]
        for index in range(count - 1, -1, -1):
            tail, head = tails[index], graph.neighbor[arcs[index]]
            shares[graph.link[arcs[index]]] += paths[tail] * owed[head]
            owed[tail] += owed[head]
    return last
