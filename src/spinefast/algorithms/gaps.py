"""The gaps between each pair's first and second shortest paths: the paper's Table 2."""

import math
from typing import NamedTuple

import numpy as np

from spinefast.errors import LimitError
from spinefast.kernels.paths.detour import new_detour
from spinefast.kernels.paths.dijkstra import new_shortest_path_tree
from spinefast.kernels.paths.gaps import gaps_to
from spinefast.model.layout import layout_of
from spinefast.model.network import Network
from spinefast.runtime.scheduler import Watch, unwatched


class Gaps(NamedTuple):
    """In equivalent km, over the pairs that have a second path."""

    least_km: float
    mean_km: float
    largest_km: float


def path_gaps(network: Network, watch: Watch = unwatched) -> Gaps | None:
    """Return the gaps, or None if the network is a tree. Raises `LimitError` if the watch stops it.

    A second shortest path is the best deviation from the first, as in Yen's algorithm (Yen, 1971).
    """
    graph, count = layout_of(network).graph, len(network.nodes)
    workspace = graph.km.copy(), new_shortest_path_tree(graph), new_detour(graph), np.empty(count)
    rows: list[tuple[int, float, float, float]] = []
    for target in range(1, count):
        if rows and watch("measuring gaps", target / count):
            raise LimitError(
                f"stopped while measuring the gaps between the paths of {network.name}, which set the "
                "default δ; give δ with --delta, or raise --time-limit"
            )
        rows.append(gaps_to(graph, layout_of(network).cycle_space.block, target, *workspace))
    pairs, totals, least, largest = zip(*rows, strict=True)
    return Gaps(min(least), math.fsum(totals) / sum(pairs), max(largest)) if any(pairs) else None
