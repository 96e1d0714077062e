"""A bound on the mean downtime with backup, from a list of each demand's working paths.

A path that is not listed is longer than all that are, and both paths of a pair together are no shorter than
the least disjoint flow. That bounds what any other path can give. Once some links are in the spine and some
are out, a demand gets no less than from the best path on its list that is still possible.
"""

from typing import NamedTuple

import numpy as np

from spinefast.kernels.core.casts import int64
from spinefast.kernels.core.graph import Flags, Floats, Graph, Indices, Ints
from spinefast.kernels.core.union_find import find
from spinefast.kernels.feasibility.rules import FREE, IN, OUT, load_path
from spinefast.kernels.jit import internal_kernel, kernel
from spinefast.kernels.paths.detour import across, seek
from spinefast.kernels.routing.best_backup import unavoidable_km
from spinefast.kernels.routing.disjoint_flow import Flow, disjoint_flow
from spinefast.kernels.routing.listing import Listing, Measure, begin_listing, next_path
from spinefast.kernels.routing.pair_losses import downtime, either_km
from spinefast.kernels.routing.path_costs import Book, Routers, face_source, path_cost
from spinefast.kernels.routing.timely_backup import path_sum

NO_LINK = -1
_STEPS_EACH = 400  # of the listing, for each path that may be listed
_SAFE = 1 - 1e-10  # of a bound that is added up in another order than a pair's loss


class PathLists(NamedTuple):
    """Each demand's entries. Its last has no links, and stands for every path that is not listed."""

    demand: Indices  # per entry
    down: Floats  # per entry: the demand's part of the mean downtime
    start: Ints  # per entry, and one more
    links: Indices  # each path from its target on


class Lister(NamedTuple):
    """The workspace of `list_paths`."""

    graph: Graph  # in equivalent km
    usable_km: Floats  # as in the graph of `Sharing`, but infinite for a link that is avoided
    no_time: Floats  # a zero for each link and node
    listing: Listing
    flow: Flow
    most_paths: int  # for one demand


@internal_kernel
def _least_down(routers: Routers, book: Book, flow: Flow, demand: int, working_km: float) -> float:
    """Return a bound on a demand's part of the downtime, for working paths of at least so many km."""
    sharing, search, tree = routers.sharing, routers.search, routers.search.paths_tree
    graph, per_km = sharing.graph, sharing.loss_per_km
    source, target = int64(book.source[demand]), int64(book.target[demand])
    length, _ = seek(
        graph, graph.km, graph.km, tree.distance, tree.via, target, source, np.inf, search.detour
    )
    load_path(graph, search.detour.trail[:length], target, search.probe)
    forced_km, on_links_km = unavoidable_km(sharing, routers.rules, search, length)
    shortest = max(0.0, tree.distance[target] - on_links_km)
    both = disjoint_flow(graph, routers.rules, tree, source, target, flow) - 2 * on_links_km
    working = max(shortest, working_km - on_links_km)
    pair = min(  # the product is least at one end of the range
        either_km(working, max(shortest, both - working), per_km),
        either_km(max(working, both - shortest), shortest, per_km),
    )
    down = 0.0
    for service in range(book.first[demand], book.first[demand + 1]):
        down += book.share[service] * downtime(
            (forced_km + (pair if book.protected[service] else working)) * per_km
        )
    return down * _SAFE


@internal_kernel
def _write(lists: PathLists, entry: int, demand: int, down: float, path: Indices) -> int:
    lists.demand[entry], lists.down[entry] = demand, down
    for position in range(len(path)):
        lists.links[lists.start[entry] + position] = path[position]
    lists.start[entry + 1] = lists.start[entry] + len(path)
    return entry + 1


@kernel
def list_paths(routers: Routers, book: Book, lister: Lister, first: int, last: int, lists: PathLists) -> int:
    """Write the entries of some demands, in no order, and return their number. They must have room."""
    graph, rules, listing, probe = lister.graph, routers.rules, lister.listing, routers.search.probe
    km = Measure(lister.usable_km, routers.search.paths_tree.distance)
    ms, state, entry = Measure(lister.no_time, lister.no_time), listing.state[0], 0
    for demand in range(first, last):
        source, target, length = int64(book.source[demand]), int64(book.target[demand]), 1
        face_source(routers, source)
        begin_listing(listing, km, target, _STEPS_EACH * lister.most_paths)
        state["listed_km"] = 0.0
        for _ in range(lister.most_paths):
            length = next_path(graph, listing, km, ms, source, rules.limit_km, np.inf)
            if not length:
                break
            path = listing.links[:length]
            if (
                path_sum(graph.km, path) + rules.end_km[source] + rules.end_km[target]
                > rules.limit_km / _SAFE
            ):
                continue
            probe.nodes[0] = target
            for position in range(length):
                probe.links[position], probe.nodes[position + 1] = path[position], listing.nodes[position + 1]
            down, serves = path_cost(routers, book, demand, length, True)
            if not serves and book.may_leave[demand]:
                entry = _write(lists, entry, demand, book.off_down[demand], path)
            elif serves:
                entry = _write(lists, entry, demand, down, path)
        rest = np.inf
        if length or state["steps"] <= 0:
            rest = _least_down(routers, book, lister.flow, demand, state["listed_km"])
            rest = min(rest, book.off_down[demand]) if book.may_leave[demand] else rest
        entry = _write(lists, entry, demand, rest, listing.links[:0])
    return entry


class Forest(NamedTuple):
    """The workspace of `bound_forest`."""

    leader: Indices  # per node: its tree among the links that are in
    reach: Indices  # the same among those that are not out
    seen: Ints  # per tree, and then the stamp
    use: Floats  # per link: the downtime of the demands whose best paths have it
    mass: Floats  # per tree: its nodes


@internal_kernel
def _close_cycles(graph: Graph, status: Flags, forest: Forest) -> bool:
    """Put out each link that would close a cycle, and say whether a spanning tree is still possible."""
    leader, reach, parts = forest.leader, forest.reach, len(forest.leader)
    for node in range(len(leader)):
        leader[node] = reach[node] = node
        forest.mass[node] = 0.0
    for link in range(len(status)):
        forest.use[link] = 0.0
        if status[link] == IN:
            leader[find(leader, graph.source[link])] = find(leader, graph.target[link])
        one, other = find(reach, graph.source[link]), find(reach, graph.target[link])
        if status[link] != OUT and one != other:
            reach[one] = other
            parts -= 1
    for node in range(len(leader)):
        leader[node] = find(leader, node)
        forest.mass[leader[node]] += 1
    for link in range(len(status)):
        if status[link] == FREE and leader[graph.source[link]] == leader[graph.target[link]]:
            status[link] = OUT
    return parts == 1


@internal_kernel
def _is_possible(graph: Graph, status: Flags, forest: Forest, target: int, path: Indices) -> bool:
    """Say whether a path has no link that is out, and enters no tree twice."""
    seen, node = forest.seen, int64(target)
    seen[-1] += 1
    seen[forest.leader[node]] = seen[-1]
    for link in path:
        node = int64(across(graph, link, node))
        if status[link] == OUT or (status[link] == FREE and seen[forest.leader[node]] == seen[-1]):
            return False
        seen[forest.leader[node]] = seen[-1]
    return True


@kernel
def bound_forest(
    graph: Graph, targets: Indices, lists: PathLists, status: Flags, best: Indices, forest: Forest
) -> tuple[float, int, int]:
    """Return a bound for the trees that agree with `status`, a link to branch on or NO_LINK, and the work.

    Each demand's entries must be sorted, and `best` holds the first that may still be possible. Both it and
    `status` are brought up to date.
    """
    if not _close_cycles(graph, status, forest):
        return np.inf, NO_LINK, 0
    bound, tried = 0.0, 0
    for demand in range(len(targets)):
        entry = int64(best[demand])
        while not _is_possible(
            graph, status, forest, targets[demand], lists.links[lists.start[entry] : lists.start[entry + 1]]
        ):
            entry += 1
        tried += 3 + entry - int64(best[demand])
        best[demand] = entry
        bound += lists.down[entry]
        for link in lists.links[lists.start[entry] : lists.start[entry + 1]]:
            forest.use[link] += lists.down[entry]
    chosen, most = NO_LINK, -1.0
    for link in range(len(status)):
        joined = (
            forest.mass[forest.leader[graph.source[link]]] + forest.mass[forest.leader[graph.target[link]]]
        )
        if status[link] == FREE and forest.use[link] * joined > most:
            chosen, most = link, forest.use[link] * joined
    return bound, chosen, 20 * tried
