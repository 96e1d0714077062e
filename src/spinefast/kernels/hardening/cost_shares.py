"""What each need must pay for its own paths, at its share of each level's cost.

If the shares of a level add up to its cost, the payments add up to a lower bound on any plan's: this is
Lagrangian decomposition (Guignard and Kim, 1987). Level 0 may have a price too, a toll for using the link at
all. A need pays each toll at most once, as its two paths are disjoint, so all its tolls are then given back.
"""

from typing import NamedTuple

import numpy as np

from spinefast.kernels.core.casts import int64
from spinefast.kernels.core.graph import Floats, Ints
from spinefast.kernels.hardening.levels import PAIR, LevelTable, Needs
from spinefast.kernels.hardening.relaxation import Relaxed
from spinefast.kernels.hardening.rows import Router
from spinefast.kernels.jit import internal_kernel, kernel
from spinefast.kernels.paths.detour import across
from spinefast.kernels.paths.dijkstra import dijkstra
from spinefast.kernels.routing.pair_losses import BACKUP, SHARED, WORKING, backup_allowed, either_km


class Payments(NamedTuple):
    """The prices that `pay_shares` takes, what it finds, and its workspace."""

    price: Floats  # [need, link, level]
    top: Ints  # per link: its highest level
    rates: Floats  # rising: what a km of loss is charged, in each of the trials
    paid: Floats  # per need
    usage: Floats  # [need, link, level]: how far the need uses that level or a higher one
    value: Floats  # [part, rate]: the least price plus charge of a path
    length: Floats  # [part, rate]: that path's km
    levels: Ints  # per link


@internal_kernel
def _cheapest_path(
    router: Router,
    table: LevelTable,
    needs: Needs,
    relaxed: Relaxed,
    shares: Payments,
    need: int,
    part: int,
    trial: int,
    use: float,
) -> None:
    """Find the path and levels with the least price plus charge, and add `use` of it to the usage."""
    graph, rate, price = router.graph, shares.rates[trial], shares.price[need]
    base, counted = relaxed.base_km[need, part], relaxed.counted[need, part]
    for link in range(len(base)):
        least, shares.levels[link] = 0.0, 0
        if counted[link] and base[link] < np.inf:
            least = price[link, 0] + rate * table.own_km[link, 0]
            for level in range(1, shares.top[link] + 1):
                if price[link, level] + rate * table.own_km[link, level] < least:
                    least, shares.levels[link] = price[link, level] + rate * table.own_km[link, level], level
        router.open_km[link] = least + rate * base[link]
    source, node = int64(needs.source[need]), int64(needs.target[need])
    dijkstra(graph, router.open_km, source, router.paths_tree)
    shares.value[part, trial], km = router.paths_tree.distance[node], 0.0
    while node != source:
        link = int64(router.paths_tree.via[node])
        km += base[link] + table.own_km[link, shares.levels[link]] * counted[link]
        for level in range(shares.levels[link] + 1 if counted[link] else 0):
            shares.usage[need, link, level] += use
        node = int64(across(graph, link, node))
    shares.length[part, trial] = km


@internal_kernel
def _least_price(shares: Payments, part: int, km: float) -> float:
    """Bound the price of a path of at most this length: each rate gives a tangent."""
    least = 0.0
    for trial in range(len(shares.rates)):
        least = max(least, shares.value[part, trial] - shares.rates[trial] * km)
    return least


@internal_kernel
def _free_km(shares: Payments, part: int) -> float:
    """Return a length from which on a path may be had for nothing."""
    km = 0.0
    for trial in range(len(shares.rates)):
        km = max(km, shares.value[part, trial] / shares.rates[trial])
    return km


@internal_kernel
def _cheapest_split(
    shares: Payments, least: Floats, limit_km: float, cells: int, per_km: float
) -> tuple[float, float, float, float]:
    """Bound the price of three parts that keep a limit together, and return it with their lengths.

    The constraint is not convex, so a staircase of cells around it is tried, each at its kindest corner.
    """
    best = (np.inf, np.inf, np.inf, np.inf)
    shared_room = min(_free_km(shares, SHARED), limit_km - either_km(least[WORKING], least[BACKUP], per_km))
    shared_room = max(0.0, shared_room - least[SHARED])
    shared_cells, working_free = cells // 2 if shared_room > 0 else 1, _free_km(shares, WORKING)
    for row in range(shared_cells):
        left = max(0.0, limit_km - least[SHARED] - shared_room * row / shared_cells)
        shared = least[SHARED] + shared_room * (row + 1) / shared_cells
        price = _least_price(shares, SHARED, shared)
        room = max(0.0, min(working_free, backup_allowed(least[BACKUP], left, per_km)) - least[WORKING])
        for cell in range(cells if room > 0 else 1):
            backup = backup_allowed(least[WORKING] + room * (cell / cells) ** 2, left, per_km)
            working = least[WORKING] + room * ((cell + 1) / cells) ** 2
            total = price + _least_price(shares, WORKING, working) + _least_price(shares, BACKUP, backup)
            if total < best[0]:
                best = (total, working, backup, shared)
    return best


@internal_kernel
def least_payment(
    shares: Payments, least: Floats, limit_km: float, paired: bool, cells: int, per_km: float
) -> float:
    """Bound a need's price from its `value`s and each part's `least` km; infinite if even those miss."""
    if least[SHARED] + least[WORKING] == np.inf:
        return np.inf
    if least[SHARED] + either_km(least[WORKING], least[BACKUP], per_km) > limit_km:
        return np.inf
    if not paired:
        return _least_price(shares, SHARED, limit_km)
    return _cheapest_split(shares, least, limit_km, cells, per_km)[0]


@kernel
def pay_shares(
    router: Router,
    table: LevelTable,
    needs: Needs,
    relaxed: Relaxed,
    shares: Payments,
    cells: int,
    first: int,
    last: int,
) -> None:
    """Fill `paid` for the needs from `first` to `last`, and add to their `usage`, a supergradient."""
    trials = len(shares.rates)
    for need in range(first, last):
        least = relaxed.least_km[need]
        for part in range(3):
            matters = 0 < least[part] < np.inf
            for trial in range(trials):
                shares.value[part, trial] = shares.length[part, trial] = 0.0
                if matters:
                    _cheapest_path(router, table, needs, relaxed, shares, need, part, trial, 0.0)
        limit_km = needs.limit_km[need] - relaxed.fixed_km[need]
        found = (_least_price(shares, SHARED, limit_km), np.inf, np.inf, limit_km)
        if needs.kind[need] == PAIR:
            found = _cheapest_split(shares, least, limit_km, cells, table.loss_per_km)
        shares.paid[need] = found[0]
        for part in range(3):
            km, lengths, trial = found[1 + part], shares.length[part], 0
            while trial < trials - 1 and lengths[trial] > km:
                trial += 1
            use = 1.0
            if trial and lengths[trial] < km:  # mix the two paths on either side of the length
                use = (lengths[trial - 1] - km) / (lengths[trial - 1] - lengths[trial])
                _cheapest_path(router, table, needs, relaxed, shares, need, part, trial - 1, 1 - use)
            if 0 < least[part] < np.inf and (trial or _least_price(shares, part, km) > 0):
                _cheapest_path(router, table, needs, relaxed, shares, need, part, trial, use)
