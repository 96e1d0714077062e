"""The most available pair of paths between two nodes, with no spine to follow.

Working paths are listed, each with its best backup. Two paths have at least the km of the least disjoint
flow between them, so the nearer the shorter one comes to half of that, the higher their product: the
listing stops where that passes the best pair so far.
"""

from typing import NamedTuple

import numpy as np

from spinefast.kernels.core.casts import int64
from spinefast.kernels.core.graph import Flags, Floats, Graph, Indices
from spinefast.kernels.feasibility.rules import NONE, Rules, load_path
from spinefast.kernels.jit import internal_kernel, kernel
from spinefast.kernels.paths.detour import seek
from spinefast.kernels.routing.best_backup import BackupSearch, Sharing, unavoidable_km
from spinefast.kernels.routing.disjoint_flow import Flow, disjoint_flow, new_flow
from spinefast.kernels.routing.listing import (
    STEPS_EACH,
    WORTH_TRYING,
    Listing,
    Measure,
    begin_listing,
    new_listing,
    next_path,
)
from spinefast.kernels.routing.pair_losses import (
    BACKUP,
    SAME_LOSS,
    SHARED,
    TIED,
    WORKING,
    PathPairs,
    backup_allowed,
    low_end_km,
    shorter_path_km,
    split_pair,
    write_pair,
)
from spinefast.kernels.routing.timely_backup import Timing, path_sum, timely_backup

_PAIR, _PATH, _SPARE = range(3)  # the km of the best pair, of its working path and of its backup


class PairSearch(NamedTuple):
    """The workspace of `free_pairs`."""

    backups: BackupSearch  # whose tree is grown from the source
    timing: Timing
    ms_to_source: Floats  # per node: a lower bound
    flow: Flow
    listing: Listing
    best: PathPairs
    best_km: Floats
    least_tied_km: float  # of the shortest link in a duct of unknown availability
    most_paths: int  # that are tried for one pair


def new_pair_search(
    graph: Graph, backups: BackupSearch, timing: Timing, least_tied_km: float, most_paths: int
) -> PairSearch:
    """Allocate a workspace."""
    count = len(graph.start)
    return PairSearch(
        backups=backups,
        timing=timing,
        ms_to_source=np.zeros(count - 1),
        flow=new_flow(graph),
        listing=new_listing(graph),
        best=PathPairs(np.zeros(3, np.int64), np.zeros(2 * count, np.uint32)),
        best_km=np.zeros(3),
        least_tied_km=least_tied_km,
        most_paths=most_paths,
    )


@internal_kernel
def _try_path(
    sharing: Sharing, rules: Rules, search: PairSearch, length: int, protected: bool, limit_ms: float
) -> None:
    """Keep the probe's path, with its best backup if it needs one, if that is the best so far."""
    backups, best_km, parts = search.backups, search.best_km, search.backups.parts
    pair = backups.best
    if path_sum(search.timing.link_ms, backups.probe.links[:length]) > limit_ms:
        return
    if not protected:
        pair.starts[1] = pair.starts[2] = length
        for position in range(length):
            pair.links[position] = backups.probe.links[length - 1 - position]
    elif not timely_backup(sharing, rules, backups, search.timing, length, limit_ms):
        return
    split_pair(sharing.elements, pair, 0, backups.marks, parts)
    km, path_km = low_end_km(parts, sharing.loss_per_km), parts[WORKING] + parts[TIED] + parts[SHARED]
    if km < best_km[_PAIR] * (1 - SAME_LOSS) or (
        km <= best_km[_PAIR] * (1 + SAME_LOSS) and path_km < best_km[_PATH]
    ):
        best_km[_PAIR], best_km[_PATH], best_km[_SPARE] = km, path_km, parts[BACKUP] + parts[SHARED]
        write_pair(pair, search.best, 0)


@internal_kernel
def _load_shortest(graph: Graph, search: PairSearch, km: Floats, source: int, target: int) -> int:
    """Put the shortest path by these km in the probe, and return its number of links."""
    backups, tree = search.backups, search.backups.paths_tree
    length, _ = seek(graph, km, km, tree.distance, tree.via, target, source, np.inf, backups.detour)
    return load_path(graph, backups.detour.trail[:length], target, backups.probe)


@internal_kernel
def _search_pair(
    sharing: Sharing,
    rules: Rules,
    search: PairSearch,
    source: int,
    target: int,
    protected: bool,
    limit_ms: float,
) -> bool:
    """Fill `search.best`, and say whether some pair, or path, keeps the protection and the limit."""
    graph, per_km, backups, best_km = sharing.graph, sharing.loss_per_km, search.backups, search.best_km
    distance, listing, probe = backups.paths_tree.distance, search.listing, backups.probe
    best_km[_PAIR] = best_km[_PATH] = np.inf
    length = _load_shortest(graph, search, graph.km, source, target)
    forced_km, on_links_km = unavoidable_km(sharing, rules, backups, length)
    _try_path(sharing, rules, search, length, protected, limit_ms)
    both_km = 0.0
    if protected:
        both_km = (
            disjoint_flow(graph, rules, backups.paths_tree, source, target, search.flow) - 2 * on_links_km
        )
        length = _load_shortest(graph, search, search.flow.used_km, source, target)
        _try_path(sharing, rules, search, length, protected, limit_ms)
    km, ms = Measure(graph.km, distance), Measure(search.timing.link_ms, search.ms_to_source)
    begin_listing(listing, km, target, STEPS_EACH * search.most_paths)
    for _ in range(search.most_paths):
        open_km = best_km[_PAIR] - forced_km
        if open_km <= SAME_LOSS * forced_km:
            break
        if protected and open_km > search.least_tied_km:  # the longer path may be the better one to work on
            open_km = backup_allowed(max(0.0, distance[target] - on_links_km), open_km, per_km)
        elif protected and open_km < np.inf:
            open_km = shorter_path_km(open_km, max(0.0, both_km), per_km)
        length = next_path(graph, listing, km, ms, source, on_links_km + open_km * WORTH_TRYING, limit_ms)
        if not length:
            break
        for position in range(length):
            probe.links[position], probe.nodes[position + 1] = (
                listing.links[position],
                listing.nodes[position + 1],
            )
        _try_path(sharing, rules, search, length, protected, limit_ms)
    if best_km[_SPARE] < best_km[_PATH] < np.inf:
        spare = search.best.links[search.best.starts[1] : search.best.starts[2]]
        _try_path(sharing, rules, search, load_path(graph, spare, target, probe), protected, limit_ms)
    return bool(best_km[_PAIR] < np.inf)


@kernel
def free_pairs(
    sharing: Sharing,
    rules: Rules,
    search: PairSearch,
    source: int,
    targets: Indices,
    protected: Flags,
    limit_ms: Floats,
    pairs: PathPairs,
) -> bool:
    """Write the best pair to each target, from `pairs.starts[0]` on; False if room ran out.

    A row that is not `protected` gets its most available path. Where no pair is found within a row's limit,
    the limit is dropped, and where there is still none, the backup is.
    """
    for index in range(len(targets)):
        target, limit = int64(targets[index]), limit_ms[index]
        for attempt in range(0 if protected[index] else 2, 4):
            with_backup, in_time = attempt < 2, attempt % 2 == 0
            if not in_time and (limit == np.inf or (with_backup and rules.protection == NONE)):
                continue
            if _search_pair(
                sharing, rules, search, source, target, with_backup, limit if in_time else np.inf
            ):
                break
        if not write_pair(search.best, pairs, index):
            return False
    return True
