"""Every demand's working path and shortest backup, from one walk down the spine for each source.

The source's shortest-path tree is kept while the walk closes what a backup must avoid. Only the nodes that
hung below a closed link get new labels, and a log undoes that on the way back up.
"""

from typing import NamedTuple

import numpy as np

from spinefast.kernels.core.casts import int64
from spinefast.kernels.core.graph import Flags, Floats, Graph, Indices, Ints
from spinefast.kernels.core.heap import pop, push
from spinefast.kernels.core.rooted_tree import RootedTree, new_rooted_tree
from spinefast.kernels.feasibility.rules import BRIDGE, NODE, SRLG, Rules
from spinefast.kernels.jit import inlined_kernel, kernel
from spinefast.kernels.paths.detour import across
from spinefast.kernels.paths.dijkstra import ShortestPathTree, new_shortest_path_tree
from spinefast.kernels.routing.pair_losses import PathPairs


class Walk(NamedTuple):
    """The workspace of `walk_spine`."""

    rooted: RootedTree  # the spine, from the source
    paths_tree: ShortestPathTree  # from the source, over the links that are open
    closed: Ints  # per link: how many rules close it now
    wanted: Flags  # per node: is it a target (2), or only on the way to one (1)?
    logged: Ints  # per node: the length of the log when the walk came down to it
    log_node: Indices
    log_via: Indices
    log_km: Floats
    first: Ints  # per target: where its backup begins in `trails`...
    last: Ints  # ...and where it ends
    trails: Indices  # the backups in the order of the walk, each from its target back to the source


def new_walk(graph: Graph, room: int) -> Walk:
    """Allocate a workspace whose log and trails have that many entries."""
    count = len(graph.start) - 1
    logged, first, last = np.zeros((3, count), np.int64)
    return Walk(
        rooted=new_rooted_tree(graph),
        paths_tree=new_shortest_path_tree(graph),
        closed=np.zeros(len(graph.km), np.int64),
        wanted=np.zeros(count, np.uint8),
        logged=logged,
        log_node=np.empty(room, np.uint32),
        log_via=np.empty(room, np.uint32),
        log_km=np.empty(room),
        first=first,
        last=last,
        trails=np.empty(room, np.uint32),
    )


@inlined_kernel
def _orphan_below(walk: Walk, link: int, node: int, size: int) -> int:
    """Log a node's label and take it away, if the node hangs on this link. Return the length of the log."""
    distance = walk.paths_tree.distance
    if walk.paths_tree.via[node] != link or distance[node] == np.inf:
        return size
    walk.log_node[size], walk.log_via[size], walk.log_km[size] = node, link, distance[node]
    distance[node] = np.inf
    return size + 1


@inlined_kernel
def _close_link(graph: Graph, walk: Walk, link: int, step: int, size: int) -> int:
    walk.closed[link] += step
    if step > 0:
        size = _orphan_below(walk, link, graph.source[link], size)
        size = _orphan_below(walk, link, graph.target[link], size)
    return size


@inlined_kernel
def _close(graph: Graph, rules: Rules, cutting: Flags, walk: Walk, node: int, step: int, size: int) -> int:
    """Close what the spine's link down to a node bars to every backup beyond; with a step of -1, open it."""
    link, parent, groups = walk.rooted.via[node], walk.rooted.parent[node], rules.groups
    if rules.block[link] == BRIDGE:
        return size
    size = _close_link(graph, walk, link, step, size)
    inner = parent != walk.rooted.order[0] and rules.block[walk.rooted.via[parent]] == rules.block[link]
    if rules.protection & NODE and inner:
        for arc in range(graph.start[parent], graph.start[parent + 1]):
            size = _close_link(graph, walk, graph.link[arc], step, size)
    if rules.protection & SRLG:
        for entry in range(groups[link], groups[link + 1]):
            if not cutting[groups[entry]]:
                row = len(graph.km) + groups[entry]
                for member in range(groups[row], groups[row + 1]):
                    size = _close_link(graph, walk, groups[member], step, size)
    return size


@inlined_kernel
def _relabel(graph: Graph, walk: Walk, begin: int, size: int) -> int:
    """Orphan all that hung below the nodes logged since `begin`, and run Dijkstra's search on them alone."""
    distance, via, _, keys, items = walk.paths_tree
    entry = begin
    while entry < size:
        node = walk.log_node[entry]
        for arc in range(graph.start[node], graph.start[node + 1]):
            size = _orphan_below(walk, graph.link[arc], graph.neighbor[arc], size)
        entry += 1
    waiting = 0
    for entry in range(begin, size):
        node, nearest = walk.log_node[entry], np.inf
        for arc in range(graph.start[node], graph.start[node + 1]):
            link = graph.link[arc]
            km = distance[graph.neighbor[arc]] + graph.km[link]
            if km < nearest and not walk.closed[link]:
                nearest, via[node] = km, link
        if nearest < np.inf:
            waiting = push(keys, items, waiting, nearest, node)
    for slot in range(waiting):
        distance[items[slot]] = keys[slot]
    while waiting:
        here, node = keys[0], items[0]
        waiting = pop(keys, items, waiting)
        if here > distance[node]:
            continue
        for arc in range(graph.start[node], graph.start[node + 1]):
            neighbor, link = graph.neighbor[arc], graph.link[arc]
            km = here + graph.km[link]
            if km < distance[neighbor] and not walk.closed[link]:
                distance[neighbor], via[neighbor] = km, link
                waiting = push(keys, items, waiting, km, neighbor)
    return size


@inlined_kernel
def _mark_wanted(walk: Walk, targets: Indices) -> None:
    order, wanted = walk.rooted.order, walk.wanted
    for node in range(len(wanted)):
        wanted[node] = 0
    for target in targets:
        wanted[target] = 2
    for place in range(len(order) - 1, 0, -1):
        parent = walk.rooted.parent[order[place]]
        wanted[parent] = max(wanted[parent], min(wanted[order[place]], 1))


@inlined_kernel
def _write_pairs(walk: Walk, targets: Indices, pairs: PathPairs) -> bool:
    starts, links = pairs
    rooted, written = walk.rooted, starts[0]
    for index in range(len(targets)):
        if written + 2 * len(rooted.order) > len(links):
            return False
        node = target = targets[index]
        while node != rooted.order[0]:
            node = rooted.parent[node]
            written += 1
        node, place = target, written
        while node != rooted.order[0]:
            place -= 1
            links[place], node = rooted.via[node], rooted.parent[node]
        starts[2 * index + 1] = written
        for place in range(walk.last[target] - 1, walk.first[target] - 1, -1):
            links[written] = walk.trails[place]
            written += 1
        starts[2 * index + 2] = written
    return True


@kernel
def walk_spine(
    graph: Graph, rules: Rules, cutting: Flags, targets: Indices, walk: Walk, pairs: PathPairs
) -> bool:
    """Write the paths from the source to each target, from `pairs.starts[0]` on; False if room ran out.

    The walk's two trees must be grown from the source. A risk group that is `cutting` the network is exempt
    for some demands, so it is left open. A backup depends only on the spine's path to its target, and so
    not on the other targets. The work is that of the labels that change: about ten for each node.
    """
    order, distance, via = walk.rooted.order, walk.paths_tree.distance, walk.paths_tree.via
    source = at = order[0]
    via[source] = len(graph.km)
    for link in range(len(graph.km)):
        walk.closed[link] = 0
    _mark_wanted(walk, targets)
    place, size, written = 1, 0, 0
    while place < len(order):
        node = order[place]
        if not walk.wanted[node]:
            place += int64(walk.rooted.size[node])
            continue
        going_down = at == walk.rooted.parent[node]
        if max(size, written) + len(order) > len(walk.trails):
            return False
        begin = size
        size = _close(graph, rules, cutting, walk, node if going_down else at, 1 if going_down else -1, size)
        if not going_down:
            while size > walk.logged[at]:
                size -= 1
                distance[walk.log_node[size]], via[walk.log_node[size]] = (
                    walk.log_km[size],
                    walk.log_via[size],
                )
            at = walk.rooted.parent[at]
            continue
        walk.logged[node], at = begin, node
        size = _relabel(graph, walk, begin, size)
        walk.first[node], back = written, int64(node)
        while walk.wanted[node] == 2 and distance[node] < np.inf and back != source:
            walk.trails[written] = via[back]
            back = across(graph, via[back], back)
            written += 1
        walk.last[node] = written
        place += 1
    return _write_pairs(walk, targets, pairs)
