"""The best backup among those that are within a limit on the latency."""

from typing import NamedTuple

import numpy as np

from spinefast.kernels.core.casts import int64
from spinefast.kernels.core.graph import Floats, Graph, Indices
from spinefast.kernels.feasibility.rules import NONE, Rules, load_path
from spinefast.kernels.jit import internal_kernel, kernel
from spinefast.kernels.paths.detour import across
from spinefast.kernels.paths.dijkstra import ShortestPathTree, dijkstra, new_shortest_path_tree
from spinefast.kernels.routing.best_backup import BackupSearch, Sharing, best_backup, unavoidable_km
from spinefast.kernels.routing.listing import (
    WORTH_TRYING,
    Listing,
    Measure,
    begin_listing,
    new_listing,
    next_path,
)
from spinefast.kernels.routing.pair_losses import (
    SHARED,
    TIED,
    WORKING,
    PathPairs,
    backup_allowed,
    low_end_km,
    split_pair,
    write_pair,
)


class Timing(NamedTuple):
    """The links' latencies, and the workspace of `timely_backup`."""

    link_ms: Floats
    open_ms: Floats
    fastest: ShortestPathTree
    shortest: ShortestPathTree
    listing: Listing
    steps: int  # for the listing of one backup


def new_timing(graph: Graph, link_ms: Floats, steps: int) -> Timing:
    """Allocate a workspace."""
    trees = new_shortest_path_tree(graph), new_shortest_path_tree(graph)
    return Timing(link_ms, np.empty(len(link_ms)), *trees, new_listing(graph), steps)


@internal_kernel
def path_sum(of_link: Floats, links: Indices) -> float:
    """Add a figure up along a path."""
    total = 0.0
    for link in links:
        total += of_link[link]
    return total


@internal_kernel
def _try_backup(sharing: Sharing, search: BackupSearch, back: Indices, best_km: float) -> float:
    """Keep a backup, given from the target on, if its pair beats that loss. Return the better loss."""
    trial, best, first = search.trial, search.best, search.trial.starts[1]
    for position in range(len(back)):
        trial.links[first + position] = back[len(back) - 1 - position]
    trial.starts[2] = first + len(back)
    split_pair(sharing.elements, trial, 0, search.marks, search.parts)
    km = low_end_km(search.parts, sharing.loss_per_km)
    if km < best_km:
        write_pair(trial, best, 0)
    return min(km, best_km)


@internal_kernel
def timely_backup(
    sharing: Sharing, rules: Rules, search: BackupSearch, timing: Timing, length: int, limit_ms: float
) -> bool:
    """Do as `best_backup` among the backups within a limit, and say whether there is one.

    That answer is exact. If all are too slow, the fastest is given. Where the best backup is too slow, the
    others are listed, as far as the steps go.
    """
    graph, best, listing = sharing.graph, search.best, timing.listing
    target, source = int64(search.probe.nodes[0]), int64(search.probe.nodes[length])
    best_backup(sharing, rules, search, length, best.links[:0])
    if best.starts[2] == length or path_sum(timing.link_ms, best.links[length : best.starts[2]]) <= limit_ms:
        return bool(best.starts[2] > length)
    for link in range(len(graph.km)):
        timing.open_ms[link] = timing.link_ms[link] if search.open_km[link] < np.inf else np.inf
    dijkstra(graph, timing.open_ms, source, timing.fastest)
    node, found = target, 0
    while node != source:
        listing.links[found] = timing.fastest.via[node]
        node = across(graph, listing.links[found], node)
        found += 1
    best_km = _try_backup(sharing, search, listing.links[:found], np.inf)
    if timing.fastest.distance[target] > limit_ms:
        return False
    working_km = search.parts[WORKING] + search.parts[TIED] + search.parts[SHARED]
    forced_km, on_links_km = unavoidable_km(sharing, rules, search, length)
    dijkstra(graph, search.open_km, source, timing.shortest)
    km, ms = (
        Measure(search.open_km, timing.shortest.distance),
        Measure(timing.open_ms, timing.fastest.distance),
    )
    begin_listing(listing, km, target, timing.steps)
    while found and best_km > forced_km:
        allowed_km = backup_allowed(working_km - forced_km, best_km - forced_km, sharing.loss_per_km)
        found = next_path(graph, listing, km, ms, source, on_links_km + allowed_km * WORTH_TRYING, limit_ms)
        if found:
            best_km = _try_backup(sharing, search, listing.links[:found], best_km)
    return True


@kernel
def hasten_backups(
    sharing: Sharing,
    rules: Rules,
    search: BackupSearch,
    timing: Timing,
    targets: Indices,
    limit_ms: Floats,
    given: PathPairs,
    pairs: PathPairs,
) -> bool:
    """Copy pairs from one source, each with its timely backup; False if room ran out.

    They are written from `pairs.starts[0]` on. The search's tree must be grown from the source.
    """
    for row in range(len(targets)):
        working = given.links[given.starts[2 * row] : given.starts[2 * row + 1]]
        length = load_path(sharing.graph, working, targets[row], search.probe)
        if (
            not timely_backup(sharing, rules, search, timing, length, limit_ms[row])
            and rules.protection == NONE
        ):
            search.best.starts[2] = length  # a backup that nothing asks for must not break the limit
        if not write_pair(search.best, pairs, row):
            return False
    return True
