"""A whole tree judged by its demands' routes.

What a demand gets depends on its own working path alone, and an exchange leaves most paths as they were. So
each path's figures are remembered under the XOR of its links' random keys (Zobrist, 1970).
"""

from typing import NamedTuple

import numpy as np

from spinefast.kernels.core.casts import int64
from spinefast.kernels.core.chance import uniform
from spinefast.kernels.core.graph import Flags, Floats, Graph, Indices, Ints, State
from spinefast.kernels.core.rooted_tree import RootedTree, root_tree
from spinefast.kernels.feasibility.rules import load_path
from spinefast.kernels.jit import internal_kernel
from spinefast.kernels.routing.path_costs import Book, Routers, path_cost
from spinefast.kernels.routing.timely_backup import path_sum

NOBODY = -1
_DOWN, _KM, _SERVES = range(3)

SUMS = np.dtype(
    [
        ("next", "i8"),  # the demand to judge next
        ("culprit", "i8"),  # one of those that their paths do not serve, at random
        ("culprits", "i8"),
        ("overlong", "f8"),  # demands below the floor
        ("unserved", "f8"),  # demands, and then the weight beyond the share that may leave, in demands
        ("leaving", "f8"),  # weight
        ("longest", "f8"),
        ("overload", "f8"),  # volume times km
        ("value", "f8"),
        ("random", "u8"),
    ]
)


class Aim(NamedTuple):
    """A tree's value is the sum of these prices, each times its figure."""

    down: float  # the mean downtime with backup
    total: float  # the weighted total of the working paths' km
    longest: float  # the km of the longest working path
    link: Floats  # per link of the tree


class Limits(NamedTuple):
    """The rules on a tree as a whole."""

    leaving: float  # the weight that may leave the spine
    mean_weight: float  # of a demand
    capacity: Floats  # per link, for the working load; empty if no load must fit
    length_km: Floats  # per link: what weighs its overload


class Ledger(NamedTuple):
    """The workspace of `judge_demands`."""

    graph: Graph  # in equivalent km
    rooted: RootedTree
    link_key: Ints
    node_key: Ints  # that of its path to the root
    key: Ints  # per place in the memory, whose size is a power of two
    figures: Floats  # [place, figure]
    trail: Indices
    load: Floats  # [direction, link]
    sums: State


@internal_kernel
def tree_path(rooted: RootedTree, source: int, target: int, trail: Indices) -> int:
    """Write the links of a tree's path, from the source on, and return their number."""
    front, back, near, far = 0, len(trail), int64(source), int64(target)
    while near != far:
        if rooted.size[near] <= rooted.size[far]:
            trail[front], near = rooted.via[near], int64(rooted.parent[near])
            front += 1
        else:
            back -= 1
            trail[back], far = rooted.via[far], int64(rooted.parent[far])
    for place in range(back, len(trail)):
        trail[front] = trail[place]
        front += 1
    return front


@internal_kernel
def begin_judging(ledger: Ledger, aim: Aim, chosen: Flags) -> None:
    """Root a tree, give each node its key, and clear the sums."""
    rooted, sums = ledger.rooted, ledger.sums[0]
    root_tree(ledger.graph, chosen, 0, rooted)
    sums["next"], sums["culprit"], sums["culprits"] = 0, NOBODY, 0
    sums["overlong"] = sums["unserved"] = sums["leaving"] = 0.0
    sums["longest"] = sums["overload"] = sums["value"] = 0.0
    for node in rooted.order[1:]:
        link = rooted.via[node]
        ledger.node_key[node] = ledger.node_key[rooted.parent[node]] ^ ledger.link_key[link]
        ledger.load[0, link] = ledger.load[1, link] = 0.0
        sums["value"] += aim.link[link]


@internal_kernel
def _remember(routers: Routers, book: Book, ledger: Ledger, demand: int, place: int, weighed: bool) -> None:
    source, target, end_km = book.source[demand], book.target[demand], routers.rules.end_km
    path = ledger.trail[: tree_path(ledger.rooted, source, target, ledger.trail)]
    length = load_path(ledger.graph, path, target, routers.search.probe)
    ledger.figures[place, _DOWN], serves = path_cost(routers, book, demand, length, weighed)
    ledger.figures[place, _KM] = path_sum(ledger.graph.km, path) + end_km[source] + end_km[target]
    ledger.figures[place, _SERVES] = 1.0 if serves else 0.0


@internal_kernel
def _carry(book: Book, ledger: Ledger, demand: int) -> None:
    graph, node = ledger.graph, int64(book.source[demand])
    for link in ledger.trail[: tree_path(ledger.rooted, node, book.target[demand], ledger.trail)]:
        against = 0 if graph.source[link] == node else 1
        ledger.load[against, link] += book.volume[0, demand]
        ledger.load[1 - against, link] += book.volume[1, demand]
        node = int64(graph.source[link] if against else graph.target[link])


@internal_kernel
def _close_sums(ledger: Ledger, aim: Aim, limits: Limits) -> None:
    sums = ledger.sums[0]
    sums["value"] += aim.longest * sums["longest"]
    if sums["leaving"] > limits.leaving:
        sums["unserved"] += 0.5 + (sums["leaving"] - limits.leaving) / limits.mean_weight
    for node in ledger.rooted.order[1 : len(ledger.rooted.order) if len(limits.capacity) else 1]:
        link = ledger.rooted.via[node]
        excess = max(ledger.load[0, link], ledger.load[1, link]) - limits.capacity[link]
        sums["overload"] += max(0.0, excess) * limits.length_km[link]


@internal_kernel
def judge_demands(
    routers: Routers, book: Book, ledger: Ledger, aim: Aim, limits: Limits, penalty: float, ceiling: float
) -> int:
    """Add the next demands to the sums for a while, and return the work. At the end, `next` is NOBODY.

    The value becomes infinite as soon as it passes the ceiling, with the penalty for each fault.
    """
    sums, figures, work = ledger.sums[0], ledger.figures, 0
    value, longest = sums["value"], sums["longest"]
    for demand in range(sums["next"], len(book.weight)):
        key = ledger.node_key[book.source[demand]] ^ ledger.node_key[book.target[demand]]
        place = key & (len(ledger.key) - 1)
        if ledger.key[place] != key:
            if work > 2_000_000:
                sums["next"], sums["value"], sums["longest"] = demand, value, longest
                return work
            ledger.key[place] = key
            _remember(routers, book, ledger, demand, place, aim.down > 0)
            work += 500 + len(ledger.link_key) * (8 if routers.sharing.most_searches == 1 else 40)
        down, km, serves = figures[place, _DOWN], figures[place, _KM], figures[place, _SERVES] > 0
        leaves = not serves and book.may_leave[demand] != 0
        value += aim.down * (book.off_down[demand] if leaves else down) + aim.total * book.weight[demand] * km
        longest = max(longest, km)
        work += 8
        if len(limits.capacity) and not leaves:
            _carry(book, ledger, demand)
            work += 60
        if not serves or km > routers.rules.limit_km:
            sums["leaving"] += book.weight[demand] if leaves else 0.0
            sums["unserved"] += 0.0 if serves or leaves else 1.0
            sums["overlong"] += 1.0 if km > routers.rules.limit_km else 0.0
            sums["culprits"] += 1
            if uniform(ledger.sums) * sums["culprits"] < 1:
                sums["culprit"] = demand
            if value + penalty * (sums["unserved"] + sums["overlong"]) > ceiling:
                value = np.inf
                break
    sums["next"], sums["value"], sums["longest"] = NOBODY, value, longest
    _close_sums(ledger, aim, limits)
    return work
