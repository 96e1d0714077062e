"""Both objectives of a spanning tree."""

from typing import NamedTuple

import numpy as np

from spinefast.kernels.core.casts import int64
from spinefast.kernels.core.graph import Floats, Graph, Indices
from spinefast.kernels.core.rooted_tree import RootedTree
from spinefast.kernels.jit import internal_kernel, kernel


class DemandPairs(NamedTuple):
    """Listed demands. None at all stands for every pair, with weight 1."""

    source: Indices
    target: Indices
    weight: Floats
    end_km: Floats = np.zeros(0)  # per node: what a path that ends there adds; empty if no node fails
    mass: Floats = np.zeros(0)  # per node, if each pair weighs the product of its ends'; otherwise empty


ALL_PAIRS = DemandPairs(np.zeros(0, np.uint32), np.zeros(0, np.uint32), np.zeros(0))


@internal_kernel
def _distances_from(graph: Graph, rooted: RootedTree, source: int) -> None:
    """Overwrite `rooted.km` with the length of each node's path from a source."""
    order, parent, via, _, km = rooted
    for node in order:
        km[node] = -1.0
    km[source] = 0.0
    while source != order[0]:
        km[parent[source]] = km[source] + graph.km[via[source]]
        source = int64(parent[source])
    for node in order:
        if km[node] < 0:
            km[node] = km[parent[node]] + graph.km[via[node]]


@internal_kernel
def _measure_listed(graph: Graph, pairs: DemandPairs, rooted: RootedTree) -> tuple[float, float]:
    """Each demand climbs its path, unless many in a row have one source and can share its distances."""
    order, parent, via, size, distance = rooted
    total = longest = 0.0
    known, many = -1, 2 + len(order) // 8
    for demand in range(len(pairs.weight)):
        low, high = pairs.source[demand], pairs.target[demand]
        km = pairs.end_km[low] + pairs.end_km[high] if len(pairs.end_km) else 0.0
        if low != known and demand + many < len(pairs.weight) and pairs.source[demand + many] == low:
            known = int64(low)
            _distances_from(graph, rooted, known)
        if low == known:
            km, low = km + distance[high], high
        while low != high:
            if size[low] > size[high]:
                low, high = high, low
            km += graph.km[via[low]]
            low = parent[low]
        total += km * pairs.weight[demand]
        longest = max(longest, km)
    return total, longest


@kernel
def measure(graph: Graph, pairs: DemandPairs, rooted: RootedTree) -> tuple[float, float]:
    """Return the weighted total of the working paths and the longest one, and overwrite `rooted.km`.

    Both include what the paths' ends add. O(n) if weights are a product: a link carries the mass on one
    side times that on the other.
    """
    order, parent, via, size, figure = rooted
    count, total, longest = len(order), 0.0, 0.0
    nodes_fail, massive = len(pairs.end_km) > 0, len(pairs.mass) > 0
    if len(pairs.weight) > 0 and not massive:
        return _measure_listed(graph, pairs, rooted)

    for node in range(count):  # first the figure is the mass below a node
        figure[node] = pairs.mass[node] if massive else size[node]
    for index in range(count - 1 if massive else 0, 0, -1):
        figure[parent[order[index]]] += figure[order[index]]
    whole = figure[order[0]]
    for index in range(count - 1, 0, -1):
        child = order[index]
        total += graph.km[via[child]] * figure[child] * (whole - figure[child])
    for node in range(count):  # and then its height over the ends of demands
        mass, end_km = pairs.mass[node] if massive else 1.0, pairs.end_km[node] if nodes_fail else 0.0
        total += end_km * mass * (whole - mass)
        figure[node] = end_km if mass > 0 else -np.inf
    for index in range(count - 1, 0, -1):
        child, km = order[index], graph.km[via[order[index]]]
        longest = max(longest, figure[parent[child]] + km + figure[child])
        figure[parent[child]] = max(figure[parent[child]], km + figure[child])
    return total, longest
