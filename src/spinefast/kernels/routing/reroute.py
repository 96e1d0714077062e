"""Successive survivable routing (Liu, Tipper and Siripongwutikorn, 2005).

Each backup in turn is taken out of the loads, and routed again at the price of the overload that it adds.
"""

from typing import NamedTuple

import numpy as np

from spinefast.kernels.core.casts import int64
from spinefast.kernels.core.graph import Flags, Floats, Graph, Indices, Ints, State
from spinefast.kernels.core.heap import pop, push
from spinefast.kernels.feasibility.rules import NONE, Probe, Rules, backup_costs, load_path
from spinefast.kernels.jit import internal_kernel, kernel
from spinefast.kernels.paths.detour import across
from spinefast.kernels.paths.dijkstra import ShortestPathTree, dijkstra
from spinefast.kernels.routing.best_backup import BackupSearch, Sharing
from spinefast.kernels.routing.pair_losses import PathPairs, downtime
from spinefast.kernels.routing.path_costs import pair_down
from spinefast.kernels.routing.spare import (
    Spare,
    backup_price,
    carry_backup,
    link_price,
    list_switching,
    meets_overload,
)
from spinefast.kernels.routing.timely_backup import Timing, path_sum, timely_backup

# What a round does. It PRESSES backups off overloaded links whatever that costs in availability, or WEIGHS
# the one against the other, or SETTLES each on the best path that adds the least to the peaks.
PRESS, WEIGH, SETTLE = range(3)

_TIE = 1e-9
_SLOPE = 1e-7  # what a path pays for the km of the working path, as a share of the toll on its volume
_HASTE = 5  # searches that put a rising price on the latency

ROUND = np.dtype(
    [
        ("kind", "i8"),
        ("next", "i8"),  # the place in the order of the rows
        ("paths", "i8"),  # in the store
        ("moved", "i8"),
        ("length", "i8"),  # of the best backup for the row in hand, and its figures
        ("price", "f8"),
        ("down", "f8"),
    ]
)


class Backups(NamedTuple):
    """Each row's backup. The store begins with the ordinary pairs and an empty path, and only grows."""

    store: PathPairs
    path: Ints  # per row: its backup's number in the store
    target: Indices  # per row
    worth: Floats  # per row: the price of its unavailability, beside the tolls
    limit_ms: Floats  # per row


class Rerouter(NamedTuple):
    """The workspace of `reroute`."""

    sharing: Sharing  # the km of its graph are its own, and are infinite for the links without room
    km: Floats  # those km, with every link open
    rules: Rules
    search: BackupSearch
    timing: Timing
    open_km: Floats
    cheapest: ShortestPathTree
    trail: Indices
    best: Indices
    state: State


@internal_kernel
def _cheapest_path(
    spare: Spare, work: Rerouter, row: int, target: int, count: int, per_km: float, per_ms: float
) -> int:
    """Put the cheapest backup in the trail, and return its links. Dijkstra's search, pricing as it goes."""
    graph, source, at_peak = spare.graph, int64(spare.traffic.source[row]), work.state[0]["kind"] == SETTLE
    cost, via, _, keys, items = work.cheapest
    for node in range(len(cost)):
        cost[node] = np.inf
    cost[source] = 0.0
    waiting = push(keys, items, 0, 0.0, source)
    while waiting and items[0] != target:
        here, node = keys[0], int64(items[0])
        waiting = pop(keys, items, waiting)
        for arc in range(graph.start[node], graph.start[node + 1] if here <= cost[node] else 0):
            link, neighbor = int64(graph.link[arc]), graph.neighbor[arc]
            if work.open_km[link] == np.inf or cost[neighbor] <= here:
                continue
            there = here + per_km * work.open_km[link] + per_ms * work.timing.link_ms[link]
            there += link_price(spare, row, count, link, node, at_peak)
            if there < cost[neighbor]:
                cost[neighbor], via[neighbor] = there, link
                waiting = push(keys, items, waiting, there, neighbor)
    length, node = 0, target
    while waiting and node != source:
        work.trail[length], node = via[node], int64(across(graph, via[node], node))
        length += 1
    for place in range(length // 2):
        work.trail[place], work.trail[length - 1 - place] = work.trail[length - 1 - place], work.trail[place]
    return length


@internal_kernel
def _try(spare: Spare, backups: Backups, work: Rerouter, row: int, backup: Indices) -> bool:
    """Keep a backup if it is the best so far for the row in hand, and say whether it is."""
    state, pair, (starts, links) = work.state[0], work.search.best, backups.store
    working = links[starts[2 * row] : starts[2 * row + 1]]
    price = backup_price(spare, row, working, backup, state["kind"] == SETTLE)
    for place in range(len(backup)):  # the backup may lie in the pair already
        pair.links[len(working) + place] = backup[place]
    for place in range(len(working)):
        pair.links[place] = working[place]
    pair.starts[1], pair.starts[2] = len(working), len(working) + len(backup)
    down = pair_down(work.sharing, work.search)
    price += backups.worth[row] * down if state["kind"] == WEIGH else 0.0
    tied = price <= state["price"] * (1 + _TIE) and down < state["down"] * (1 - _TIE)
    if not (tied or price < state["price"] * (1 - _TIE)):
        return False
    state["price"], state["down"], state["length"] = price, down, len(backup)
    for place in range(len(backup)):
        work.best[place] = backup[place]
    return True


@internal_kernel
def _try_with_room(spare: Spare, backups: Backups, work: Rerouter, row: int, found: int) -> bool:
    """Try the most available backup over the links that cost nothing, and those of the trail."""
    graph, search, (starts, links) = work.sharing.graph, work.search, backups.store
    working = links[starts[2 * row] : starts[2 * row + 1]]
    count, at_peak = list_switching(spare, row, working, working[:0]), work.state[0]["kind"] == SETTLE
    for link in range(len(graph.km)):
        price = link_price(spare, row, count, link, int64(graph.source[link]), at_peak)
        price += link_price(spare, row, count, link, int64(graph.target[link]), at_peak)
        graph.km[link] = np.inf if price > 0 else work.km[link]
    for link in work.trail[:found]:
        graph.km[link] = work.km[link]
    dijkstra(graph, graph.km, int64(spare.traffic.source[row]), search.paths_tree)
    if not timely_backup(work.sharing, work.rules, search, work.timing, len(working), backups.limit_ms[row]):
        return False
    return _try(spare, backups, work, row, search.best.links[len(working) : search.best.starts[2]])


@internal_kernel
def _seek_better(spare: Spare, backups: Backups, work: Rerouter, row: int) -> bool:
    """Search for a better backup than the best so far, and say whether one was found."""
    target, kind, (starts, links) = int64(backups.target[row]), work.state[0]["kind"], backups.store
    working = links[starts[2 * row] : starts[2 * row + 1]]
    graph, probe, limit_ms = spare.graph, work.search.probe, backups.limit_ms[row]
    backup_costs(graph, work.rules, probe, load_path(graph, working, target, probe), work.open_km)
    working_km, loss_per_km = path_sum(graph.km, working), work.sharing.loss_per_km
    per_km = _SLOPE * (spare.traffic.forward[row] + spare.traffic.backward[row]) / (working_km + _TIE)
    if kind == WEIGH:
        per_km = backups.worth[row] * downtime(working_km * loss_per_km) * loss_per_km
    count, per_ms = list_switching(spare, row, working, working[:0]), 0.0
    for _ in range(_HASTE + 1):
        found = _cheapest_path(spare, work, row, target, count, per_km, per_ms)
        if not found:
            break
        if path_sum(work.timing.link_ms, work.trail[:found]) <= limit_ms:
            better = _try(spare, backups, work, row, work.trail[:found])
            return (kind != PRESS and _try_with_room(spare, backups, work, row, found)) or better
        least = (work.cheapest.distance[target] + _TIE * work.state[0]["price"]) / (limit_ms + _TIE)
        per_ms = max(4 * least, per_ms * 8, work.state[0]["price"] / (limit_ms + _TIE) / 64)
    return False


@internal_kernel
def _reroute_row(spare: Spare, backups: Backups, work: Rerouter, row: int) -> None:
    state, path, (starts, links) = work.state[0], backups.path[row], backups.store
    working, ordinary = links[starts[2 * row] : starts[2 * row + 1]], 2 * row + 1
    carry_backup(spare, row, working, links[starts[path] : starts[path + 1]], -1.0)
    state["price"] = state["down"] = np.inf
    _try(spare, backups, work, row, links[starts[path] : starts[path + 1]])
    if state["kind"] != PRESS or state["price"] > 0:
        if path != ordinary and _try(
            spare, backups, work, row, links[starts[ordinary] : starts[ordinary + 1]]
        ):
            path = ordinary
        if _seek_better(spare, backups, work, row):
            path = state["paths"]
            for place in range(state["length"]):
                links[starts[path] + place] = work.best[place]
            starts[path + 1] = starts[path] + state["length"]
            state["paths"] += 1
        if work.rules.protection == NONE and _try(spare, backups, work, row, links[:0]):
            path = 2 * len(backups.path)  # a backup that nothing asks for must not overload a link
    state["moved"] += path != backups.path[row]
    backups.path[row] = path
    carry_backup(spare, row, working, links[starts[path] : starts[path + 1]], 1.0)


@kernel
def reroute(spare: Spare, backups: Backups, work: Rerouter, order: Ints, budget: int) -> int:
    """Go on with a round over some rows, until the budget is spent or the store is full. Return the work."""
    state, store, spent = work.state[0], backups.store, 0
    while state["next"] < len(order) and spent < budget:
        full = store.starts[state["paths"]] + len(work.trail) > len(store.links)
        if full or state["paths"] + 1 == len(store.starts):
            break
        row = order[state["next"]]
        state["next"] += 1
        spent += 50
        path = backups.path[row]
        displaced = state["kind"] != PRESS and path != 2 * row + 1
        if displaced or meets_overload(spare, store.links[store.starts[path] : store.starts[path + 1]]):
            _reroute_row(spare, backups, work, row)
            spent += 1000 + len(spare.capacity) * (60 if state["kind"] == PRESS else 200)
    return spent


@kernel
def flag_allowed(
    graph: Graph, rules: Rules, pairs: PathPairs, targets: Indices, probe: Probe, km: Floats, allowed: Flags
) -> None:
    """Flag the rows whose backup is a simple path between the working path's ends that keeps the protection.

    `km` is a workspace with an entry for each link, and then for each node. O(m) for each row.
    """
    link_count, (starts, links) = len(graph.km), pairs
    for row in range(len(targets)):
        length = load_path(graph, links[starts[2 * row] : starts[2 * row + 1]], targets[row], probe)
        backup_costs(graph, rules, probe, length, km[:link_count])
        for node in range(link_count, len(km)):
            km[node] = 0.0
        node, sound = int64(probe.nodes[length]), True
        for link in links[starts[2 * row + 1] : starts[2 * row + 2]]:
            km[link_count + node] = np.inf
            sound = km[link] < np.inf and (graph.source[link] == node or graph.target[link] == node)
            node = int64(across(graph, link, node)) if sound else node
            if km[link_count + node] == np.inf:
                sound = False
                break
        allowed[row] = sound and node == targets[row]
