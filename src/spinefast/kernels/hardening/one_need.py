"""The cheapest levels for one need alone, over every working path and every backup that the rules allow it.

One depth-first search grows the working path, and then its backup. Each step is bounded by the relaxation,
with what is walked so far in place of the shortest path. A whole pair is priced by its true loss.
"""

from typing import NamedTuple

import numpy as np

from spinefast.kernels.core.casts import int64
from spinefast.kernels.core.graph import Flags, Floats, Ints, State
from spinefast.kernels.feasibility.rules import BRIDGE, backup_costs
from spinefast.kernels.hardening.cost_shares import Payments, least_payment
from spinefast.kernels.hardening.level_lists import LevelLists, cheapest_for_pair
from spinefast.kernels.hardening.levels import FLOOR, PAIR, LevelTable, Needs
from spinefast.kernels.hardening.relaxation import Relaxed
from spinefast.kernels.hardening.rows import Router
from spinefast.kernels.jit import internal_kernel, kernel
from spinefast.kernels.paths.dijkstra import dijkstra
from spinefast.kernels.routing.pair_losses import BACKUP, SHARED, TIED, WORKING, split_pair

PAIR_SEARCH = np.dtype(
    [
        ("need", "i8"),
        ("depth", "i8"),  # UNSTARTED, the top of the stack, or OVER
        ("turn", "i8"),  # the depth at which the backup starts; 0 while the working path grows
        ("most_cost", "f8"),  # a dearer pair is not wanted
        ("enough", "f8"),  # one this cheap ends the search
        ("rounding", "f8"),  # of a bound
        ("found", "f8"),  # the least cost found
        ("beyond", "f8"),  # the least bound of all that was cut off
        ("work", "i8"),  # of the last call
    ]
)
UNSTARTED, OVER = -2, -1
_CELLS = 24
_SLACK = 1 + 1e-11  # sums in another order differ by less


class PairSearch(NamedTuple):
    """The stack of the search. A trial is one of the rates or, last, the km at the highest open levels."""

    payments: Payments  # for one need; a level that is closed has an infinite price
    lists: LevelLists
    weight: Floats  # [part, trial, link]
    ahead: Floats  # [part, trial, node]: the least weight from there to the target
    behind: Floats  # [depth, part, trial]: the weight so far; for a backup not yet begun, its least
    limit_km: Floats  # per depth: what is left once the sites on both paths are taken off
    node: Ints  # per depth
    link: Ints  # per depth: the one that leads on from its node
    arc: Ints  # per depth: the next to try
    seen: Flags  # [WORKING or BACKUP, node]
    shared_km: Floats  # per node of the working path: its loss, if a backup could avoid it
    open_km: Floats  # per link: infinite if the backup must avoid it
    least: Floats  # per part
    levels: Ints  # of the cheapest pair found
    state: State  # of PAIR_SEARCH


@internal_kernel
def _weigh_links(table: LevelTable, relaxed: Relaxed, search: PairSearch, need: int) -> None:
    rates, price = search.payments.rates, search.payments.price[0]
    for link in range(len(table.top)):
        for trial in range(len(rates) + 1):
            rate, least = rates[trial] if trial < len(rates) else 1.0, np.inf
            for level in range(table.top[link] + 1):
                if price[link, level] < np.inf:
                    paid = price[link, level] if trial < len(rates) else 0.0
                    least = min(least, paid + rate * table.own_km[link, level])
            for part in range(3):
                own = least if relaxed.counted[need, part, link] else 0.0
                search.weight[part, trial, link] = own + rate * relaxed.base_km[need, part, link]


@internal_kernel
def _look_ahead(router: Router, search: PairSearch, part: int, target: int) -> None:
    """Find each node's least weights to the target, over the open links."""
    for trial in range(search.weight.shape[1]):
        for link in range(len(search.open_km)):
            closed = search.open_km[link] == np.inf
            router.open_km[link] = np.inf if closed else search.weight[part, trial, link]
        dijkstra(router.graph, router.open_km, target, router.paths_tree)
        for node in range(search.ahead.shape[2]):
            search.ahead[part, trial, node] = router.paths_tree.distance[node]
    search.state[0]["work"] += 30 * search.weight.shape[1] * len(search.open_km)


@internal_kernel
def _hopeful(table: LevelTable, search: PairSearch, depth: int, paired: bool, on_backup: bool) -> bool:
    """Say whether the paths up to this depth may be completed at a cost that is wanted."""
    state, trials, node = search.state[0], len(search.payments.rates), search.node[depth]
    state["work"] += 100 * _CELLS
    for part in range(3):
        growing = (part == BACKUP) == on_backup
        for trial in range(trials + 1):
            weight = search.behind[depth, part, trial] + (search.ahead[part, trial, node] if growing else 0.0)
            if trial < trials:
                search.payments.value[part, trial] = weight
            else:
                search.least[part] = max(0.0, weight) / _SLACK
    bound = least_payment(
        search.payments, search.least, search.limit_km[depth], paired, _CELLS, table.loss_per_km
    )
    bound -= state["rounding"]
    if bound > state["most_cost"]:
        state["beyond"] = min(state["beyond"], bound)
    return bool(bound <= state["most_cost"])


@internal_kernel
def _expect_backup(search: PairSearch, depth: int) -> None:
    """Count the backup at its least weights. In a trap it is free and of no use, as the path may do alone."""
    trials, source = len(search.payments.rates), search.node[0]
    km = search.behind[depth, BACKUP, trials] = search.ahead[BACKUP, trials, source]
    for trial in range(trials):
        search.behind[depth, BACKUP, trial] = search.ahead[BACKUP, trial, source] if km < np.inf else 0.0


@internal_kernel
def _bound_backup(router: Router, search: PairSearch, depth: int, target: int) -> None:
    """Close what the working path so far denies its backup, and bound the backup over the rest."""
    graph, probe, block = router.graph, router.probe, router.rules.block
    for position in range(depth):
        probe.nodes[position], probe.links[position] = search.node[position], search.link[position]
    probe.nodes[depth] = target
    backup_costs(graph, router.rules, probe, depth, search.open_km)
    for position in range(depth + 1):
        node, link = search.node[position], search.link[position]
        avoidable = 0 < position < depth and BRIDGE != block[link] == block[search.link[position - 1]]
        search.shared_km[node] = router.elements.km[len(block) + node] if avoidable else 0.0
    _look_ahead(router, search, BACKUP, target)
    _expect_backup(search, depth)


@internal_kernel
def _price_pair(
    router: Router, table: LevelTable, needs: Needs, search: PairSearch, turn: int, depth: int
) -> None:
    """Price the working path, of `turn` links, with the backup that follows it on the stack, if any."""
    state, lists, pair = search.state[0], search.lists, router.search.trial
    need, marks, parts = state["need"], router.search.marks, router.search.parts
    for position in range(depth):
        pair.links[position] = search.link[position]
    pair.starts[1], pair.starts[2] = turn, depth
    split_pair(router.sharing.elements, pair, 0, marks, parts)
    alone, stages = turn == depth, 3
    lists.km[WORKING, 0] = 0.0 if alone else parts[WORKING]
    lists.km[BACKUP, 0] = 0.0 if alone else parts[BACKUP]
    lists.km[SHARED, 0] = parts[SHARED] + parts[TIED] + (parts[WORKING] if alone else 0.0)
    if needs.kind[need] == FLOOR:
        lists.km[SHARED, 0] = router.rules.end_km[search.node[0]] + router.rules.end_km[needs.target[need]]
        for position in range(depth):
            lists.km[SHARED, 0] += table.km[search.link[position], 0]
    for position in range(depth):
        link = search.link[position]
        part = marks[link] - marks[-1]
        if position < turn or part == BACKUP:
            lists.link[stages], lists.part[stages] = link, SHARED if alone or part == TIED else part
            stages += 1
    for part in range(3):  # levels are taken off these sums, which may leave their last digits
        lists.km[part, 0] /= _SLACK
    limit_km, price = needs.limit_km[need] * _SLACK, search.payments.price[0]
    cost, made = cheapest_for_pair(table, price, lists, stages, limit_km, state["most_cost"], search.levels)
    state["work"] += 1000 + 60 * made
    if cost < np.inf:
        state["found"], state["most_cost"] = cost, np.nextafter(cost, -np.inf)
    else:
        state["beyond"] = min(state["beyond"], state["most_cost"])


@internal_kernel
def _start(router: Router, table: LevelTable, needs: Needs, relaxed: Relaxed, search: PairSearch) -> None:
    state = search.state[0]
    need = state["need"]
    source, target = int64(needs.source[need]), int64(needs.target[need])
    for link in range(len(table.top)):
        router.elements.km[link], search.open_km[link] = table.own_km[link, 0], 0.0
    for node in range(search.seen.shape[1]):
        search.seen[WORKING, node], search.seen[BACKUP, node] = node == source, node == source
    _weigh_links(table, relaxed, search, need)
    for part in range(3):
        _look_ahead(router, search, part, target)
        for trial in range(search.weight.shape[1]):
            search.behind[0, part, trial] = 0.0
    search.node[0], search.arc[0] = source, router.graph.start[source]
    _expect_backup(search, 0)
    search.limit_km[0] = needs.limit_km[need] * _SLACK - relaxed.fixed_km[need]
    state["turn"], state["found"], state["beyond"] = 0, np.inf, np.inf
    state["depth"] = 0 if _hopeful(table, search, 0, needs.kind[need] == PAIR, False) else OVER


@internal_kernel
def _extend(search: PairSearch, depth: int, on_backup: bool) -> None:
    """Add the link at this depth to the weights. A site on both paths moves to the part that they share."""
    link, node, rates = search.link[depth], search.node[depth + 1], search.payments.rates
    shared_km = search.shared_km[node] if on_backup and search.seen[WORKING, node] else 0.0
    search.limit_km[depth + 1] = search.limit_km[depth] - shared_km
    for part in range(3):
        for trial in range(len(rates) + 1):
            weight = search.behind[depth, part, trial]
            if (part == BACKUP) == on_backup:
                weight += search.weight[part, trial, link]
            if part != SHARED:
                weight -= shared_km * (rates[trial] if trial < len(rates) else 1.0)
            search.behind[depth + 1, part, trial] = weight


@internal_kernel
def _step(router: Router, table: LevelTable, needs: Needs, search: PairSearch) -> None:
    """Try the next arc from the top of the stack."""
    graph, state = router.graph, search.state[0]
    need, depth, turn = state["need"], state["depth"], state["turn"]
    target, paired, on_backup = int64(needs.target[need]), needs.kind[need] == PAIR, turn > 0
    arc, side = search.arc[depth], BACKUP if on_backup else WORKING
    search.arc[depth] += 1
    node, link = int64(graph.neighbor[arc]), int64(graph.link[arc])
    if search.seen[side, node] or (on_backup and search.open_km[link] == np.inf):
        return
    search.link[depth], search.node[depth + 1] = link, node
    _extend(search, depth, on_backup)
    depth += 1
    if not _hopeful(table, search, depth, paired, on_backup):
        return
    if paired and not on_backup:
        _bound_backup(router, search, depth, target)
        if not _hopeful(table, search, depth, paired, on_backup):
            return
    if node != target:
        search.seen[side, node] = 1
    elif on_backup or not paired or search.behind[depth, BACKUP, -1] == np.inf:
        _price_pair(router, table, needs, search, turn if on_backup else depth, depth)
        return
    else:
        state["turn"], node = depth, search.node[0]
        for trial in range(search.weight.shape[1]):
            search.behind[depth, BACKUP, trial] = 0.0
    state["depth"], search.node[depth], search.arc[depth] = depth, node, graph.start[node]


@kernel
def search_pairs(
    router: Router, table: LevelTable, needs: Needs, relaxed: Relaxed, search: PairSearch, budget: int
) -> None:
    """Search until the stack is empty or the work is spent. The router serves nothing else meanwhile."""
    state = search.state[0]
    state["work"] = 0
    if state["depth"] == UNSTARTED:
        _start(router, table, needs, relaxed, search)
    while state["depth"] != OVER and state["work"] < budget:
        depth = state["depth"]
        node = search.node[depth]
        if state["found"] <= state["enough"]:
            state["depth"] = OVER
        elif search.arc[depth] < router.graph.start[node + 1]:
            _step(router, table, needs, search)
        else:
            if depth == state["turn"]:
                state["turn"] = 0
            else:
                search.seen[BACKUP if state["turn"] else WORKING, node] = 0
            state["depth"] -= 1
