"""The cheapest levels that meet any needs on one tree, by depth-first branch and bound."""

from typing import NamedTuple

import numpy as np

from spinefast.kernels.core.graph import Flags, Floats, Ints, State
from spinefast.kernels.hardening.levels import PAIR, LevelTable, Needs, total_cost
from spinefast.kernels.hardening.relaxation import Relaxed, part_km
from spinefast.kernels.hardening.rows import Router, Rows, route_needs
from spinefast.kernels.jit import internal_kernel, kernel
from spinefast.kernels.routing.pair_losses import BACKUP, SHARED, WORKING, either_km

LEVEL_SEARCH = np.dtype(
    [
        ("size", "i8"),  # of the stack; 0 once the search is over
        ("most_cost", "f8"),  # a dearer plan is not wanted
        ("found", "i8"),  # whether the last call ended with a plan
        ("work", "i8"),  # of the last call
    ]
)
_NO_LINK = -1
_SLACK = 1 + 1e-11  # sums in another order differ by less


class Ranges(NamedTuple):
    """A stack of subproblems, each a range of levels for every link."""

    low: Ints  # [depth, link]
    high: Ints
    levels: Ints  # the plan last found
    state: State  # of LEVEL_SEARCH


class FullCheck(NamedTuple):
    """Some needs, and room for their true losses."""

    needs: Needs
    rows: Rows
    km: Floats


@internal_kernel
def _working_km(table: LevelTable, relaxed: Relaxed, need: int, levels: Ints) -> tuple[float, float]:
    """Return the working path's own part of a need's loss, and the shared part."""
    working, shared = 0.0, relaxed.fixed_km[need]
    for link in range(len(levels)):
        if relaxed.base_km[need, SHARED, link] < np.inf:
            own_km = table.own_km[link, levels[link]]
            working += relaxed.base_km[need, WORKING, link] + own_km * relaxed.counted[need, WORKING, link]
            shared += relaxed.base_km[need, SHARED, link] + own_km * relaxed.counted[need, SHARED, link]
    return working, shared


@internal_kernel
def _backup_km(
    router: Router, table: LevelTable, needs: Needs, relaxed: Relaxed, need: int, levels: Ints
) -> float:
    if needs.kind[need] != PAIR:
        return 0.0
    return part_km(
        router.graph, table, needs, relaxed, need, BACKUP, levels, router.open_km, router.paths_tree
    )


@internal_kernel
def _least_spend(
    table: LevelTable,
    relaxed: Relaxed,
    need: int,
    low: Ints,
    high: Ints,
    excess: float,
    working: float,
    backup: float,
) -> tuple[float, int]:
    """Bound the cost of removing a need's excess, and name the link that could remove the most.

    A path's loss counts for at most the other's unavailability. So each link offers gains at known prices,
    and the bound is that of a knapsack's Lagrangian relaxation, at a few rates below the best. A level that
    is free has no rate: its gain counts in full at each.
    """
    rate, branch, most = 0.0, _NO_LINK, 0.0
    spend = 0.0
    for attempt in range(4):
        bound = excess
        for link in range(len(low)):
            if low[link] == high[link]:
                continue
            slope = 0.0
            if relaxed.base_km[need, SHARED, link] < np.inf:
                slope = 1.0 if relaxed.counted[need, SHARED, link] else min(1.0, backup * table.loss_per_km)
            elif relaxed.base_km[need, BACKUP, link] < np.inf and relaxed.counted[need, BACKUP, link]:
                slope = min(1.0, working * table.loss_per_km)
            surplus = 0.0
            for level in range(low[link] + 1, high[link] + 1):
                gain = slope * (table.own_km[link, low[link]] - table.own_km[link, level])
                price = table.cost[link, level] - table.cost[link, low[link]]
                if attempt or price == 0:
                    surplus = max(surplus, gain - rate * price)
                else:
                    rate = max(rate, gain / max(price, 1e-100))
                if gain > most:
                    branch, most = link, gain
            bound -= surplus
        if rate == 0:
            return np.inf if branch == _NO_LINK else 0.0, branch
        spend = max(spend, bound / rate)
        rate /= 2
    return spend / _SLACK, branch


@internal_kernel
def _examine(
    router: Router, table: LevelTable, needs: Needs, relaxed: Relaxed, low: Ints, high: Ints, spare: float
) -> tuple[bool, int]:
    """Say whether the ranges may hold a plan, and name a link to branch on unless their low ends do."""
    for link in range(len(low)):
        while table.cost[link, high[link]] - table.cost[link, low[link]] > spare:
            high[link] -= 1
    branch, dearest = _NO_LINK, -1.0
    for need in range(len(needs.source)):
        limit_km = needs.limit_km[need] * _SLACK
        working, shared = _working_km(table, relaxed, need, low)
        backup = _backup_km(router, table, needs, relaxed, need, low)
        excess = shared + either_km(working, backup, table.loss_per_km) - limit_km
        if excess <= 0:
            continue
        spend, link = _least_spend(table, relaxed, need, low, high, excess, working, backup)
        if spend > spare or link == _NO_LINK:
            return False, _NO_LINK
        if spend > dearest:
            branch, dearest = link, spend
        working, shared = _working_km(table, relaxed, need, high)
        backup = _backup_km(router, table, needs, relaxed, need, high)
        if shared + either_km(working, backup, table.loss_per_km) > limit_km:
            return False, _NO_LINK
        working, shared = _working_km(table, relaxed, need, low)
        excess = shared + either_km(working, backup, table.loss_per_km) - limit_km
        if excess > 0 and _least_spend(table, relaxed, need, low, high, excess, 0.0, backup)[0] > spare:
            return False, _NO_LINK
    return True, branch


@kernel
def search_levels(
    router: Router,
    table: LevelTable,
    relaxed: Relaxed,
    check: FullCheck,
    tree: Flags,
    ranges: Ranges,
    budget: int,
) -> None:
    """Search until a plan is found, the stack is empty, or the work is spent.

    The needs must be `relaxed` on this tree. Levels that meet them as relaxed are then checked in truth,
    where a shorter backup may share more. The range of a plan that is found stays just above the stack.
    """
    state, needs = ranges.state[0], check.needs
    state["found"] = state["work"] = 0
    while state["size"] and state["work"] < budget and not state["found"]:
        state["size"] -= 1
        state["work"] += 35 * len(tree) * (1 + len(needs.source))
        low, high = ranges.low[state["size"]], ranges.high[state["size"]]
        spare = state["most_cost"] - total_cost(table, low)
        if spare < 0:
            continue
        hopeful, branch = _examine(router, table, needs, relaxed, low, high, spare)
        if hopeful and branch == _NO_LINK:
            route_needs(router, table, needs, tree, low, check.rows, check.km)
            state["work"] += 30 * len(tree) * len(check.km)
            state["found"] = 1
            for need in range(len(check.km)):
                if check.km[need] > needs.limit_km[need]:
                    state["found"] = 0
            for link in range(len(tree)):
                ranges.levels[link] = low[link]
                if low[link] < high[link] and not state["found"]:
                    branch = link
        if branch != _NO_LINK:
            above = state["size"] + 1
            for link in range(len(tree)):
                ranges.low[above, link], ranges.high[above, link] = low[link], high[link]
            high[branch] = low[branch]
            ranges.low[above, branch] += 1
            state["size"] += 2
