"""What a demand gets from one working path: its downtime with backup, and whether the path serves it."""

from typing import NamedTuple

import numpy as np

from spinefast.kernels.core.graph import Flags, Floats, Indices, Ints
from spinefast.kernels.feasibility.rules import NONE, Rules, has_backup
from spinefast.kernels.jit import internal_kernel
from spinefast.kernels.paths.dijkstra import dijkstra
from spinefast.kernels.routing.best_backup import BackupSearch, Sharing
from spinefast.kernels.routing.pair_losses import downtime, low_end_km, split_pair
from spinefast.kernels.routing.timely_backup import Timing, path_sum, timely_backup


class Book(NamedTuple):
    """The demands, in order and each from its lower node, with their services."""

    source: Indices
    target: Indices
    weight: Floats
    volume: Floats  # [from the source or toward it, demand]
    first: Ints  # per demand, and one more: its first service
    share: Floats  # per service: of the weight of all
    protected: Flags  # per service
    limit_ms: Floats  # per service; infinite unless latency must fit
    may_leave: Flags  # per demand: can it be served off the spine?
    off_down: Floats  # per demand: its part of the mean downtime then


class Routers(NamedTuple):
    """What finds a backup, with the shortest-path trees of as many sources as there is room for."""

    sharing: Sharing
    rules: Rules
    search: BackupSearch
    timing: Timing
    owner: Ints  # per slot: the source whose tree it holds; then the source whose tree is in the search
    distance: Floats  # [slot, node]
    via: Indices  # [slot, node]


@internal_kernel
def face_source(routers: Routers, source: int) -> None:
    """Put a source's shortest-path tree in the search."""
    tree, owner, graph = routers.search.paths_tree, routers.owner, routers.sharing.graph
    if owner[-1] == source:
        return
    slot, owner[-1] = source % len(routers.distance), source
    if owner[slot] == source:
        for node in range(len(tree.via)):
            tree.distance[node], tree.via[node] = routers.distance[slot, node], routers.via[slot, node]
        return
    owner[slot] = source
    dijkstra(graph, graph.km, source, tree)
    for node in range(len(tree.via)):
        routers.distance[slot, node], routers.via[slot, node] = tree.distance[node], tree.via[node]


@internal_kernel
def pair_down(sharing: Sharing, search: BackupSearch) -> float:
    """Return the unavailability of `search.best`, at the low end of its range of availability."""
    split_pair(sharing.elements, search.best, 0, search.marks, search.parts)
    return downtime(low_end_km(search.parts, sharing.loss_per_km) * sharing.loss_per_km)


@internal_kernel
def path_cost(routers: Routers, book: Book, demand: int, length: int, weighed: bool) -> tuple[float, bool]:
    """Return a demand's part of the mean downtime on the probe's path, and whether that path serves it.

    A trap does not, nor does a path on which a service is too slow. The probe runs from the target back to
    the source. The downtime is worked out only if it is `weighed`. A search for each service.
    """
    sharing, rules, search, timing = routers.sharing, routers.rules, routers.search, routers.timing
    probe, best, down, serves = search.probe, search.best, 0.0, True
    working_ms = path_sum(timing.link_ms, probe.links[:length])
    for service in range(book.first[demand], book.first[demand + 1]):
        limit_ms = book.limit_ms[service]
        serves = serves and working_ms <= limit_ms
        if not book.protected[service]:
            best.starts[1] = best.starts[2] = length
            for position in range(length):
                best.links[position] = probe.links[length - 1 - position]
        elif not weighed and limit_ms == np.inf:
            serves = serves and (rules.protection == NONE or has_backup(sharing.graph, rules, probe, length))
        else:
            face_source(routers, book.source[demand])
            if not timely_backup(sharing, rules, search, timing, length, limit_ms):
                if rules.protection == NONE:
                    best.starts[2] = length
                else:
                    serves = False
        if weighed:
            down += book.share[service] * pair_down(sharing, search)
    return down, serves
