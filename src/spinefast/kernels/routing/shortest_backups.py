"""The backups of releases up to 1.1: each the shortest allowed path, with ties falling as they did."""

import numpy as np

from spinefast.kernels.core.casts import int64
from spinefast.kernels.core.graph import Graph, Indices
from spinefast.kernels.core.rooted_tree import RootedTree
from spinefast.kernels.feasibility.rules import Rules, backup_costs, trace_path
from spinefast.kernels.jit import kernel
from spinefast.kernels.paths.detour import seek
from spinefast.kernels.routing.best_backup import BackupSearch
from spinefast.kernels.routing.pair_losses import PathPairs


@kernel
def shortest_backups(
    graph: Graph, rules: Rules, rooted: RootedTree, targets: Indices, search: BackupSearch, pairs: PathPairs
) -> bool:
    """Write the paths from the root to each target, from `pairs.starts[0]` on; False if room ran out.

    The search's tree must be grown from the root. One A* search for each demand.
    """
    (starts, links), probe, km = pairs, search.probe, search.open_km
    distance, toward = search.paths_tree.distance, search.paths_tree.via
    source, written = int64(rooted.order[0]), starts[0]
    for index in range(len(targets)):
        if written + 2 * len(rooted.order) > len(links):
            return False
        target = int64(targets[index])
        length = trace_path(rooted, target, probe)
        backup_costs(graph, rules, probe, length, km)
        found, _ = seek(graph, km, km, distance, toward, target, source, np.inf, search.detour)
        for position in range(length):
            links[written + position] = probe.links[length - 1 - position]
        written = starts[2 * index + 1] = written + length
        for position in range(found):
            links[written + position] = search.detour.trail[position]
        written = starts[2 * index + 2] = written + found
    return True
