"""The figures of a network in the paper's Tables 1 and 2."""

import heapq
import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from spinefast.algorithms.gaps import path_gaps
from spinefast.kernels.paths.dijkstra import dijkstra, new_shortest_path_tree
from spinefast.model.layout import layout_of
from spinefast.model.network import Network
from spinefast.model.problem import MAX_NODES

_EXACT_DIGITS = 11  # a logarithm gives a count of this many digits to the last one
_SPARSE_DEGREE = 24  # past this, a dense determinant is quicker than removing nodes one by one


class Statistics(NamedTuple):
    """The figures from `diameter_hops` on concern every pair, and are None above MAX_NODES nodes."""

    nodes: int
    links: int
    bridges: int
    mean_degree: float
    mean_length_km: float
    total_length_km: float
    default_trees: int
    diameter_hops: int | None = None
    log10_spanning_trees: float | None = None
    spanning_trees: int | None = None  # only where it is exact
    log10_share_tried: float | None = None  # of all spanning trees, by the heuristic's default number
    least_gap_km: float | None = None  # the gaps are None on a tree
    mean_gap_km: float | None = None
    largest_gap_km: float | None = None


def default_trees(network: Network) -> int:
    """Return the number of trees that the paper's heuristic tries."""
    return len(network.nodes) * len(network.links)


def statistics(network: Network, progress: Callable[[float], None] = lambda done: None) -> Statistics:
    """Measure a network. `progress` is told the finished share between slices, and may raise to stop."""
    nodes, links = len(network.nodes), len(network.links)
    total_km = math.fsum(link.length_km for link in network.links)
    tried = default_trees(network)
    figures = Statistics(
        nodes, links, len(network.bridges), 2 * links / nodes, total_km / links, total_km, tried
    )
    if nodes > MAX_NODES:
        return figures

    digits = _log_tree_count(network) / math.log(10)
    figures = figures._replace(
        diameter_hops=_diameter(network, lambda done: progress(done / 4)),
        log10_spanning_trees=digits,
        spanning_trees=round(10**digits) if digits <= _EXACT_DIGITS else None,
        log10_share_tried=min(0.0, math.log10(tried) - digits),
    )
    gaps = path_gaps(network, lambda _, done: progress((1 + 3 * done) / 4))
    if gaps is None:
        return figures
    return figures._replace(
        least_gap_km=gaps.least_km, mean_gap_km=gaps.mean_km, largest_gap_km=gaps.largest_km
    )


def _diameter(network: Network, progress: Callable[[float], None]) -> int:
    graph, count = layout_of(network).graph, len(network.nodes)
    hops, paths_tree = np.ones(len(network.links)), new_shortest_path_tree(graph)
    longest = 0
    for root in range(count):
        dijkstra(graph, hops, root, paths_tree)
        longest = max(longest, int(paths_tree.distance[paths_tree.order[-1]]))
        progress(root / count)
    return longest


def _log_tree_count(network: Network) -> float:
    """The matrix-tree theorem (Kirchhoff, 1847): log det of the Laplacian without one node.

    Gaussian elimination, fewest neighbours first: a node's star becomes a mesh among its neighbours.
    """
    graph = layout_of(network).graph
    stars: dict[int, dict[int, float]] = {node: {} for node in range(len(network.nodes))}
    for source, target in zip(graph.source.tolist(), graph.target.tolist(), strict=True):
        stars[source][target] = stars[target][source] = stars[source].get(target, 0.0) + 1
    waiting = sorted((len(star), node) for node, star in stars.items())
    logarithms = []
    while len(stars) > 1 and waiting[0][0] <= _SPARSE_DEGREE:
        degree, node = heapq.heappop(waiting)
        if node not in stars or len(stars[node]) != degree:
            continue
        star = stars.pop(node)
        pivot = sum(star.values())
        logarithms.append(math.log(pivot))
        for neighbor, weight in star.items():
            mesh = stars[neighbor]
            del mesh[node]
            for other in star.keys() - {neighbor}:
                mesh[other] = mesh.get(other, 0.0) + weight * star[other] / pivot
            heapq.heappush(waiting, (len(mesh), neighbor))
    row = {node: index for index, node in enumerate(stars)}
    laplacian = np.zeros((len(row), len(row)))
    for node, star in stars.items():
        laplacian[row[node], [row[other] for other in star]] = [-weight for weight in star.values()]
        laplacian[row[node], row[node]] = sum(star.values())
    return math.fsum(logarithms) + float(np.linalg.slogdet(laplacian[1:, 1:])[1])
