"""The search of `best_pair` where only bridges can be shared, and no latency is limited.

That is the commonest case, and every first run needs it. A pair's loss then follows from the km of its two
paths, so the kernel has few arrays to pass about, and compiles in a small part of the other's time.
"""

from typing import NamedTuple

import numpy as np

from spinefast.kernels.core.casts import int64
from spinefast.kernels.core.graph import Flags, Floats, Graph, Indices, Ints
from spinefast.kernels.feasibility.rules import BRIDGE
from spinefast.kernels.jit import internal_kernel, kernel
from spinefast.kernels.paths.detour import Detour, across, new_detour, seek
from spinefast.kernels.routing.listing import (
    STEPS_EACH,
    WORTH_TRYING,
    Listing,
    Measure,
    begin_listing,
    new_listing,
    next_path,
)
from spinefast.kernels.routing.pair_losses import SAME_LOSS, PathPairs, either_km, shorter_path_km


class LinkPairSearch(NamedTuple):
    """The workspace of `link_pairs`."""

    distance: Floats  # the source's shortest-path tree
    toward: Indices
    cost: Floats  # [toward the higher end, toward the lower end, either way; link]
    detour: Detour
    listing: Listing  # its links are the working path in hand, from the target back to the source
    no_ms: Floats  # zeros
    most_paths: int  # that are listed for one pair


def new_link_pair_search(graph: Graph, distance: Floats, toward: Indices, most_paths: int) -> LinkPairSearch:
    """Allocate a workspace around a shortest-path tree."""
    cost, no_ms = np.tile(graph.km, (3, 1)), np.zeros(len(graph.km) + len(graph.start))
    return LinkPairSearch(distance, toward, cost, new_detour(graph), new_listing(graph), no_ms, most_paths)


@internal_kernel
def _turn(links: Indices, first: int, length: int, turned: Indices, place: int) -> int:
    """Copy a path in reverse, and return where it ends."""
    for position in range(length):
        turned[place + position] = links[first + length - 1 - position]
    return place + length


@internal_kernel
def _set_cost(km: Floats, block: Ints, path: Indices, length: int, cost: Floats, extra: float) -> float:
    """Give a path's links, but for bridges, their km and something extra. Return the sum of those km."""
    total_km = 0.0
    for position in range(length):
        link = path[position]
        if block[link] != BRIDGE:
            cost[link] = km[link] + extra
            total_km += km[link]
    return total_km


@internal_kernel
def _suurballe_path(
    graph: Graph,
    block: Ints,
    distance: Floats,
    toward: Indices,
    cost: Floats,
    detour: Detour,
    source: int,
    target: int,
) -> tuple[int, float]:
    """Put the shorter path of Suurballe's pair in the trail. Return its links, and the excess of the pair."""
    km, up, down, used, trail = graph.km, cost[0], cost[1], cost[2], detour.trail
    for link in range(len(km)):
        used[link] = np.inf
    node = target
    while node != source:
        link = toward[node]
        onward, used[link] = across(graph, link, node), km[link]
        if block[link] != BRIDGE:
            up[link], down[link] = (np.inf, -km[link]) if node < onward else (-km[link], np.inf)
        node = onward
    length, excess = seek(graph, up, down, distance, toward, target, source, np.inf, detour)
    for position in range(length):
        link = trail[position]
        used[link] = np.inf if used[link] < np.inf and block[link] != BRIDGE else km[link]
    for link in range(len(km)):
        up[link] = down[link] = km[link]
    length, _ = seek(graph, used, used, distance, toward, target, source, np.inf, detour)
    return length, excess


@kernel
def link_pairs(
    graph: Graph,
    block: Ints,
    loss_per_km: float,
    search: LinkPairSearch,
    source: int,
    targets: Indices,
    protected: Flags,
    pairs: PathPairs,
) -> bool:
    """Write the best pair to each target, from `pairs.starts[0]` on; False if room ran out.

    The working paths tried are the shortest, Suurballe's, those listed, and at last the best pair's backup if
    it is the shorter of the two. All km leave out the bridges. A row that is not `protected` gets the first.
    """
    (starts, links), (distance, toward, cost, detour, listing, no_ms, most_paths) = pairs, search
    km, open_km, path, trail = graph.km, cost[0], listing.links, detour.trail
    by_km, by_ms = Measure(km, distance), Measure(no_ms, no_ms)
    for row in range(len(targets)):
        target, first = int64(targets[row]), starts[2 * row]
        if first + 2 * len(distance) > len(links):
            return False
        node, length = target, 0
        while node != source:
            path[length], node = toward[node], across(graph, toward[node], node)
            length += 1
        middle = last = _turn(path, 0, length, links, first)
        best_km = best_working_km = best_backup_km = np.inf
        bridges_km, both_km, tried, listed_all = 0.0, 0.0, 0, False
        begin_listing(listing, by_km, target, STEPS_EACH * most_paths)
        while length and protected[row]:
            working_km = _set_cost(km, block, path, length, open_km, np.inf)
            found, _ = seek(graph, open_km, open_km, distance, toward, target, source, np.inf, detour)
            _set_cost(km, block, path, length, open_km, 0.0)
            backup_km = _set_cost(km, block, trail, found, open_km, 0.0)
            pair_km = either_km(working_km, backup_km, loss_per_km)
            tied = pair_km <= best_km * (1 + SAME_LOSS) and working_km < best_working_km
            if found and (tied or pair_km < best_km * (1 - SAME_LOSS)):
                best_km, best_working_km, best_backup_km = pair_km, working_km, backup_km
                middle = _turn(path, 0, length, links, first)
                last = middle + found
                for position in range(found):
                    links[middle + position] = trail[position]
            tried, length = tried + 1, 0
            if tried == 1:
                length, excess = _suurballe_path(graph, block, distance, toward, cost, detour, source, target)
                bridges_km, both_km = distance[target] - working_km, 2 * working_km + excess
                _turn(trail, 0, length, path, 0)
            elif not listed_all:
                if tried < most_paths + 2 and best_km > 0:
                    limit_km = bridges_km + shorter_path_km(best_km, both_km, loss_per_km) * WORTH_TRYING
                    length = next_path(graph, listing, by_km, by_ms, source, limit_km, np.inf)
                listed_all = length == 0
                if listed_all and best_backup_km < best_working_km:
                    length = _turn(links, middle, last - middle, path, 0)
        starts[2 * row + 1], starts[2 * row + 2] = middle, last
    return True
