"""Every demand's working path and shortest backup, from one walk down the spine for each source.

The source's shortest-path tree is kept while the walk closes what a backup must avoid, and logs undo that on
the way back up. At each node, that tree's path is the node's shortest backup.
"""

from typing import NamedTuple

import numpy as np

from spinefast.kernels.core.casts import int64
from spinefast.kernels.core.graph import Flags, Floats, Graph, Indices, State
from spinefast.kernels.core.rooted_tree import RootedTree, new_rooted_tree
from spinefast.kernels.feasibility.rules import BRIDGE, NODE, SRLG, Rules
from spinefast.kernels.jit import inlined_kernel, internal_kernel, kernel
from spinefast.kernels.paths.detour import across
from spinefast.kernels.paths.dijkstra import ShortestPathTree, new_shortest_path_tree
from spinefast.kernels.routing.pair_losses import BACKUP, SHARED, WORKING, PathPairs
from spinefast.kernels.routing.relabel import Changes, new_changes, orphan, relabel

ON_THE_WAY, TARGET = 1, 2

_VISIT = np.dtype(
    [
        ("role", "i8"),  # TARGET, ON_THE_WAY to one, or 0
        ("barred", "i8"),  # the lengths of the two logs once the walk has come down to the node
        ("logged", "i8"),
        ("first", "i8"),  # where a target's backup begins in the trails, and where it ends
        ("last", "i8"),
        ("backup_km", "f8"),
        ("shared_km", "f8"),  # of the links of the working path: what every backup has too
    ]
)


class Walk(NamedTuple):
    """The workspace of `walk_spine`."""

    rooted: RootedTree  # the spine, from the source
    paths_tree: ShortestPathTree  # from the source, over the links that are open
    changes: Changes
    barred: Indices  # the links that are closed, in order
    visits: State  # per node
    trails: Indices  # the backups, each from the source on. It fills from the end


def new_walk(graph: Graph, room: int) -> Walk:
    """Allocate a workspace whose log and trails have that many entries."""
    return Walk(
        rooted=new_rooted_tree(graph),
        paths_tree=new_shortest_path_tree(graph),
        changes=new_changes(graph, room),
        barred=np.zeros(len(graph.km), np.uint32),
        visits=np.zeros(len(graph.start) - 1, _VISIT),
        trails=np.empty(room, np.uint32),
    )


@internal_kernel
def begin_walk(rooted: RootedTree, targets: Indices, visits: State, closed: Flags, via: Indices) -> None:
    """Open every link, and give each node its role."""
    order, parent = rooted.order, rooted.parent
    for link in range(len(closed)):
        closed[link] = 0
    for node in range(len(visits)):
        visits[node]["role"] = visits[node]["barred"] = visits[node]["logged"] = 0
    for row in range(len(targets)):
        node = int64(targets[row])
        visits[node]["role"] = TARGET
        while node != order[0] and not visits[parent[node]]["role"]:
            node = int64(parent[node])
            visits[node]["role"] = ON_THE_WAY
    via[order[0]] = len(closed)


@internal_kernel
def _close(links: Indices, first: int, last: int, closed: Flags, barred: Indices, count: int) -> int:
    """Close some links, list those that were open, and return the length of that list."""
    for place in range(first, last):
        if not closed[links[place]]:
            closed[links[place]], barred[count] = 1, links[place]
            count += 1
    return count


@inlined_kernel
def step_down(graph: Graph, rules: Rules, cutting: Flags, walk: Walk, at: int, node: int) -> bool:
    """Go from the last node back up to a node's parent, and down to that node; False if the log is full.

    That closes what the link to the node bars to every backup beyond.
    """
    (order, parents, down_via, _, _), tree, changes, barred, visits, _ = walk
    distance, via, closed, log = tree.distance, tree.via, changes.closed, changes.log
    block, groups, link, parent = rules.block, rules.groups, down_via[node], parents[node]
    count = kept = visits[parent]["barred"]
    size = begin = visits[parent]["logged"]
    for place in range(kept, visits[at]["barred"]):
        closed[barred[place]] = 0
    for place in range(visits[at]["logged"] - 1, begin - 1, -1):
        entry = log[place]
        distance[entry["node"]], via[entry["node"]] = entry["km"], entry["via"]
    if size + len(order) > len(log):
        return False
    if block[link] != BRIDGE:
        count = _close(down_via, node, node + 1, closed, barred, count)
        if rules.protection & NODE and parent != order[0] and block[down_via[parent]] == block[link]:
            count = _close(graph.link, graph.start[parent], graph.start[parent + 1], closed, barred, count)
        if rules.protection & SRLG:
            for place in range(groups[link], groups[link + 1]):
                if not cutting[groups[place]]:
                    row = len(closed) + groups[place]
                    count = _close(groups, groups[row], groups[row + 1], closed, barred, count)
    for place in range(kept, count):
        link = barred[place]
        end = graph.source[link] if via[graph.source[link]] == link else graph.target[link]
        size = orphan(distance, via, log, link, end, size)
    visits[node]["barred"], visits[node]["logged"] = count, relabel(graph, tree, changes, begin, size)
    return True


@internal_kernel
def trace_backup(graph: Graph, via: Indices, source: int, target: int, trails: Indices, end: int) -> int:
    """Write the tree's path to a target in the trails, up to `end`, and return where it begins."""
    while target != source:
        end -= 1
        trails[end], target = via[target], int64(across(graph, via[target], target))
    return end


@internal_kernel
def write_walked(
    rooted: RootedTree, visits: State, trails: Indices, targets: Indices, pairs: PathPairs
) -> bool:
    """Write each target's working path and its trail, from `pairs.starts[0]` on; False if room ran out."""
    (starts, links), (order, parent, via, _, _) = pairs, rooted
    written = starts[0]
    for row in range(len(targets)):
        if written + 2 * len(order) > len(links):
            return False
        node = target = targets[row]
        first = written
        while node != order[0]:
            links[written], node = via[node], parent[node]
            written += 1
        for place in range((written - first) >> 1):
            front, back = first + place, written - 1 - place
            links[front], links[back] = links[back], links[front]
        starts[2 * row + 1] = written
        for place in range(visits[target]["first"], visits[target]["last"]):
            links[written] = trails[place]
            written += 1
        starts[2 * row + 2] = written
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
    rooted, (distance, via, _, _, _), changes, _, visits, trails = walk
    order, free = rooted.order, len(trails)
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
            free = trace_backup(graph, via, source, node, trails, free)
        visit["first"] = free
    return write_walked(rooted, visits, trails, targets, pairs)


@kernel
def measure_walk(
    graph: Graph, rules: Rules, cutting: Flags, targets: Indices, walk: Walk, km: Floats
) -> bool:
    """Walk as `walk_spine` does, but fill `km[row]` with the pair's loss in each part, and write no path.

    The paths must share only what none can avoid: bridges, the nodes between blocks, and their ends.
    """
    rooted, tree, changes, _, visits, _ = walk
    order, block, end_km = rooted.order, rules.block, rules.end_km
    source = at = int64(order[0])
    begin_walk(rooted, targets, visits, changes.closed, tree.via)
    visits[source]["shared_km"] = 0.0
    for place in range(1, len(order)):
        node = int64(order[place])
        if not visits[node]["role"]:
            continue
        if not step_down(graph, rules, cutting, walk, at, node):
            return False
        at, link, parent = node, rooted.via[node], rooted.parent[node]
        inner = parent != source and block[rooted.via[parent]] == block[link]
        ends_km = end_km[node] - end_km[parent] if inner else end_km[node] + end_km[parent]
        shared_km = visits[parent]["shared_km"] + (graph.km[link] if block[link] == BRIDGE else ends_km)
        visits[node]["shared_km"], visits[node]["backup_km"] = shared_km, tree.distance[node]
    for row in range(len(targets)):
        target = targets[row]
        shared_km = visits[target]["shared_km"]
        km[row, WORKING] = max(0.0, rooted.km[target] - shared_km)
        km[row, BACKUP] = max(0.0, visits[target]["backup_km"] - shared_km)
        km[row, SHARED] = shared_km + end_km[source] + end_km[target]
    return True
