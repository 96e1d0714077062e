"""Every demand's best backup, sought in the course of the walk down the spine.

The walk's labels are the distances from the source once the working path is closed. They guide each search
of `best_backup` far better than the distances in the whole network do.
"""

import numpy as np

from spinefast.kernels.core.casts import int64
from spinefast.kernels.core.graph import Flags, Indices
from spinefast.kernels.feasibility.rules import Rules, trace_path
from spinefast.kernels.jit import kernel
from spinefast.kernels.routing.best_backup import BackupSearch, Sharing, best_backup
from spinefast.kernels.routing.pair_losses import PathPairs
from spinefast.kernels.routing.walk import TARGET, Walk, begin_walk, step_down, trace_backup, write_walked


@kernel
def walk_best_backups(
    sharing: Sharing,
    rules: Rules,
    cutting: Flags,
    targets: Indices,
    walk: Walk,
    search: BackupSearch,
    pairs: PathPairs,
) -> bool:
    """Do as `walk_spine`, with the best backup in place of the shortest. The search has the walk's tree."""
    rooted, (distance, via, _, _, _), changes, _, visits, trails = walk
    graph, (starts, links), order, free = sharing.graph, search.best, rooted.order, len(trails)
    source = at = int64(order[0])
    begin_walk(rooted, targets, visits, changes.closed, via)
    for place in range(1, len(order)):
        node = int64(order[place])
        visit = visits[node]
        if not visit["role"]:
            continue
        if free < len(order) or not step_down(graph, rules, cutting, walk, at, node):
            return False
        at, visit["last"] = node, free
        if visit["role"] == TARGET and distance[node] < np.inf:
            shortest = trails[trace_backup(graph, via, source, node, trails, free) : free]
            best_backup(sharing, rules, search, trace_path(rooted, node, search.probe), shortest)
            free -= starts[2] - starts[1]
            for position in range(starts[2] - starts[1]):
                trails[free + position] = links[starts[1] + position]
        visit["first"] = free
    return write_walked(rooted, visits, trails, targets, pairs)
